"""Joining batches, whose ages may differ."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import reduce
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array
from modeltables.table.draws import drawn_together
from modeltables.table.identity import label_named
from modeltables.table.keys import Keys
from modeltables.table.regroup import merge
from modeltables.table.tables import Ending, Parts, Tables, Uncertainty


@dataclass(frozen=True, eq=False, repr=False)
class MixedTables(Tables):
    """A flat batch whose columns show the shared ages, and which keeps each table's own."""

    own: Parts = field(default_factory=list)

    def entry(self, name: str) -> Array:
        return _gather(self.own, lambda part: part.entry(name))

    def closure(self) -> Array:
        return _gather(self.own, Tables.closure)

    def endings(self) -> Array:
        return _gather(self.own, Tables.endings)

    def parts(self) -> Parts:
        return self.own

    def map(self, change: Callable[[Tables], Tables]) -> Tables:
        return join([(rows, change(part)) for rows, part in self.own])

    def take(self, rows: Any) -> Tables:
        chosen = list(_taken(self.own, np.ravel(rows)))
        tables = join(chosen) if chosen else shared(self)
        if isinstance(tables, MixedTables) and np.ndim(rows) == 1:
            return tables
        return shared(tables).take(np.arange(np.size(rows)).reshape(np.shape(rows)))

    def with_keys(self, keys: Keys) -> Tables:
        own = [(rows, part.with_keys(keys.take(rows))) for rows, part in self.own]
        return replace(self, keys=keys, own=own)

    def by_age(self, names: Iterable[str], level: float | None) -> tuple[Array, dict[str, Array]]:
        pieces = [part.by_age(names, level)[1] for _, part in self.own]
        owner = np.concatenate([np.repeat(rows, len(part.ages)) for rows, part in self.own])
        order = np.argsort(owner, kind="stable")
        return owner[order], {n: np.concatenate([p[n] for p in pieces])[order] for n in pieces[0]}


@dataclass(frozen=True, eq=False)
class Joined(Uncertainty):
    """Each table of a joined batch keeps the uncertainty that it came with."""

    parts: Parts

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        by_row = _gather(self.parts, lambda part: part.limits(column, level).swapaxes(0, 1))
        return by_row.swapaxes(0, 1)

    def simulate(self, tables: Tables, paths: int, random: "np.random.Generator") -> Tables:
        start = tables.size * np.arange(paths)[:, None]
        parts = drawn_together(self.parts, tables.keys, paths, random)
        drawn = [(start + rows, part.simulate(paths, random)) for rows, part in parts]
        bare = [
            (rows.ravel(), own.with_keys(own.keys.only(())).parts()[0][1]) for rows, own in drawn
        ]
        return stack(bare)

    def take(self, rows: Array) -> Uncertainty:
        return Joined(list(_taken(self.parts, rows)) or [(rows, self.parts[0][1].take(rows))])


def shared(tables: Tables) -> Tables:
    """The tables on the ages that they all have, and no others."""
    return Tables(**_fields(tables))


def concat(batches: list[Tables]) -> Tables:
    if not batches:
        raise ModelTablesError("there are no tables to join.")
    names = list(batches[0].keys.labels)
    parts, start = [], 0
    for tables in batches:
        keys = tables.keys
        if set(keys.labels) != set(names) and len(keys.labels) <= len(names):
            # Year and year are one label.
            labels = {
                label_named(name, names, by_kind=False) or name: values
                for name, values in keys.labels.items()
            }
            tables = tables.with_keys(Keys(keys.batch, keys.sex, labels))
        parts += [(start + rows, part) for rows, part in tables.parts()]
        start += tables.size
    return join(parts)


def join(parts: Parts) -> Tables:
    """One flat batch from flat parts, each with the positions that its tables take."""
    alike: dict[tuple[float, ...], Parts] = {}
    for rows, part in parts:
        alike.setdefault(tuple(part.ages.tolist()), []).append((rows, part))
    if len(alike) == 1:
        return stack(parts)
    own = [(np.sort(np.concatenate([r for r, _ in same])), stack(same)) for same in alike.values()]
    ages = reduce(np.intersect1d, (part.ages for _, part in own))
    if len(ages) < 2:
        each = "; ".join(describe_ages(part.ages) for _, part in own[:4])
        raise ModelTablesError(
            "the tables share no age group ({each}). Take them separately.", each=each
        )
    view = stack([(rows, merge(part, ages)) for rows, part in own])
    return MixedTables(**_fields(replace(view, ending=_ending(own))), own=own)


def stack(parts: Parts) -> Tables:
    """Join flat parts that have the same ages."""
    every, first = [part for _, part in parts], parts[0][1]
    for part in every:
        if ({*part.keys.labels}, part.convention) != ({*first.keys.labels}, first.convention):
            raise ModelTablesError(
                "tables can be joined only under one convention and the same labels, not "
                "{convention} with {labels} and {other_convention} with {other_labels}.",
                convention=first.convention,
                labels=list(first.keys.labels),
                other_convention=part.convention,
                other_labels=list(part.keys.labels),
            )

    def label(name: str) -> Array:
        return _gather(parts, lambda part: part.keys.labels[name])

    def detail(name: str) -> Array:
        return _gather(parts, lambda part: part.detail(name))

    def given_ax(part: Tables) -> Array:
        own = part.given_ax if part.ending.tails is None else part.ax
        return np.full_like(part.qx, np.nan) if own is None else np.asarray(own)

    sex, counts = _gather(parts, lambda part: part.keys.codes), None
    if all(part.counts is not None for part in every):
        counts = _gather(parts, lambda part: np.stack(part.counts, 1)).swapaxes(0, 1)
    return Tables(
        first.ages,
        _gather(parts, lambda part: part.qx),
        Keys(sex.shape, sex, {name: label(name) for name in first.keys.labels}),
        first.convention,
        given_ax=_gather(parts, given_ax),
        ending=_ending(parts),
        method=first.method if len({part.method for part in every}) == 1 else None,
        details={name: detail(name) for part in every for name in part.details},
        counts=counts,
        uncertainty=_joined(parts),
    )


def _ending(parts: Parts) -> Ending:
    def source(part: Tables) -> Array:
        own = part.ending.source if part.ending.tails is None else part.closure()
        return np.broadcast_to(own, part.batch)

    final = _gather(parts, lambda part: np.broadcast_to(part.ending.final, part.batch))
    return Ending(final, _gather(parts, source))


def _joined(parts: Parts) -> Uncertainty | None:
    """A batch that was itself joined gives its own parts, so that they never nest."""
    each = [part.uncertainty for _, part in parts]
    if not any(each) or all(own and own.from_counts for own in each):
        return each[0]
    taken, flat = np.sort(np.concatenate([rows for rows, _ in parts])), []
    for rows, part in parts:
        inner = part.uncertainty.parts if isinstance(part.uncertainty, Joined) else part.parts()
        flat += [(np.searchsorted(taken, rows[at]), piece) for at, piece in inner]
    return Joined(flat)


def _gather(parts: Parts, values: Callable[[Any], Any]) -> Array:
    order = np.argsort(np.concatenate([rows for rows, _ in parts]))
    return np.concatenate([values(part) for _, part in parts])[order]


def _taken(parts: Parts, wanted: Array) -> Iterator[tuple[Array, Tables]]:
    for held, part in parts:
        if len(found := np.flatnonzero(np.isin(wanted, held))):
            order = np.argsort(held, kind="stable")
            yield found, part.take(order[np.searchsorted(held, wanted[found], sorter=order)])


def _fields(tables: Tables) -> dict[str, Any]:
    return {field.name: getattr(tables, field.name) for field in fields(Tables)}
