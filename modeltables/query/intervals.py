"""The prediction intervals of a lookup."""

from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.residuals import Residuals, limits
from modeltables.table.arrays import Array
from modeltables.table.life_table import LifeTable
from modeltables.table.meet import Meeter

_FEWEST_RESIDUALS = 10


class Errors(NamedTuple):
    """All that a result keeps of its model, so that it stays small to pickle."""

    residuals: Residuals | None
    meeter: Meeter | None
    source: str  # the model, method and entries, in words


def interval(
    fields: dict[str, Any], by_sex: dict[int, Errors], column: str, level: float
) -> tuple[Array, Array]:
    """The limits for the tables that `fields` make."""
    table = LifeTable(**fields)
    out = np.full((2, table._size, len(table.ages)), np.nan)
    answered = ~np.isnan(table.qx[..., -1])
    for code, (residuals, meeter, source) in by_sex.items():
        if residuals is None or residuals.patterns < _FEWEST_RESIDUALS:
            raise ModelTablesError(
                f"there are no residuals for {source}, so there is no interval. It needs a model "
                f"built on {_FEWEST_RESIDUALS} or more observed patterns with those entries."
            )
        rows = np.flatnonzero(answered & (table._sex == code))
        out[:, rows] = limits(table._take(rows), residuals, meeter, column, level)
    low, high = out.reshape(2, *table.qx.shape)
    return low, high
