"""Plots of fits over their data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.plots.canvas import AGE, OBSERVED, finish, names, prepare, style
from modeltables.table.life_table import core

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from modeltables.builder.smooth import Smoothed
    from modeltables.curves import FertilityFit, SurvivalFit


def logit_plane(smoothed: "Smoothed", *, ax: "Axes | None" = None) -> "Axes":
    """The observed logits of a `smooth` against the standard's, with each pattern's line.

    >>> import modeltables as mt
    >>> logit_plane(mt.smooth(mt.load_model("world").standard("male"))).get_xlabel()
    'Logit of the standard'
    """
    ax = prepare(ax, Message("Logit of the standard"), Message("Observed logit"))
    table, frame = core(smoothed.table), smoothed.residuals
    columns = [
        rows.to_numpy() for _, rows in frame[["standard", "observed", "fitted"]].groupby(level=0)
    ]
    lines = zip(
        names(table.keys), columns, np.ravel(smoothed.alpha), np.ravel(smoothed.beta), strict=True
    )
    for row, (name, logits, alpha, beta) in enumerate(lines):
        label = Message(
            "{table}: alpha {alpha:.3f}, beta {beta:.3f}", table=name, alpha=alpha, beta=beta
        )
        look = style(row, table.size, label)
        ax.plot(logits[:, 0], logits[:, 2], **look)
        look.pop("label", None)
        ax.plot(logits[:, 0], logits[:, 1], "o", markersize=4, fillstyle="none", **look)
    ends = [frame["standard"].min(), frame["standard"].max()]
    ax.plot(ends, ends, ":", color="0.4", label=str(Message("the standard itself")))
    return finish(ax)


def fitted_curves(
    fits: "Sequence[SurvivalFit] | Sequence[FertilityFit]", *, ax: "Axes | None" = None
) -> "Axes":
    """Survival laws or fertility curves over the data that they were fitted to.

    >>> from modeltables.curves import rank_fertility
    >>> len(fitted_curves(rank_fertility([0.1, 0.2, 0.1], ages=[20, 25, 30])).lines)
    5
    """
    if not fits:
        raise ModelTablesError("there are no fits to draw.")
    fertility = hasattr(fits[0], "rate")
    ages = getattr(fits[0], "midpoints" if fertility else "ages")
    measure = Message("Births per woman per year") if fertility else Message("Share surviving")
    ax = prepare(ax, AGE, measure)
    margin = (ages[1] - ages[0]) / 2 if fertility else 0
    fine = np.linspace(ages[0] - margin, ages[-1] + margin, 300)
    fit: Any
    for number, fit in enumerate(fits):
        curve = fit.rate if fertility else fit.survival
        label = Message("{law}, error {error:.2f}%", law=fit.law, error=fit.error)
        ax.plot(fine, curve(fine), **style(number, len(fits), label))
    ax.plot(ages, fits[0].observed, "o", color="0.2", fillstyle="none", label=str(OBSERVED))
    ax.set_ylim(bottom=0)
    return finish(ax)
