"""A model's grid in the plane of two entries."""

from typing import TYPE_CHECKING

import numpy as np

from modeltables._api import ModelSource, contents_of, load_model
from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.plots.canvas import as_text, finish, plain_log, prepare, sex_in_words
from modeltables.table.arrays import to_quotient
from modeltables.table.entries import join_names, parse_entries
from modeltables.table.life_table import LifeTable
from modeltables.table.meet import coordinates, to_targets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = 14


def entry_plane(
    model: ModelSource,
    entries: str,
    *,
    sex: str,
    tables: LifeTable | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Lines of equal alpha and beta, the observed range, and the points of `tables`.

    >>> entry_plane("mexico", "30q5/40q35", sex="male").get_ylabel()
    '40q35'
    """
    pair, loaded = parse_entries(entries), load_model(model)
    if len(pair) != 2:
        raise ModelTablesError(
            "this plot needs two entries, not {entries}.", entries=join_names(pair)
        )
    grid = loaded.grid(sex)
    ax = prepare(ax, pair[0].name, pair[1].name)
    x, y = (grid.entry(entry.name) for entry in pair)
    families = (
        (Message("equal alpha, {low:g} to {high:g}"), grid.alpha, x, y, "0.6"),
        (Message("equal beta, {low:g} to {high:g}"), grid.beta, x.T, y.T, "tan"),
    )
    for label, values, across, up, colour in families:
        chosen = np.unique(np.linspace(0, len(across) - 1, _LINES).round().astype(int))
        lines = ax.plot(across[chosen].T, up[chosen].T, color=colour, linewidth=0.6)
        lines[0].set_label(str(label.with_values(low=values.min(), high=values.max())))
    corners = contents_of(loaded).member(sex).ranges.get(pair)
    if corners is not None:
        # The hull's sides are straight in log hazards, not on these axes.
        ring = coordinates(pair, to_targets(pair, np.vstack([corners, corners[0]]).T))
        steps = np.linspace(0, len(corners), 20 * len(corners) + 1)
        sides = [np.interp(steps, np.arange(len(values)), values) for values in ring]
        outline = [
            to_quotient(np.exp(s)) if e.is_quotient else s for e, s in zip(pair, sides, strict=True)
        ]
        ax.fill(*outline, color="C0", alpha=0.3, linewidth=0, label=str(Message("observed range")))
    if tables is not None:
        points = [np.ravel(tables.entry(entry.name))[np.ravel(tables.sex) == sex] for entry in pair]
        ax.plot(
            *points,
            "o",
            color="C3",
            markersize=7 if len(points[0]) < 10 else 3,
            label=str(Message("your entries")),
        )
    for entry, axis, scale in zip(
        pair, (ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), strict=True
    ):
        if entry.is_quotient:
            scale("log")
            plain_log(axis)
    ax.grid(False)
    title = Message('Model "{model}", {sex}', model=loaded.name, sex=sex_in_words(sex))
    ax.set_title(as_text(title), loc="left")
    return finish(ax)
