"""The prediction intervals of a lookup."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.residuals import Residuals, limits
from modeltables.table.arrays import Array
from modeltables.table.meet import Meeter
from modeltables.table.tables import Tables, Uncertainty

_FEWEST_RESIDUALS = 10


class Errors(NamedTuple):
    """All that a result keeps of its model, so that it stays small to pickle."""

    residuals: Residuals | None
    meeter: Meeter | None
    source: str  # the model, method and entries, in words


@dataclass(frozen=True, eq=False)
class LookupErrors(Uncertainty):
    """The limits follow from each table itself, so a slice has nothing to leave behind."""

    by_sex: dict[int, Errors]

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        out = np.full((2, tables.size, len(tables.ages)), np.nan)
        answered = ~np.isnan(tables.qx[..., -1].ravel())
        for code, (residuals, meeter, source) in self.by_sex.items():
            if residuals is None or residuals.patterns < _FEWEST_RESIDUALS:
                raise ModelTablesError(
                    f"there are no residuals for {source}, so there is no interval. It needs a "
                    f"model built on {_FEWEST_RESIDUALS} or more patterns with those entries."
                )
            rows = np.flatnonzero(answered & (tables.keys.codes == code))
            out[:, rows] = limits(tables.take(rows), residuals, meeter, column, level)
        return out

    def take(self, rows: Array) -> Uncertainty:
        return self
