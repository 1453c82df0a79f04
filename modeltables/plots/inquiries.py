"""Indirect estimates in time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.plots.canvas import YEAR, as_text, band, finish, prepare, sex_in_words

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_ENTRIES = ("5q0", "45q15")
_MOST_DRAWN = 10


def indirect_estimates(*estimates: "pd.DataFrame", ax: "Axes | None" = None) -> "Axes":
    """Results of `indirect` in time: a direct fit as a line in its band, classical ones as points.

    Give the frames of several methods, or of several inquiries. Rows with the same labels and sex
    have the same colour. The point of the youngest mothers is hollow, as it is usually too high.

    >>> import modeltables as mt
    >>> answers = {"born": [557, 2633, 4757], "dead": [40, 130, 312], "women": [2695, 2095, 1828]}
    >>> answers |= {"ages": [15, 20, 25], "date": 1976.5}
    >>> path, points = (mt.indirect.children(**answers, method=m) for m in ("direct", "classical"))
    >>> indirect_estimates(path, points).get_ylabel()
    '5q0'
    """
    entries = {entry for frame in estimates for entry in _ENTRIES if entry in frame}
    if len(entries) != 1 or not all({"year", "sex", *entries} <= set(f) for f in estimates):
        raise ModelTablesError("a plot takes results of `indirect` that all have 5q0, or 45q15.")
    entry = entries.pop()
    series = [part for frame in estimates for part in _series(frame.dropna(subset=[entry, "year"]))]
    identities = list(dict.fromkeys(identity for identity, _ in series))
    if len(identities) > _MOST_DRAWN:
        raise ModelTablesError(
            "a plot takes {most} series at most, not {count:,}. Choose fewer areas or inquiries.",
            most=_MOST_DRAWN,
            count=len(identities),
        )
    ax = prepare(ax, YEAR, entry)
    for identity, rows in series:
        look: dict[str, Any] = {"color": f"C{identities.index(identity)}"}
        name = _name(identity, identities)
        if "date" in rows:
            _points(ax, rows, entry, look["color"], name)
        else:
            _path(ax, rows, entry, look, name)
    ax.set_ylim(0, 1.25 * ax.dataLim.ymax if series else 1)  # with room for the legend
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.xaxis.set_major_formatter("{x:.6g}")
    return finish(ax)


def _series(frame: "pd.DataFrame") -> list[tuple[tuple[str, ...], "pd.DataFrame"]]:
    """The rows of each area, inquiry and sex. The labels are the columns before the year."""
    names = [*frame.columns[: frame.columns.get_loc("year")], "sex"]
    frame = frame.sort_values("sex", ascending=False, kind="stable")  # each keeps its colour
    groups = frame.assign(sex=frame["sex"].map(sex_in_words)).groupby(
        names, sort=False, dropna=False
    )
    return [(tuple(map(str, labels)), rows) for labels, rows in groups]


def _name(identity: tuple[str, ...], identities: list[tuple[str, ...]]) -> str:
    """The labels that tell it from the others, or its last two if it is alone."""
    telling = [label for label in identity if not all(label in other for other in identities)]
    if len(telling) > 2:
        telling = [telling[0], telling[-1]]
    return ", ".join(telling or identity[-2:])


def _path(ax: "Axes", rows: "pd.DataFrame", entry: str, look: dict[str, Any], name: str) -> None:
    times = rows["year"].to_numpy() + 0.5
    if len(rows) == 1:  # it is drawn across its year
        rows, times = rows.iloc[[0, 0]], times + np.array([-0.5, 0.5])
    label = Message("{series}: direct fit", series=name)
    ax.plot(times, rows[entry], label=as_text(label), **look)
    band(
        ax,
        times,
        (rows[f"{entry}_low"], rows[f"{entry}_high"]),
        look,
        None if ax.collections else 0.95,
    )


def _points(ax: "Axes", rows: "pd.DataFrame", entry: str, colour: str, name: str) -> None:
    look: dict[str, Any] = {"color": colour, "marker": "o", "linestyle": "none"}
    is_doubtful = (rows["age_group"] == "15-19") & (entry == "5q0")
    trusted, doubtful = rows[~is_doubtful], rows[is_doubtful]
    label = Message("{series}: classical", series=name)
    ax.plot(trusted["date"], trusted[entry], label=as_text(label), **look)
    ax.plot(doubtful["date"], doubtful[entry], markerfacecolor="none", **look)
