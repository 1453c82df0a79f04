"""The plots by which the ages for a measure of completeness are chosen."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Message
from modeltables.plots.canvas import AGE, finish, prepare, style
from modeltables.plots.frames import check_frame, keys_before, series

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Kind(NamedTuple):
    """The columns that a plot draws, and the titles of its axes."""

    across: str
    up: str
    title_across: Message
    title_up: Message


KINDS = {
    "balance": Kind(
        "registered",
        "implied",
        Message("Registered death rate above each age"),
        Message("Entry rate less growth rate"),
    ),
    "residuals": Kind("age", "residual", AGE, Message("Distance from the line, per 1,000")),
    "ratios": Kind(
        "age",
        "ratio",
        Message("First age of the group"),
        Message("Completeness of the deaths above it"),
    ),
}
_MOST_WITH_AGES = 2  # series whose points are marked with their ages


def diagnostics(
    points: "pd.DataFrame", kind: str = "balance", *, ax: "Axes | None" = None
) -> "Axes":
    """The frame of `completeness(..., by_age=True)`. The points within the trim are filled.

    "balance" draws the growth balance with its line, and "residuals" the distances from that line.
    "ratios" draws the completeness by age of the other methods. Choose a trim within which the
    points lie on the line.

    >>> import modeltables as mt
    >>> true = mt.lookup({"e0": 62}, sex="male", model="world").with_open_age(85)
    >>> counts = true.Lx, true.Lx, 7 * true.dx
    >>> keywords = {"ages": true.ages, "years": (2000, 2010), "sex": "male", "by_age": True}
    >>> len(diagnostics(mt.completeness(*counts, **keywords), "ratios").lines)
    6
    """
    check_choice("kind", kind, KINDS)
    across, up, *titles = KINDS[kind]
    check_frame(points, ["method", "in_trim", across, up], "completeness(..., by_age=True)")
    points = points[points[up].notna()]
    if points.empty:
        raise ModelTablesError(
            'none of these methods has the plot "{kind}".', argument="kind", kind=kind
        )
    estimates = series(points, [*keys_before(points, "method"), "method"])
    ax = prepare(ax, *titles)
    for number, (name, rows) in enumerate(estimates):
        look, inside = style(number, len(estimates), name), rows["in_trim"].to_numpy(bool)
        x, y = rows[across].to_numpy(), rows[up].to_numpy()
        marks: dict[str, Any] = look | {"markersize": 4, "label": None}
        ax.plot(x[inside], y[inside], "o", **marks)
        ax.plot(x[~inside], y[~inside], "o", fillstyle="none", **marks)
        ax.plot(x, _line(rows, kind), **look)
        if kind == "balance" and len(estimates) <= _MOST_WITH_AGES:
            _mark_ages(ax, rows["age"].to_numpy(), x, y)
    if kind == "residuals":
        ax.yaxis.set_major_formatter(lambda value, _: f"{round(1000 * value, 6):g}")
    return finish(ax)


def kinds_of(points: "pd.DataFrame") -> list[str]:
    """The plots that the methods of this frame have."""
    return [name for name, kind in KINDS.items() if points[kind.up].notna().any()]


def all_diagnostics(points: "pd.DataFrame", ax: "Axes") -> None:
    """Fill the figure of these axes with every plot that the methods have."""
    kinds = kinds_of(points)
    figure: Any = ax.figure
    figure.clear()
    figure.set_size_inches(4.8 * len(kinds), 4.8)
    for kind, panel in zip(kinds, np.ravel(figure.subplots(1, len(kinds))), strict=True):
        diagnostics(points, kind, ax=panel)


def _line(rows: "pd.DataFrame", kind: str) -> Any:
    if kind == "balance":
        return (rows["implied"] - rows["residual"]).to_numpy()
    return rows["completeness"].to_numpy() if kind == "ratios" else np.zeros(len(rows))


def _mark_ages(ax: "Axes", ages: Any, x: Any, y: Any) -> None:
    """The young ages lie too close together to be marked."""
    is_apart = np.diff(x, prepend=x[0]) > np.ptp(x) / 25
    for age, *point in zip(ages[is_apart], x[is_apart], y[is_apart], strict=True):
        ax.annotate(f"{age:g}", (point[0], point[1]), (-12, 4), textcoords="offset points", size=8)
