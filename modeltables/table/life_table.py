"""The one type that every part of the package takes and returns."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial, wraps
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError, check_choice
from modeltables.table import columns
from modeltables.table.ages import abridged_ages, describe_ages
from modeltables.table.arrays import RADIX, Array, blocks, frozen, to_hazard, to_quotient
from modeltables.table.closure import fit_kannisto, is_constant
from modeltables.table.conventions import finite_hazard, own_closure
from modeltables.table.entries import parse_entry
from modeltables.table.inputs import Inputs
from modeltables.table.labels import COLUMNS, check_labels, describe, matches, some_of
from modeltables.table.sex import SEXES

if TYPE_CHECKING:
    import pandas as pd

Bounds: TypeAlias = Callable[[str, float], tuple[Array, Array]]
Labels: TypeAlias = Mapping[str, Any] | None


def _kept(compute: Callable[[Any], Array]) -> Callable[[Any], Array]:
    """Compute a column once. Unlike cached_property on Python 3.11, this takes no lock."""

    @wraps(compute)
    def column(table: "LifeTable") -> Array:
        if compute.__name__ not in table._columns:
            table._columns[compute.__name__] = frozen(compute(table))
        return table._columns[compute.__name__]

    return column


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifeTable:
    """Any number of life tables on the same ages, the last group open, with radix 100,000.

    Each column is read-only, has shape (*batch, ages), and is computed when first asked for.
    Make one with `from_qx`, `from_mx`, `from_lx` or `from_counts`.

    >>> t = LifeTable.from_mx([0.02, 0.05, 0.2], ages=[60, 70, 80], sex="female")
    >>> t.batch, t.ex.round(1).tolist()
    ((), [18.2, 11.1, 5.0])
    """

    ages: Array
    """The first age of each group."""
    convention: str
    """The rules behind ax and the open group."""
    _qx: Array
    _sex: Array  # codes that broadcast to the batch
    _ax: Array | None = None  # NaN where the convention supplies it
    _tails: Array | None = None  # (2, sexes): a model's correction to the closure
    _final: bool = False  # the last qx was given as 1, with nothing on what follows
    _labels: Mapping[str, Array] = field(default_factory=dict)
    method: str | None = None
    """The method of lookup or projection that gave the tables, if any."""
    # Values for each table, such as alpha. Those named in _words are positions in that list.
    _details: Mapping[str, Array] = field(default_factory=dict)
    _words: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    _counts: tuple[Array, Array] | None = None
    _bounds: Bounds | None = None  # must pickle: a partial of a module's function
    _columns: dict[str, Array] = field(default_factory=dict, init=False)

    @staticmethod
    def from_qx(
        qx: ArrayLike,
        *,
        ages: ArrayLike,
        sex: ArrayLike,
        ax: ArrayLike | None = None,
        open_ex: ArrayLike | None = None,
        labels: Labels = None,
        convention: str = "modern",
    ) -> "LifeTable":
        """Tables from probabilities of dying.

        A last qx of 1 marks the open group. Otherwise an open group follows, at the age that
        ends `ages` if that has one more item than qx, or else one more width on. `ax` (NaN where
        unknown) and `open_ex`, the expectancy in the open group, override the convention.

        >>> LifeTable.from_qx([0.1, 0.2, 0.3], ages=[70, 75, 80], sex="male").ages.tolist()
        [70, 75, 80, 85]
        """
        given = Inputs("qx", qx, ages, sex, labels, convention)
        return assemble(given, *given.from_qx(ax, open_ex))

    @staticmethod
    def from_lx(
        lx: ArrayLike,
        *,
        ages: ArrayLike,
        sex: ArrayLike,
        ax: ArrayLike | None = None,
        open_ex: ArrayLike | None = None,
        labels: Labels = None,
        convention: str = "modern",
    ) -> "LifeTable":
        """Tables from survivors on any radix. The keywords are those of `from_qx`.

        >>> LifeTable.from_lx([10, 9, 6], ages=[70, 75, 80], sex="male").lx.round().tolist()
        [100000.0, 90000.0, 60000.0]
        """
        given = Inputs("lx", lx, ages, sex, labels, convention)
        return assemble(given, *given.from_lx(ax, open_ex))

    @staticmethod
    def from_mx(
        mx: ArrayLike,
        *,
        ages: ArrayLike,
        sex: ArrayLike,
        ax: ArrayLike | None = None,
        open_ex: ArrayLike | None = None,
        labels: Labels = None,
        convention: str = "modern",
        conversion: str = "ax",
    ) -> "LifeTable":
        """Tables from central death rates.

        The last rate is that of the open group, unless `ages` has one more item than mx.
        `conversion="reed-merrell"` takes qx from Reed and Merrell (1939) rather than from ax.

        >>> float(LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male").entry("e80"))
        5.0
        """
        given = Inputs("mx", mx, ages, sex, labels, convention)
        given.warn_if_per_mille()
        return assemble(given, *given.from_mx(ax, open_ex, conversion))

    @staticmethod
    def from_counts(
        deaths: ArrayLike,
        exposure: ArrayLike,
        *,
        ages: ArrayLike,
        sex: ArrayLike,
        ax: ArrayLike | None = None,
        open_ex: ArrayLike | None = None,
        labels: Labels = None,
        convention: str = "modern",
    ) -> "LifeTable":
        """Tables from deaths and person-years lived, which they keep. Ages are as in `from_mx`.

        >>> t = LifeTable.from_counts([50, 80], [1000, 400], ages=[75, 80], sex="male")
        >>> t.mx.round(3).tolist(), t.deaths.tolist()
        ([0.05, 0.2], [50.0, 80.0])
        """
        given = Inputs("deaths", deaths, ages, sex, labels, convention)
        died, lived = given.values, given.flat(exposure, "exposure")
        given.require("deaths", died, np.isfinite(died) & (died >= 0), "a count is from 0 up")
        rule = "a rate needs exposure above 0. Merge that group with a neighbour"
        given.require("exposure", lived, np.isfinite(lived) & (lived > 0), rule)
        given.values = died / lived
        table = assemble(given, *given.from_mx(ax, open_ex, "ax"))
        counts = np.full((2, len(died), len(table.ages)), np.nan)
        counts[..., : given.width] = died, lived
        counts = counts.reshape(2, *table.qx.shape)
        return replace(table, _counts=(counts[0], counts[1]))

    @staticmethod
    def concat(tables: Iterable["LifeTable"]) -> "LifeTable":
        """One flat batch from several.

        Where ages differ, the columns show the ages that all share, while `to_frame`, `entry`,
        indexing and regrouping keep each table's own.

        >>> t = LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male")
        >>> LifeTable.concat([t, t]).batch
        (2,)
        """
        from modeltables.table.mixed import concat

        return concat(list(tables))

    @property
    def batch(self) -> tuple[int, ...]:
        """The shape of the batch: () for a single table."""
        return self._qx.shape[:-1]

    @property
    def n(self) -> Array:
        """The width of each group: infinite for the open one."""
        return np.diff(self.ages, append=np.inf)

    @property
    def qx(self) -> Array:
        """The probability of dying in the group."""
        return frozen(self._qx)

    @property
    @_kept
    def ax(self) -> Array:
        """The years lived in the group by those who die in it."""
        return self._by_block(lambda qx, ax, last: np.vstack([ax, last]))

    @property
    @_kept
    def ex(self) -> Array:
        """Life expectancy at the start of the group."""
        return self._by_block(partial(columns.expectancies, ages=self.ages))

    @property
    @_kept
    def mx(self) -> Array:
        """The central death rate."""
        return np.asarray(self.qx / columns.years_per_entrant(self.qx, self.ax, self.ages))

    @property
    @_kept
    def lx(self) -> Array:
        """Survivors to the start of the group."""
        lx = np.empty_like(self.qx)
        lx[..., 0] = RADIX * self.qx[..., -1]  # 1, or NaN in a flagged row
        np.subtract(1, self.qx[..., :-1], out=lx[..., 1:])
        return np.cumprod(lx, axis=-1, out=lx)

    @property
    @_kept
    def dx(self) -> Array:
        """Deaths in the group."""
        return np.asarray(self.lx * self.qx)

    @property
    @_kept
    def Lx(self) -> Array:
        """Person-years lived in the group."""
        return np.asarray(self.lx * columns.years_per_entrant(self.qx, self.ax, self.ages))

    @property
    @_kept
    def Tx(self) -> Array:
        """Person-years lived from the start of the group on."""
        return np.asarray(self.lx * self.ex)

    @property
    @_kept
    def Sx(self) -> Array:
        """Survivorship ratios: births into the first group, then each group into the next.

        On abridged ages, 0 and 1-4 count as one group, and the last two values are both the
        ratio into the open group. Between groups of unequal width there is no ratio, but NaN.
        """
        return columns.survivorship(self.qx, self.ax, self.ex, self.ages)

    @property
    def deaths(self) -> Array | None:
        """The deaths given to `from_counts`, if the tables came from there."""
        return None if self._counts is None else frozen(self._counts[0])

    @property
    def exposure(self) -> Array | None:
        """The person-years given to `from_counts`, if the tables came from there."""
        return None if self._counts is None else frozen(self._counts[1])

    @property
    def sex(self) -> Any:
        """'male', 'female' or 'both'. Like each property below, an array for a batch."""
        return self._each(np.array(SEXES + ("",) * bool((self._sex < 0).any()))[self._sex])

    @property
    def labels(self) -> Mapping[str, Any]:
        """What tells the tables apart, by name."""
        return MappingProxyType({name: self._each(v) for name, v in self._labels.items()})

    @property
    def alpha(self) -> Any:
        """The level in the logit system; NaN for a table that does not come from it."""
        return self._detail("alpha", np.nan)

    @property
    def beta(self) -> Any:
        """The slope in the logit system; NaN for a table that does not come from it."""
        return self._detail("beta", np.nan)

    @property
    def status(self) -> Any:
        """'ok', 'extrapolated', or why a flagged row is NaN."""
        return self._detail("status", "ok")

    @property
    def adjustment(self) -> Any:
        """What the infant adjustment did: 'none', 'kept', 'replaced' or 'raised'."""
        return self._detail("adjustment", "none")

    @property
    def closure(self) -> Any:
        """The open group's source: 'given', 'kannisto', 'constant', 'model' or the convention."""
        if "closure" in self._details:  # of the table that this one was regrouped from
            return self._detail("closure", "")
        names = np.array(self.convention)
        if not own_closure(self.convention, self.ages):
            hazard = finite_hazard(self._hazard().T, self.ages)
            flat = is_constant(fit_kannisto(hazard, self.ages)[1])
            curve = "kannisto" if self._tails is None else "model"
            names = np.where(flat, "constant", curve).reshape(self.batch)
        if self._ax is not None:
            names = np.where(np.isnan(self._ax[..., -1]), names, "given")
        return self._each(names)

    def entry(self, name: str) -> Any:
        """A quotient such as '45q15' or an expectancy such as 'e0', for each table.

        >>> t = LifeTable.from_lx([100, 90, 60], ages=[70, 75, 80], sex="male")
        >>> round(t.entry("10q70"), 3)
        0.4
        """
        entry = parse_entry(name)
        groups = entry.groups(self.ages)
        if entry.is_quotient:
            return self._each(to_quotient(to_hazard(self.qx[..., groups]).sum(axis=-1)))
        return self._each(self.ex[..., groups.start])

    def interval(self, column: str, level: float = 0.95) -> tuple[Array, Array]:
        """The lower and upper prediction limits of 'qx' or 'ex', for a lookup or a forecast.

        >>> import modeltables as mt
        >>> t = mt.lookup({"5q0": 0.05, "45q15": 0.2}, sex="female", model="world")
        >>> low, high = t.interval("ex", 0.95)
        >>> bool(low[0] < t.ex[0] < high[0])
        True
        """
        check_choice("column for an interval", column, ("qx", "ex"))
        if np.ndim(level) or not 0 < level <= 0.9999:
            raise ModelTablesError(
                f"an interval's level is from 0 to 0.9999, as 0.95, not {level}."
            )
        if self._bounds is None:
            raise ModelTablesError(
                "these tables have no interval: no residuals or forecast errors lie behind them."
            )
        return self._bounds(column, level)

    def single_years(self) -> "LifeTable":
        """Split the closed groups into single years, smoothly, keeping lx and ex at their ages.

        >>> t = LifeTable.from_mx([0.03, 0.05, 0.2], ages=[70, 75, 80], sex="male")
        >>> t.single_years().ages.tolist()
        [70, 71, 72, 73, 74, 75, 76, 77, 78, 79, 80]
        """
        from modeltables.table.regroup import split

        return self._map(split)

    def abridged(self) -> "LifeTable":
        """Merge into the groups 0, 1-4, 5-9 and so on, keeping lx and ex at those ages.

        >>> t = LifeTable.from_mx([0.05] * 11, ages=range(70, 81), sex="male")
        >>> t.abridged().ages.tolist()
        [70, 75, 80]
        """
        from modeltables.table.regroup import merge

        return self._map(lambda part: merge(part, abridged_ages(part.ages)))

    def with_open_age(self, age: int) -> "LifeTable":
        """Move the open group down, or up along a Kannisto curve, keeping life expectancy.

        >>> t = LifeTable.from_mx([0.03, 0.05, 0.14], ages=[70, 75, 80], sex="male")
        >>> t.with_open_age(95).ages.tolist()
        [70, 75, 80, 85, 90, 95]
        """
        from modeltables.table.regroup import reopen

        return self._map(partial(reopen, age=age))

    def with_labels(self, /, **labels: ArrayLike) -> "LifeTable":
        """The same tables with more labels, each of which broadcasts to the batch.

        >>> t = LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male")
        >>> t.with_labels(year=2020).labels["year"]
        2020
        """
        return replace(self, _labels={**self._labels, **check_labels(labels, self.batch)})

    def select(self, /, **labels: object) -> "LifeTable":
        """The tables with these labels or sex; a list allows several. One match is one table.

        >>> both = LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex=["male", "female"])
        >>> both.select(sex="female").sex
        'female'
        """
        known = {**self._labels, "sex": np.asarray(self.sex)}
        keep = np.ones(self._size, bool)
        for name, wanted in labels.items():
            name = next(
                (k for k in (name, *known) if k in known and k.lower() == name.lower()), name
            )
            check_choice("label", name, known)
            found = matches(known[name], wanted)
            if not (keep & found).any():
                shown = some_of(known[name].ravel()[keep])
                raise ModelTablesError(f"no table has {name}={wanted}. There are: {shown}.")
            keep &= found
        rows = np.flatnonzero(keep)
        return self._take(rows[0] if len(rows) == 1 else rows)

    def to_frame(self) -> "pd.DataFrame":
        """One row an age: the labels, sex, age, n (NaN in the open group), then the columns.

        A batch that neither labels nor sex tell apart gets the label `table`, its position.

        >>> t = LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male")
        >>> t.to_frame().columns.tolist()
        ['sex', 'age', 'n', 'mx', 'qx', 'ax', 'lx', 'dx', 'Lx', 'Tx', 'ex', 'Sx']
        """
        import pandas as pd

        return pd.DataFrame(self._long(), copy=False)

    def __getitem__(self, index: Any) -> "LifeTable":
        """Index the batch as an array."""
        return self._take(np.arange(self._size).reshape(self.batch)[index])

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _columns={})
        frozen(self.ages)

    def __len__(self) -> int:
        if not self.batch:
            raise TypeError("a single table has no length")
        return self.batch[0]

    def __bool__(self) -> bool:
        return self._size > 0

    def __iter__(self) -> Iterator["LifeTable"]:
        return (self._take(rows) for rows in np.arange(self._size).reshape(self.batch))

    def __repr__(self) -> str:
        ages = f"ages {describe_ages(self.ages)}"
        if self.batch:
            return f"<LifeTable: batch {self.batch}, labels {list(self._labels)}, {ages}>"
        return f"<LifeTable: {self._name(0)}, {ages}, e{self.ages[0]:g} = {self.ex[0]:.2f}>"

    @property
    def _size(self) -> int:
        return self._qx.size // len(self.ages)

    def _name(self, row: int) -> str:
        """The labels and sex of a row of the flattened batch, for a message."""
        return describe(self._labels, np.broadcast_to(self._sex, self.batch), row)

    def _hazard(self) -> Array:
        """The hazards of the closed groups, as (rows, groups)."""
        return to_hazard(self._qx.reshape(-1, len(self.ages))[:, :-1])

    def _each(self, values: Array) -> Any:
        return np.broadcast_to(values, self.batch) if self.batch else np.asarray(values).item()

    def _detail(self, name: str, default: object) -> Any:
        if name not in self._details:
            return self._each(np.array(default))
        values = self._details[name]
        return self._each(np.array(self._words[name])[values] if name in self._words else values)

    def _by_block(self, compute: Callable[[Array, Array, Array], Array]) -> Array:
        """Fill a column from cache-sized blocks of qx, ax and the open group's ax."""
        width = len(self.ages)
        qx, out = self._qx.reshape(-1, width), np.empty((self._size, width))
        sex = np.broadcast_to(self._sex, self.batch).ravel() if self._sex.ndim else None
        given = None if self._ax is None else self._ax.reshape(-1, width)
        for rows in blocks(len(qx), width):
            block = qx[rows, :-1].T.copy()
            codes = self._sex if sex is None else sex[rows]
            tail = None if self._tails is None else self._tails[:, codes]
            ax = columns.full_ax(block, self.ages, codes, self.convention, tail)
            if given is not None:
                for ours, own in zip(ax, (given[rows, :-1].T, given[rows, -1]), strict=True):
                    np.copyto(ours, own, where=~np.isnan(own))
            out[rows] = compute(block, *ax).T
            out[rows][np.isnan(block[0])] = np.nan  # flagged rows, whose ax may be a constant
        return out.reshape(self._qx.shape)

    def _take(self, rows: Any) -> "LifeTable":
        """The tables at these positions of the flattened batch, in the shape of `rows`."""
        index = np.unravel_index(rows, self.batch or (1,))

        def each(values: Array) -> Array:
            return np.asarray(np.broadcast_to(values, self.batch or (1,))[index])

        def column(values: Array) -> Array:
            return _rows(values, rows)

        return replace(
            self,
            _qx=column(self._qx),
            _sex=each(self._sex),
            _ax=None if self._ax is None else column(self._ax),
            _labels={name: each(values) for name, values in self._labels.items()},
            _details={name: each(values) for name, values in self._details.items()},
            _counts=self._counts and (column(self._counts[0]), column(self._counts[1])),
            _bounds=self._bounds and partial(_bounds_of_rows, self._bounds, rows),
        )

    def _parts(self) -> list[tuple[Array, "LifeTable"]]:
        """Flat batches that each have one set of ages, with their positions in this batch."""
        rows = np.arange(self._size)
        return [(rows, self if len(self.batch) == 1 else self._take(rows))]

    def _map(self, change: Callable[["LifeTable"], "LifeTable"]) -> "LifeTable":
        """Change the tables, each at its own ages."""
        return change(self)

    def _shared(self) -> "LifeTable":
        """The tables on the ages that they all have, and no others."""
        return self

    def _keys(self) -> dict[str, Array]:
        """The labels and sex of each table, flat."""
        sex = np.ravel(self.sex)
        keys = {name: values.ravel() for name, values in self._labels.items()}
        if not keys and (self._size > len(SEXES) or len(set(sex)) < self._size):
            keys["table"] = np.arange(self._size)
        return {**keys, "sex": sex}

    def _long(self, names: Iterable[str] = COLUMNS, level: float | None = None) -> dict[str, Array]:
        """The columns of `to_frame`, with the limits of an interval at `level` if given."""
        data = {name: np.repeat(values, len(self.ages)) for name, values in self._keys().items()}
        data["age"] = np.tile(self.ages, self._size)
        data["n"] = np.tile(np.diff(self.ages, append=np.nan), self._size)
        data |= {name: getattr(self, name).flatten() for name in names}
        for name in () if level is None else ("qx", "ex"):
            low, high = self.interval(name, level or 0)
            data |= {f"{name}_low": low.ravel(), f"{name}_high": high.ravel()}
        return data


def assemble(given: Inputs, qx: Array, ax: Array | None) -> LifeTable:
    return LifeTable(
        ages=given.ages,
        convention=given.convention,
        _qx=qx,
        _ax=ax,
        _sex=given.sex,
        _labels=given.labels,
        _final=given.final and (ax is None or bool(np.isnan(ax[..., -1]).all())),
    )


def _rows(column: Array, rows: Any) -> Array:
    return np.asarray(column.reshape(-1, column.shape[-1]).take(rows, axis=0))


def _bounds_of_rows(bounds: Bounds, rows: Any, column: str, level: float) -> tuple[Array, Array]:
    low, high = bounds(column, level)
    return _rows(low, rows), _rows(high, rows)


def from_hazards(
    hazard: Array, ages: Array, sex: Array, convention: str = "modern", **fields: Any
) -> LifeTable:
    """Tables from our own hazards, unchecked. A table with any NaN is NaN throughout."""
    qx = np.ones((*hazard.shape[:-1], len(ages)))
    qx[..., :-1] = to_quotient(hazard)
    qx[np.isnan(hazard).any(axis=-1)] = np.nan
    return LifeTable(ages=ages, convention=convention, _qx=qx, _sex=sex, **fields)
