"""The plot of a fit to deaths."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.plots.canvas import OBSERVED, band, finish, names, plain_log, prepare, style
from modeltables.table.arrays import Array, as_floats
from modeltables.table.groups import Groups
from modeltables.table.identity import shared_names
from modeltables.table.keys import Keys, sex_codes
from modeltables.table.life_table import LifeTable, core
from modeltables.table.matching import match_keys

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fitted_rates(
    tables: LifeTable,
    deaths: ArrayLike,
    exposure: ArrayLike,
    *,
    ages: Any,
    interval: float = 0.95,
    ax: "Axes | None" = None,
    sex: Any = None,
    labels: Any = None,
    population: Any = None,
    population_ages: Any = None,
) -> "Axes":
    """The observed death rates under the fitted line and its band. Zeros stand on the lower edge.

    You can pass on all that `read_counts` gives. If the tables are those of only some areas, `sex`
    and `labels` find their counts. The finer `population` is not drawn.

    >>> import modeltables as mt
    >>> counts = {"deaths": [2, 0, 30], "exposure": [400, 900, 1450], "ages": [0, 5, 45]}
    >>> len(fitted_rates(mt.fit(**counts, sex="male"), **counts).lines)
    3
    """
    drawn = core(tables)
    died, lived = np.broadcast_arrays(as_floats(deaths, "deaths"), as_floats(exposure, "exposure"))
    if sex is not None and (rows := _rows_of(drawn.keys, died.shape[:-1], sex, labels)) is not None:
        died, lived = (counts.reshape(-1, counts.shape[-1])[rows] for counts in (died, lived))
    if died.size != drawn.size * died.shape[-1]:
        raise ModelTablesError(
            "there are {count} tables, but counts of shape {shape}.",
            count=drawn.size,
            shape=died.shape,
        )
    rates = np.divide(died, lived, out=np.full(died.shape, np.nan), where=lived > 0)
    observed_at, at = (
        _middles(Groups.of(ages, died.shape[-1])),
        _middles(Groups.of(tables.ages, len(tables.ages))),
    )
    qx, years, n = drawn.flat(drawn.qx), drawn.flat(drawn.ax), np.diff(tables.ages)
    limits = np.reshape(tables.interval("qx", interval), (2, *qx.shape))[..., :-1]
    limits = limits / (n - (n - years[:, :-1]) * limits)
    ax = prepare(ax, Message("Age at the middle of the group"), Message("Death rate (nmx)"))
    for row, (name, observed) in enumerate(
        zip(names(drawn.keys), rates.reshape(drawn.size, -1), strict=True)
    ):
        look = style(row, drawn.size, name)
        ax.plot(at[:-1], drawn.flat(drawn.mx)[row, :-1], **look)
        band(ax, at[:-1], limits[:, row], look, None if row else interval)
        marks: Any = look | {
            "markersize": 4,
            "fillstyle": "none",
            "label": None if row else str(OBSERVED),
        }
        ax.plot(observed_at[observed > 0], observed[observed > 0], "o", **marks)
        if (none := observed_at[observed == 0]).size:
            label = None if row else str(Message("no deaths"))
            edge = {"transform": ax.get_xaxis_transform(), "label": label}
            ax.plot(none, 0.015 + 0.02 * (row % 3) + 0 * none, "v", **marks | edge)
    ax.set_yscale("log", nonpositive="mask")
    ax.margins(y=0.09)
    plain_log(ax.yaxis)
    return finish(ax)


def _rows_of(tables: Keys, batch: tuple[int, ...], sex: Any, labels: Any) -> Array | None:
    """The row of the counts for each table, if the labels tell."""
    areas = Keys(batch, sex_codes(sex)).with_labels(labels)
    match = match_keys(tables, areas, shared_names(tables.labels, areas.labels))
    return None if match.is_ambiguous or (match.partners < 0).any() else match.partners


def _middles(groups: Groups) -> Array:
    """An open group is drawn at about the age whose rate it has."""
    open_middle = groups.start + np.interp(groups.start, [50, 85, 100], [24, 5, 2])
    return np.where(np.isinf(groups.stop), open_middle, (groups.start + groups.stop) / 2)
