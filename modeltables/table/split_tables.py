"""A batch in single years that holds only its groups, and the columns that are asked for."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from modeltables.table.arrays import Array, blocks, frozen, to_quotient
from modeltables.table.blockwise import short_buffers
from modeltables.table.keys import Keys
from modeltables.table.single_years import single_ax
from modeltables.table.tables import Ending, Tables, Uncertainty

# Up to this many values in a column, it is better to hold qx and ax than to split again.
_SMALL = 2_000_000


class SplitTables(Tables):
    """Each column is worked out from the tables in groups, some rows at a time."""

    grouped: Tables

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
            _columns={},
        )

    @property
    def qx(self) -> Array:  # type: ignore[override]
        if "qx" not in self._columns:
            self._columns["qx"] = self._gathered((rows, qx.T) for rows, qx in self._qx_blocks())
        return self._columns["qx"]

    @property
    def given_ax(self) -> Array:  # type: ignore[override]
        return np.asarray(self.ax)

    @cached_property
    def ending(self) -> Ending:  # type: ignore[override]
        same_end = np.array_equal(self.ages[-2:], self.grouped.ages[-2:])
        return Ending(np.asarray(self.grouped.ending.final & same_end), self.grouped.closure())

    def held_if_small(self) -> Tables:
        return replace(self) if self.size * len(self.ages) <= _SMALL else self

    def work_out(self, column: Callable[[Tables], Array]) -> Array:
        return self._gathered((rows, column(part)) for rows, part in self._held_blocks())

    def take(self, rows: Any) -> Tables:
        if self._columns.keys() >= {"qx", "ax"}:
            return super().take(rows)
        uncertainty = self.uncertainty and self.uncertainty.take(np.ravel(rows))
        taken = SplitTables(self.grouped.take(rows), self.keys.take(rows), uncertainty)
        return taken.held_if_small()

    def with_keys(self, keys: Keys) -> Tables:
        tables = SplitTables(self.grouped, keys, self.uncertainty)
        tables._columns.update(self._columns)
        return tables

    def _gathered(self, pieces: Iterator[tuple[slice, Array]]) -> Array:
        out = np.empty((self.size, len(self.ages)))
        with short_buffers():
            for rows, values in pieces:
                out[rows] = values
        return frozen(out.reshape(*self.batch, len(self.ages)))

    def _qx_blocks(self) -> Iterator[tuple[slice, Array]]:
        """Some rows at a time, with their qx as (ages, rows)."""
        if "qx" in self._columns:
            for rows in blocks(self.size, len(self.ages)):
                yield rows, self.flat(self.qx)[rows].T.copy()
            return
        open_qx = self.grouped.flat(self.grouped.qx)[:, -1]
        for rows, hazard in self.grouped.single_hazards():
            yield rows, np.vstack([to_quotient(hazard), open_qx[rows]])

    def _held_blocks(self) -> Iterator[tuple[slice, Tables]]:
        """Some rows at a time, as tables that hold qx and ax. With those, sex plays no part."""
        for rows, qx in self._qx_blocks():
            group_ax, open_ex = self.grouped.block_ax(rows)
            ax = np.vstack([single_ax(qx[:-1], group_ax, self.grouped.ages), open_ex])
            keys = Keys(open_ex.shape, np.array(0, np.int8))
            yield rows, Tables(self.ages, qx.T, keys, given_ax=ax.T)
