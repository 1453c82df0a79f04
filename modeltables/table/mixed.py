"""Joining batches, whose ages may differ."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array
from modeltables.table.labels import COLUMNS, check_labels
from modeltables.table.life_table import LifeTable
from modeltables.table.regroup import merge

Parts = list[tuple[Array, LifeTable]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MixedTables(LifeTable):
    """A flat batch whose columns show the shared ages, and which keeps each table's own."""

    _own: Parts

    def entry(self, name: str) -> Any:
        return self._collect(lambda part: part.entry(name))

    @property
    def closure(self) -> Any:
        return self._collect(lambda part: part.closure)

    def _collect(self, values: Callable[[LifeTable], Array]) -> Array:
        return np.concatenate([values(part) for _, part in self._own])[_order(self._own)]

    def _parts(self) -> Parts:
        return self._own

    def _map(self, change: Callable[[LifeTable], LifeTable]) -> LifeTable:
        return join([(rows, change(part)) for rows, part in self._own])

    def _shared(self) -> LifeTable:
        return LifeTable(**_fields(self))

    def _take(self, rows: Any) -> LifeTable:
        wanted, chosen = np.ravel(rows), []
        for held, part in self._own:
            position = np.full(self._size, -1)
            position[held] = np.arange(len(held))
            found = np.flatnonzero(position[wanted] >= 0)
            if len(found):
                chosen.append((found, part._take(position[wanted[found]])))
        table = join(chosen) if chosen else self._shared()
        if isinstance(table, MixedTables) and np.ndim(rows) == 1:
            return table
        return table._shared()._take(np.arange(len(wanted)).reshape(np.shape(rows)))

    def with_labels(self, /, **labels: Any) -> LifeTable:
        added = check_labels(labels, self.batch)
        picked = [(r, p.with_labels(**{k: v[r] for k, v in added.items()})) for r, p in self._own]
        return join(picked)

    def _long(self, names: Iterable[str] = COLUMNS, level: float | None = None) -> dict[str, Array]:
        pieces = [part._long(names, level) for _, part in self._own]
        owner = np.concatenate([np.repeat(rows, len(part.ages)) for rows, part in self._own])
        order = np.argsort(owner, kind="stable")
        data = {name: values[owner[order]] for name, values in self._keys().items()}
        for name in list(pieces[0])[list(pieces[0]).index("age") :]:
            data[name] = np.concatenate([piece[name] for piece in pieces])[order]
        return data


def concat(tables: list[LifeTable]) -> LifeTable:
    if not tables:
        raise ModelTablesError("there are no tables to join.")
    # Year and year are one label.
    names = {name.lower(): name for name in tables[0]._labels}
    tables = [table._map(partial(_renamed, names=names)) for table in tables]
    starts = np.cumsum([0, *(table._size for table in tables)])
    pairs = zip(starts, tables, strict=False)
    return join([(start + rows, part) for start, table in pairs for rows, part in table._parts()])


def _renamed(table: LifeTable, names: dict[str, str]) -> LifeTable:
    if set(table._labels) == set(names.values()) or len(names) < len(table._labels):
        return table
    return replace(table, _labels={names.get(k.lower(), k): v for k, v in table._labels.items()})


def join(parts: Parts) -> LifeTable:
    """One flat batch from flat parts, each with the positions that its tables take."""
    alike: dict[tuple[float, ...], Parts] = {}
    for rows, part in parts:
        alike.setdefault(tuple(part.ages.tolist()), []).append((rows, part))
    if len(alike) == 1:
        return _stack(parts)
    own = [(np.sort(np.concatenate([r for r, _ in same])), _stack(same)) for same in alike.values()]
    shared = reduce(np.intersect1d, (part.ages for _, part in own))
    if len(shared) < 2:
        ages = "; ".join(describe_ages(part.ages) for _, part in own[:4])
        raise ModelTablesError(f"the tables share no age group ({ages}). Take them separately.")
    view = _stack([(rows, merge(part, shared)) for rows, part in own])
    return MixedTables(_own=own, **_fields(view))


def _fields(table: LifeTable) -> dict[str, Any]:
    return {field.name: getattr(table, field.name) for field in fields(LifeTable) if field.init}


def _order(parts: Parts) -> Array:
    return np.argsort(np.concatenate([rows for rows, _ in parts]))


def _stack(parts: Parts) -> LifeTable:
    """Join parts that have the same ages."""
    order, tables = _order(parts), [part for _, part in parts]
    first = tables[0]
    for table in tables:
        if (set(table._labels), table.convention) != (set(first._labels), first.convention):
            raise ModelTablesError(
                "tables can be joined only under one convention and the same labels, not "
                f"{first.convention} with {list(first._labels)} and "
                f"{table.convention} with {list(table._labels)}."
            )

    def gather(values: Callable[[LifeTable], Any]) -> Array:
        return np.concatenate([values(table) for table in tables])[order]

    def detail(name: str) -> Array:
        return gather(lambda table: getattr(table, name))

    def label(name: str) -> Array:
        return gather(lambda table: table._labels[name])

    def given_ax(table: LifeTable) -> Array:
        if table._tails is not None:
            return table.ax
        return np.full_like(table._qx, np.nan) if table._ax is None else table._ax

    counted = all(table._counts for table in tables)
    return replace(
        first,
        method=first.method if len({table.method for table in tables}) == 1 else None,
        _qx=gather(lambda t: t._qx),
        _sex=gather(lambda t: np.broadcast_to(t._sex, t.batch)),
        _ax=gather(given_ax),
        _tails=None,
        _final=all(table._final for table in tables),
        _labels={name: label(name) for name in first._labels},
        _details={name: detail(name) for name in {key for t in tables for key in t._details}},
        _words={},
        _counts=(gather(lambda t: t.deaths), gather(lambda t: t.exposure)) if counted else None,
        _bounds=partial(_stacked_bounds, tables, order),
    )


def _stacked_bounds(
    tables: list[LifeTable], order: Array, column: str, level: float
) -> tuple[Array, Array]:
    low, high = np.concatenate([table.interval(column, level) for table in tables], axis=1)
    return low[order], high[order]
