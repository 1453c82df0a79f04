"""The numbers of a batch of life tables. The inner parts of the package pass this type."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table import columns
from modeltables.table.arrays import RADIX, Array, blocks, frozen, pick, to_hazard, to_quotient
from modeltables.table.blockwise import copy_in_tiles, to_block
from modeltables.table.conventions import closure_names, finite_hazard, open_ax
from modeltables.table.entries import Entry, parse_entry
from modeltables.table.keys import COLUMNS, Keys, beside
from modeltables.table.single_years import single_expectancies, single_hazards

Parts: TypeAlias = list[tuple[Array, "Tables"]]
END_OF_LIFE = "end of life"
# Any other detail is a number, or NaN.
_WORDED = {"status": "ok", "adjustment": "none", "country_found": ""}


class Ending(NamedTuple):
    """How each table ends. The first two are one value for all, or in the shape of the batch."""

    final: Array = np.array(False)  # life ends: the last qx was given as 1, for a single year
    source: Array = np.array("")  # the closure that fixed the open group's expectancy, if any
    tails: Array | None = None  # (2, sexes): a model's correction to the convention's closure

    def take(self, rows: Any) -> "Ending":
        return Ending(pick(self.final, rows), pick(self.source, rows), self.tails)


class Uncertainty(ABC):
    """What is known of the errors of some tables. It must pickle, and stay small in a slice."""

    from_counts = False  # it follows from the tables' own counts, so merging or joining keeps it

    @abstractmethod
    def limits(self, tables: "Tables", column: str, level: float) -> Array:
        """The lower and upper limits of qx or ex, as (2, rows, ages)."""

    @abstractmethod
    def simulate(self, tables: "Tables", paths: int, random: "np.random.Generator") -> "Tables":
        """A flat batch of random tables: all those of the first path, then of the next."""

    @abstractmethod
    def take(self, rows: Array) -> "Uncertainty":
        """The same, for the tables at these flat positions."""


def _kept(compute: Callable[["Tables"], Array]) -> Any:
    """Compute a column once. Unlike cached_property on Python 3.11, this takes no lock."""

    def column(tables: "Tables") -> Array:
        kept, name = tables.kept, compute.__name__
        if name not in kept:
            kept[name] = frozen(tables.work_out(compute))
        return kept[name]

    return property(column)


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """Columns have shape (*batch, ages). A flagged table is NaN throughout."""

    ages: Array
    qx: Array
    keys: Keys
    convention: str = "modern"
    given_ax: Array | None = None  # NaN where the convention supplies it
    ending: Ending = field(default_factory=Ending)
    method: str | None = None
    # Values for each table, such as alpha. Those named in `words` are positions in that list.
    details: Mapping[str, Array] = field(default_factory=dict)
    words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    counts: Array | None = None  # deaths and exposure, as (2, *batch, ages)
    uncertainty: Uncertainty | None = None

    @property
    def batch(self) -> tuple[int, ...]:
        return self.keys.batch

    @property
    def size(self) -> int:
        return self.keys.size

    @property
    def kept(self) -> dict[str, Array]:
        """The columns that have been computed so far."""
        by_name: dict[str, Array] = vars(self).setdefault("_columns", {})
        return by_name

    @_kept
    def ax(self) -> Array:
        return self._by_block(lambda qx, ax, last: np.vstack([ax, last]))

    @_kept
    def ex(self) -> Array:
        return self._by_block(partial(columns.expectancies, ages=self.ages))

    @_kept
    def mx(self) -> Array:
        return self._by_block(partial(columns.rates, ages=self.ages))

    @_kept
    def lx(self) -> Array:
        lx = np.empty_like(self.qx)
        lx[..., 0] = RADIX * self.qx[..., -1]  # 1, or NaN in a flagged row
        np.subtract(1, self.qx[..., :-1], out=lx[..., 1:])
        return np.cumprod(lx, axis=-1, out=lx)

    @_kept
    def dx(self) -> Array:
        return np.asarray(self.lx * self.qx)

    @_kept
    def Lx(self) -> Array:
        return np.asarray(self.lx * columns.years_per_entrant(self.qx, self.ax, self.ages))

    @_kept
    def Tx(self) -> Array:
        return np.asarray(self.lx * self.ex)

    @_kept
    def Sx(self) -> Array:
        return columns.survivorship(self.qx, self.ax, self.ex, self.ages)

    def work_out(self, column: Callable[["Tables"], Array]) -> Array:
        """Compute a column that is not kept yet."""
        return column(self)

    def flat(self, column: Array) -> Array:
        """A column as (rows, ages)."""
        return column.reshape(-1, len(self.ages))

    def hazard(self) -> Array:
        """The hazards of the closed groups, as (rows, groups)."""
        return to_hazard(self.flat(self.qx)[:, :-1])

    def logs(self) -> Array:
        """The log hazards and the log of the open group's ex, in which errors are measured."""
        return np.asarray(np.log(np.column_stack([self.hazard(), self.ex[..., -1].ravel()])))

    def entry(self, name: str) -> Array:
        entry = parse_entry(name)
        if entry.cuts(self.ages):
            return self._entry_inside(entry)
        groups = entry.groups(self.ages)
        if entry.is_quotient:
            return to_quotient(to_hazard(self.qx[..., groups]).sum(axis=-1))
        return np.asarray(self.ex[..., groups.start])

    def single_hazards(self, rows: slice) -> Array:
        """The hazards of the single years of some rows, as (years, rows)."""
        hazard = to_hazard(to_block(self.flat(self.qx)[rows, :-1]))
        family = _of_rows(self.details.get("family", np.array(np.nan)), rows)
        return single_hazards(hazard, self.ages, _of_rows(self.keys.sex, rows), family)

    def block_ax(self, rows: slice) -> tuple[Array, Array]:
        """ax of some rows: of the closed groups as (groups, rows), and of the open one."""
        return self._block_ax(rows, to_block(self.flat(self.qx)[rows, :-1]))

    def detail(self, name: str) -> Array:
        values = self.details.get(name, np.array(_WORDED.get(name, np.nan)))
        worded = name in self.words and name in self.details
        return np.broadcast_to(np.array(self.words[name])[values] if worded else values, self.batch)

    def closure(self) -> Array:
        """The name of what gave the expectancy of each open group."""
        source = np.broadcast_to(self.ending.source, self.batch)
        if (source != "").all():
            return source
        hazard, tails = self._closed(), self.ending.tails
        names = closure_names(hazard, self.ages, self.convention, tails).reshape(self.batch)
        if self.given_ax is not None:
            names = np.where(self._differs(self.given_ax[..., -1]), "given", names)
        return np.where(source != "", source, names)

    def endings(self) -> Array:
        """How each table ends, in words that a file keeps."""
        given = self._differs(self.ex[..., -1])
        return np.select([self.ending.final, given], [END_OF_LIFE, "given"], "convention")

    def limits(self, column: str, level: float) -> Array:
        """The limits of qx or ex, as (2, *batch, ages)."""
        if np.ndim(level) or not 0 < level <= 0.9999:
            raise ModelTablesError(
                "the level of an interval must be from 0 to 0.9999, such as 0.95, not {level}.",
                level=level,
            )
        return self._uncertainty().limits(self, column, level).reshape(2, *self.qx.shape)

    def simulate(self, paths: int, random: "np.random.Generator") -> "Tables":
        """Random tables, with a first axis of paths."""
        drawn = self._uncertainty().simulate(self, paths, random)
        drawn = drawn.with_keys(self.keys.take(np.tile(np.arange(self.size), paths)))
        return drawn.take(np.arange(drawn.size).reshape(paths, *self.batch))

    def take(self, rows: Any) -> "Tables":
        """The tables at these positions of the flattened batch, in the shape of `rows`."""
        counts = None if self.counts is None else self.counts.reshape(2, -1, len(self.ages))
        return replace(
            self,
            qx=self.flat(self.qx).take(rows, axis=0),
            keys=self.keys.take(rows),
            given_ax=None if self.given_ax is None else self.flat(self.given_ax).take(rows, axis=0),
            ending=self.ending.take(rows),
            details={name: pick(values, rows) for name, values in self.details.items()},
            counts=None if counts is None else counts.take(rows, axis=1),
            uncertainty=self.uncertainty and self.uncertainty.take(np.ravel(rows)),
        )

    def __getitem__(self, index: Any) -> "Tables":
        return self.take(np.arange(self.size).reshape(self.batch)[index])

    def with_keys(self, keys: Keys) -> "Tables":
        return replace(self, keys=keys)

    def parts(self) -> Parts:
        """Flat batches that each have one set of ages, with their positions in this batch."""
        rows = np.arange(self.size)
        return [(rows, self if len(self.batch) == 1 else self.take(rows))]

    def map(self, change: Callable[["Tables"], "Tables"]) -> "Tables":
        """Change the tables, each at its own ages."""
        return change(self)

    def by_age(self, names: Iterable[str], level: float | None) -> tuple[Array, dict[str, Array]]:
        """One row for each age of each table: the table's position, and the columns."""
        data = {"age": self.ages, "n": np.diff(self.ages, append=np.nan)}
        data = {name: np.tile(values, self.size) for name, values in data.items()}
        data |= {name: getattr(self, name).flatten() for name in names}
        for name in () if level is None else ("qx", "ex"):
            low, high = self.limits(name, level or 0)
            data |= {f"{name}_low": low.ravel(), f"{name}_high": high.ravel()}
        return np.repeat(np.arange(self.size), len(self.ages)), data

    def long(self, names: Iterable[str] = COLUMNS, level: float | None = None) -> dict[str, Array]:
        """The columns of a frame or a file, with the limits of an interval if `level` is given."""
        owner, data = self.by_age(names, level)
        if names is COLUMNS and self.ending.final.any():  # other endings show in the numbers
            data["ending"] = self.endings().ravel()[owner]
        return beside({name: keys[owner] for name, keys in self.keys.columns().items()}, data)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_columns": {}}

    def _entry_inside(self, entry: Entry) -> Array:
        """The entry that the tables have in single years."""
        values, first = np.empty(self.size), self.ages[0]
        for rows in blocks(self.size, int(self.ages[-1] - first) + 1):
            hazard = self.single_hazards(rows)
            if entry.is_quotient:
                under = hazard[entry.start - first : int(entry.stop) - first]
                values[rows] = to_quotient(under.sum(axis=0))
            else:
                ex = single_expectancies(hazard, *self.block_ax(rows), self.ages)
                values[rows] = ex[entry.start - first]
        return values.reshape(self.batch)

    def _uncertainty(self) -> Uncertainty:
        if self.uncertainty is None:
            raise ModelTablesError(
                "these tables have no interval, because their errors are not known. Tables have "
                "one if they come from a lookup, a fit, a forecast or counts of deaths, unless a "
                "curve has replaced their old ages."
            )
        return self.uncertainty

    def _differs(self, open_ex: Array) -> Array:
        """Which expectancies of the open group are not the convention's."""
        usual = open_ax(self._closed(), self.ages, self.keys.codes, self.convention)
        return np.asarray(
            ~np.isnan(open_ex) & ~(abs(usual.reshape(self.batch) / open_ex - 1) < 1e-11)
        )

    def _closed(self) -> Array:
        return finite_hazard(self.hazard().T, self.ages)

    def _by_block(self, compute: Callable[[Array, Array, Array], Array]) -> Array:
        """Fill a column from cache-sized blocks of qx, ax and the open group's ax."""
        qx = self.flat(self.qx)
        out = np.empty(qx.shape)
        for rows in blocks(*qx.shape):
            block = to_block(qx[rows, :-1])
            copy_in_tiles(compute(block, *self._block_ax(rows, block)).T, out[rows])
            out[rows][np.isnan(block[0])] = np.nan  # flagged rows, whose ax may be a constant
        return out.reshape(self.qx.shape)

    def _block_ax(self, rows: slice, qx: Array) -> tuple[Array, Array]:
        """ax of the closed groups and of the open one: as given, or else by the convention."""
        if self.given_ax is None:
            return self._usual_ax(rows, qx)
        ax = to_block(self.flat(self.given_ax)[rows])
        if (is_missing := np.isnan(ax)).any():
            ax = np.where(is_missing, np.vstack(self._usual_ax(rows, qx)), ax)
        return ax[:-1], ax[-1]

    def _usual_ax(self, rows: slice, qx: Array) -> tuple[Array, Array]:
        sex, tails = _of_rows(self.keys.sex, rows), self.ending.tails
        tail = None if tails is None else tails[:, sex]
        return columns.full_ax(qx, self.ages, sex, self.convention, tail)


def _of_rows(values: Array, rows: slice) -> Array:
    """Some rows of a value that is one for all, or in the shape of the batch."""
    return np.asarray(values.flat[rows]) if values.ndim else values


def from_hazards(
    hazard: Array, ages: Array, sex: Array, tails: Array | None = None, **fields: Any
) -> Tables:
    """Tables from our own hazards, unchecked. A table with any NaN is NaN throughout."""
    qx = np.ones((*hazard.shape[:-1], len(ages)))
    qx[..., :-1] = to_quotient(hazard)
    qx[np.isnan(hazard).any(axis=-1)] = np.nan
    keys = Keys(qx.shape[:-1], np.broadcast_to(sex, qx.shape[:-1]) if sex.ndim else sex)
    return Tables(ages, qx, keys, ending=Ending(tails=tails), **fields)
