"""A batch in single years that holds only its groups, and the columns that are asked for."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from modeltables.table.arrays import Array, blocks, frozen, to_quotient
from modeltables.table.blockwise import short_buffers, to_block
from modeltables.table.keys import Keys
from modeltables.table.single_years import single_ax
from modeltables.table.tables import Ending, Tables, Uncertainty

# Up to this many values in a column, it is better to hold qx and ax than to split again.
_SMALL = 2_000_000
# It takes about as long to split one table as to split this many.
_PAGE_ROWS = 128


class _Page(NamedTuple):
    number: int
    tables: Tables


class SplitTables(Tables):
    """Each column is worked out from the tables in groups, some rows at a time."""

    grouped: Tables
    _last_page: _Page | None = None

    def __new__(cls, *_: Any, **fields: Any) -> Any:
        # `dataclasses.replace` passes every field by name, and gets tables that hold them.
        return Tables(**fields) if fields else super().__new__(cls)

    def __init__(self, grouped: Tables, keys: Keys, uncertainty: Uncertainty | None, /) -> None:
        vars(self).update(
            grouped=grouped,
            ages=frozen(np.arange(grouped.ages[0], grouped.ages[-1] + 1)),
            keys=keys,
            convention=grouped.convention,
            method=grouped.method,
            details=grouped.details,
            words=grouped.words,
            uncertainty=uncertainty,
        )

    @property
    def qx(self) -> Array:
        if "qx" not in self.kept:
            self.kept["qx"] = self._gathered(self._qx_of)
        return self.kept["qx"]

    @property
    def given_ax(self) -> Array:
        return np.asarray(self.ax)

    @cached_property
    def ending(self) -> Ending:
        same_end = np.array_equal(self.ages[-2:], self.grouped.ages[-2:])
        return Ending(np.asarray(self.grouped.ending.final & same_end), self.grouped.closure())

    def held_if_small(self) -> Tables:
        return replace(self) if self.size * len(self.ages) <= _SMALL else self

    def work_out(self, column: Callable[[Tables], Array]) -> Array:
        return self._gathered(lambda rows: column(self._held(rows)))

    def take(self, rows: Any) -> Tables:
        if self.kept.keys() >= {"qx", "ax"}:
            return super().take(rows)
        uncertainty = self.uncertainty and self.uncertainty.take(np.ravel(rows))
        pages, within = np.divmod(rows, _PAGE_ROWS)
        if pages.size and pages.min() == pages.max():
            return replace(self._page(int(pages.min())).take(within), uncertainty=uncertainty)
        return self._still_grouped(rows, uncertainty).held_if_small()

    def with_keys(self, keys: Keys) -> Tables:
        tables = SplitTables(self.grouped, keys, self.uncertainty)
        tables.kept.update(self.kept)
        return tables

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_last_page": None}

    def _still_grouped(self, rows: Array, uncertainty: Uncertainty | None) -> "SplitTables":
        return SplitTables(self.grouped.take(rows), self.keys.take(rows), uncertainty)

    def _page(self, number: int) -> Tables:
        """Neighbouring rows, held in single years, because a loop will ask for the next one."""
        page = self._last_page  # read once, as another thread may turn it
        if page is None or page.number != number:
            rows = np.arange(number * _PAGE_ROWS, min((number + 1) * _PAGE_ROWS, self.size))
            held = replace(self._still_grouped(rows, None))
            page = vars(self)["_last_page"] = _Page(number, held)
        return page.tables

    def _gathered(self, column_of: Callable[[slice], Array]) -> Array:
        out = np.empty((self.size, len(self.ages)))
        with short_buffers():
            for rows in blocks(*out.shape):
                out[rows] = column_of(rows)
        return frozen(out.reshape(*self.batch, len(self.ages)))

    def _qx_of(self, rows: slice) -> Array:
        """As (rows, ages), but with each age contiguous."""
        if "qx" in self.kept:
            return to_block(self.flat(self.qx)[rows]).T
        hazard = self.grouped.single_hazards(rows)
        qx = np.empty((len(self.ages), hazard.shape[1]))
        to_quotient(hazard, out=qx[:-1])
        qx[-1] = self.grouped.flat(self.grouped.qx)[rows, -1]
        return qx.T

    def _held(self, rows: slice) -> Tables:
        """Some rows, as tables that hold qx and ax. With those, sex plays no part."""
        qx = self._qx_of(rows)
        ax = single_ax(qx.T[:-1], *self.grouped.block_ax(rows), self.grouped.ages)
        return Tables(self.ages, qx, Keys((len(qx),), np.array(0, np.int8)), given_ax=ax.T)
