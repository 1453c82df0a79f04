"""The public face of a batch of life tables."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array, as_whole
from modeltables.table.history import (
    INDEX,
    Step,
    last_step,
    recorded,
    step_of,
    step_of_choice,
    step_of_join,
    with_step,
)
from modeltables.table.indices import as_indices
from modeltables.table.keys import beside
from modeltables.table.names import Name
from modeltables.table.table_values import TableValues
from modeltables.table.tables import Tables

if TYPE_CHECKING:
    import pandas as pd

    from modeltables.table.inputs import Inputs

FIT_MEASURES = (
    *("observed", "expected", "deviance", "freedom", "error", "spread"),
    *("completeness", "completeness_low", "completeness_high", "coverage"),
    *("ggb", "seg", "hybrid"),
)
_MOST_VALUES = 100_000_000

Labels: TypeAlias = Mapping[str, Any] | None


class LifeTable(TableValues):
    """Any number of life tables on the same ages, the last group open, with radix 100,000.

    Each column is read-only, has shape (*batch, ages), and is computed when first asked for.
    Make one with `from_qx`, `from_mx`, `from_lx` or `from_counts`.

    >>> t = LifeTable.from_mx([0.02, 0.05, 0.2], ages=[60, 70, 80], sex="female")
    >>> t.batch, t.ex.round(1).tolist()
    ((), [18.2, 11.1, 5.0])
    """

    __slots__ = ("__weakref__",)

    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    @staticmethod
    @recorded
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
        given = _inputs("qx", qx, ages, sex, labels, convention, ax=ax, open_ex=open_ex)
        return _checked(given.from_qx())

    @staticmethod
    @recorded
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
        given = _inputs("lx", lx, ages, sex, labels, convention, ax=ax, open_ex=open_ex)
        return _checked(given.from_lx())

    @staticmethod
    @recorded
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
        "arriaga" takes it from Arriaga (1968), whose formula also smooths the rates a little.

        >>> float(LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male").entry("e80"))
        5.0
        """
        given = _inputs("mx", mx, ages, sex, labels, convention, ax=ax, open_ex=open_ex)
        given.warn_if_per_mille()
        return _checked(given.from_mx(conversion))

    @staticmethod
    @recorded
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
        more = {"exposure": exposure, "ax": ax, "open_ex": open_ex}
        given = _inputs("deaths", deaths, ages, sex, labels, convention, **more)
        return _checked(given.from_counts())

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

        parts = list(tables)
        batches = [core(part, Name(Message("each item")), empty=True) for part in parts]
        joined = LifeTable(concat(batches))
        return with_step(joined, step_of_join(parts, [batch.size for batch in batches]))

    def goodness_of_fit(self) -> "pd.DataFrame":
        """For tables from `fit` or `fit_censuses`: how well each one agrees with its counts.

        `observed` and `expected` are the deaths at all ages, or the people at the second census.
        `deviance` is over the trusted ages. It is near `freedom` if chance explains the misses.
        With censuses or misreported ages, `error` is the estimated relative error of a count. In a
        pooled fit, `spread` is the standard deviation of e0 among the areas of the pool. If
        `completeness` was given, it is shown with its 95% limits. So is that of censuses with
        deaths, beside the change in `coverage` and the estimates `ggb`, `seg` and `hybrid`.

        >>> import modeltables as mt
        >>> t = mt.fit([2, 3, 30], [400, 2900, 1450], ages=[0, 5, 45], sex="female")
        >>> t.goodness_of_fit().columns.tolist()
        ['sex', 'observed', 'expected', 'deviance', 'freedom', 'status']
        """
        import pandas as pd

        tables = self._tables
        if "deviance" not in tables.details:
            raise ModelTablesError("these tables were not fitted to counts. Use fit for that.")
        names = [name for name in FIT_MEASURES if name in tables.details] + ["status"]
        return pd.DataFrame(
            beside(tables.keys.columns(), {n: tables.detail(n).ravel() for n in names})
        )

    @recorded
    def simulate(self, *, paths: int, seed: int) -> "LifeTable":
        """Whole tables drawn from the uncertainty of these, with a first axis and a label `path`.

        Every table meets the entries that were given without an error. In a lookup, tables that
        differ only in sex or year are of one place, and are drawn together.

        >>> import modeltables as mt
        >>> drawn = mt.lookup({"e0": 70}, sex="male", model="world").simulate(paths=500, seed=1)
        >>> drawn.batch, set(drawn.entry("e0").round(4).tolist())
        ((500,), {70.0})
        """
        most = _MOST_VALUES // max(self.qx.size, 1)
        paths, seed = as_whole(paths, "paths"), as_whole(seed, "seed")
        if not 1 <= paths <= most:
            raise ModelTablesError(
                "paths must be from 1 to {most:,} here, not {paths}.",
                argument="paths",
                most=most,
                paths=paths,
            )
        if seed < 0:
            raise ModelTablesError(
                "seed must be a whole number from 0 up, not {seed}.", argument="seed", seed=seed
            )
        drawn = LifeTable(self._tables.simulate(paths, np.random.default_rng(seed)))
        return with_column(drawn, "path", np.arange(paths).reshape(-1, *[1] * len(self.batch)))

    @recorded
    def both_sexes(self, sex_ratio: float = 1.05) -> "LifeTable":
        """The table of both sexes, for each male and female table that share their labels.

        `sex_ratio` is the number of males for each female at the first age. Tables from a lookup
        or from counts keep their limits, and can be simulated.

        >>> lx, sex = [[100, 80], [100, 90]], ["male", "female"]
        >>> t = LifeTable.from_lx(lx, ages=[70, 80], sex=sex, open_ex=6)
        >>> t.both_sexes(1).lx.round().tolist()
        [100000.0, 85000.0]
        """
        from modeltables.table.sexes import both_sexes

        return LifeTable(both_sexes(self._tables, sex_ratio))

    @recorded
    def single_years(self) -> "LifeTable":
        """Split the closed groups into single years, smoothly, keeping lx and ex at their ages.

        e5 and e10 move by some thousandths of a year. So may e0 and e1, where deaths at ages 5-14
        are unusually many. A table from a Coale-Demeny family splits ages 1-4 as that family does.

        >>> t = LifeTable.from_mx([0.03, 0.05, 0.2], ages=[70, 75, 80], sex="male")
        >>> t.single_years().ages.tolist()
        [70, 71, 72, 73, 74, 75, 76, 77, 78, 79, 80]
        """
        from modeltables.table.regroup import split

        # A split keeps the survivors and the open group, so it can add no fault to check for.
        return LifeTable(self._tables.map(split))

    @recorded
    def abridged(self) -> "LifeTable":
        """Merge into the groups 0, 1-4, 5-9 and so on, keeping lx and ex at those ages.

        >>> t = LifeTable.from_mx([0.05] * 11, ages=range(70, 81), sex="male")
        >>> t.abridged().ages.tolist()
        [70, 75, 80]
        """
        from modeltables.table.regroup import abridge

        return self._regrouped(abridge)

    @recorded
    def with_open_age(self, age: int, *, coherent: bool = False) -> "LifeTable":
        """Move the open group down, or up along a Kannisto curve, keeping life expectancy.

        If `coherent`, each male table and the female table with its labels are extended together.
        Their curves then have one slope, so that their rates do not cross.

        >>> t = LifeTable.from_mx([0.03, 0.05, 0.14], ages=[70, 75, 80], sex="male")
        >>> t.with_open_age(95).ages.tolist()
        [70, 75, 80, 85, 90, 95]
        """
        from modeltables.table.regroup import reopen

        return self._regrouped(partial(reopen, age=as_whole(age, "open_age"), coherent=coherent))

    @recorded
    def with_labels(self, /, **labels: ArrayLike) -> "LifeTable":
        """The same tables with more labels, each of which broadcasts to the batch.

        >>> t = LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male")
        >>> t.with_labels(year=2020).labels["year"]
        2020
        """
        return LifeTable(self._tables.with_keys(self._tables.keys.with_labels(labels)))

    def select(self, /, **labels: object) -> "LifeTable":
        """The tables with these labels or sex; a list allows several. One match is one table.

        >>> both = LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex=["male", "female"])
        >>> both.select(sex="female").sex
        'female'
        """
        rows = self._tables.keys.select(labels)
        return self._chosen(rows[0] if len(rows) == 1 else rows, step_of(".select", [self], labels))

    def to_frame(self) -> "pd.DataFrame":
        """One row an age: the labels, sex, age, n (NaN in the open group), then the columns.

        A batch that neither labels nor sex tell apart gets the label `table`, its position.

        >>> t = LifeTable.from_mx([0.05, 0.2], ages=[75, 80], sex="male")
        >>> t.to_frame().columns.tolist()
        ['sex', 'age', 'n', 'mx', 'qx', 'ax', 'lx', 'dx', 'Lx', 'Tx', 'ex', 'Sx']
        """
        import pandas as pd

        return pd.DataFrame(self._tables.long(), copy=False)

    def __getitem__(self, index: Any) -> "LifeTable":
        """Index the batch as an array."""
        indices = as_indices(index)
        rows = np.arange(self._tables.size).reshape(self.batch)[indices]
        return self._chosen(rows, step_of(INDEX, [self, *indices], {}))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._tables, last_step(self))

    def __len__(self) -> int:
        if not self.batch:
            raise TypeError("a single table has no length")
        return self.batch[0]

    def __bool__(self) -> bool:
        return self._tables.size > 0

    def __iter__(self) -> Iterator["LifeTable"]:
        positions = np.arange(self._tables.size).reshape(self.batch)
        return (
            self._chosen(rows, step_of(INDEX, [self, number], {}))
            for number, rows in enumerate(positions)
        )

    def __repr__(self) -> str:
        keys, ages = self._tables.keys, f"ages {describe_ages(self.ages)}"
        if self.batch:
            return f"<LifeTable: batch {self.batch}, labels {list(keys.labels)}, {ages}>"
        return f"<LifeTable: {keys.name(0)}, {ages}, e{self.ages[0]:g} = {self.ex[0]:.2f}>"

    def _repr_html_(self) -> str:
        from modeltables.table.notebook import as_html

        return as_html(self._tables, repr(self)[1:-1])

    def _chosen(self, rows: Array, step: Step) -> "LifeTable":
        chosen = self._tables.take(rows)
        return with_step(LifeTable(chosen), step_of_choice(step, rows, chosen))

    def _regrouped(self, change: Callable[[Tables], Tables]) -> "LifeTable":
        return _checked(self._tables.map(change), source=self._tables)


# A lookup needs none of the modules that are imported late here, and starts sooner without them.
def _inputs(*values: Any, **more: Any) -> "Inputs":
    from modeltables.table.inputs import Inputs

    return Inputs(*values, **more)


def _checked(tables: Tables, source: Tables | None = None) -> LifeTable:
    from modeltables.table.plausible import checked

    return LifeTable(checked(tables, source))


def _unpickled(tables: Tables, step: Step | None) -> LifeTable:
    return with_step(LifeTable(tables), step)


def core(table: object, name: str = "tables", *, empty: bool = False) -> Tables:
    """The numbers of a user's argument, which must be a LifeTable that holds some."""
    if not isinstance(table, LifeTable):
        raise ModelTablesError(
            "{name} must be a LifeTable, not {kind}. read_tables reads one from a file.",
            name=name,
            kind=type(table).__name__,
        )
    if not (empty or table):
        raise ModelTablesError("{name} holds no tables.", name=name)
    return table._tables


def with_column(table: LifeTable, name: str, values: ArrayLike) -> LifeTable:
    """Add a label of our own, and keep any of the user's that has the same name."""
    keys = table._tables.keys
    labels = beside(keys.labels, {name: values})
    return LifeTable(table._tables.with_keys(keys.only(()).with_labels(labels)))
