"""The table of both sexes, from those of males and females."""

from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table.arrays import Array
from modeltables.table.draws import BETWEEN_SEXES, ModelErrors
from modeltables.table.error_labels import without_errors
from modeltables.table.keys import SEXES, Keys
from modeltables.table.matching import partners
from modeltables.table.mixed import Joined
from modeltables.table.patterns import refuse_flagged
from modeltables.table.regroup import Regrouped
from modeltables.table.tables import Tables, Uncertainty


def both_sexes(tables: Tables, sex_ratio: float) -> Tables:
    """A cohort of both, with `sex_ratio` males for each female at the first age."""
    if sex_ratio is True or not isinstance(sex_ratio, Real) or not 0.2 < float(sex_ratio) < 5:
        raise ModelTablesError(
            "the sex ratio must be the number of males for each female, such as 1.05, not "
            "{sex_ratio}.",
            argument="sex_ratio",
            sex_ratio=sex_ratio,
        )
    if tables.ages[0] == 0 and not 0.9 <= sex_ratio <= 1.3:
        warn(
            "a sex ratio of {sex_ratio:g} at birth is unusual. Boys for each girl are near 1.05.",
            argument="sex_ratio",
            sex_ratio=sex_ratio,
        )
    refuse_flagged(tables)
    other = partners(without_errors(tables.keys))
    if (other < 0).any():
        raise ModelTablesError(
            "{table} has no partner. Each male table needs one female table with the same labels.",
            table=tables.keys.name(int(other.argmin())),
        )
    rows = np.flatnonzero(tables.keys.codes == 0)
    sex = np.broadcast_to(tables.keys.sex, tables.batch)
    axes = [at for at in range(sex.ndim) if (np.diff(sex, axis=at) != 0).any()]
    if len(axes) == 1 and tables.batch[axes[0]] == 2:  # the axis of the sexes goes
        rows = rows.reshape(np.delete(tables.batch, axes[0]))
    pairs = tables.take(np.concatenate([rows.ravel(), other[rows.ravel()]]))
    both = _mixed(pairs, sex_ratio)
    if (correlation := _correlation(pairs)) is not None:
        both = replace(both, uncertainty=OfBothSexes(pairs, sex_ratio, correlation))
    return both.take(np.arange(rows.size).reshape(rows.shape))


def _mixed(pairs: Tables, sex_ratio: float) -> Tables:
    """`pairs` is a flat batch of all the males, and then of their partners in the same order."""
    alive = _alive(pairs, sex_ratio)
    qx, ax = _by_sex(pairs.qx), _by_sex(pairs.ax)
    died = alive * np.maximum(qx, 1e-30 * (_by_sex(pairs.lx) > 0))
    males = np.arange(pairs.size // 2)
    labels = without_errors(pairs.keys.take(males)).labels
    kept = [name for name in ("family", "country_found") if name in pairs.details]
    return Tables(
        pairs.ages,
        (alive * qx).sum(axis=0) / alive.sum(axis=0),
        Keys(males.shape, np.array(SEXES.index("both"), np.int8), labels),
        pairs.convention,
        (died * ax).sum(axis=0) / died.sum(axis=0),
        method=pairs.method,
        details={name: pairs.detail(name)[males] for name in kept},
    )


def _by_sex(column: Array) -> Array:
    """A column of `pairs`, as (2, pairs, ages)."""
    return column.reshape(2, len(column) // 2, column.shape[-1])


def _alive(pairs: Tables, sex_ratio: float) -> Array:
    alive = _by_sex(pairs.lx) + 1e-300  # so that the ages that no one reaches keep a value
    alive[0] *= sex_ratio
    return np.asarray(alive)


def _correlation(tables: Tables) -> float | None:
    """That of the errors of males and females, if it is known."""
    errors = tables.uncertainty
    if isinstance(errors, Regrouped):
        return _correlation(errors.old)
    if isinstance(errors, Joined):
        of_parts = {_correlation(part) for _, part in errors.parts}
        return of_parts.pop() if len(of_parts) == 1 else None
    if isinstance(errors, ModelErrors):
        return BETWEEN_SEXES
    return 0.0 if errors is not None and errors.from_counts else None


@dataclass(frozen=True, eq=False)
class OfBothSexes(Uncertainty):
    """The errors of the two sexes, weighted by their survivors."""

    pairs: Tables  # as `_mixed` takes them
    sex_ratio: float
    correlation: float

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        alive = _alive(self.pairs, self.sex_ratio)
        centre = tables.flat(getattr(tables, column))
        apart = self.pairs.limits(column, level) - getattr(self.pairs, column)
        ends = []
        for sign, distance in zip((-1, 1), apart, strict=True):
            male, female = _by_sex(distance) * alive / alive.sum(axis=0)
            variance = male**2 + female**2 + 2 * self.correlation * male * female
            ends.append(centre + sign * np.sqrt(variance))
        return np.array(ends)

    def simulate(self, tables: Tables, paths: int, random: "np.random.Generator") -> Tables:
        drawn = self.pairs.simulate(paths, random)
        by_sex = np.arange(drawn.size).reshape(paths, 2, tables.size).swapaxes(0, 1)
        return _mixed(drawn.take(by_sex.ravel()), self.sex_ratio)

    def take(self, rows: Array) -> Uncertainty:
        females = rows + self.pairs.size // 2
        return replace(self, pairs=self.pairs.take(np.concatenate([rows, females])))
