"""The table of both sexes, from those of males and females."""

from dataclasses import replace
from numbers import Real

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table.keys import SEXES, Keys
from modeltables.table.matching import partners
from modeltables.table.patterns import refuse_flagged
from modeltables.table.tables import Tables


def both_sexes(tables: Tables, sex_ratio: float) -> Tables:
    """A cohort of both, with `sex_ratio` males for each female at the first age."""
    if not isinstance(sex_ratio, Real) or not 0.2 < float(sex_ratio) < 5:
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
    other = partners(tables.keys)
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

    def mixed(column: np.ndarray) -> np.ndarray:
        return np.asarray(sex_ratio * tables.flat(column)[rows] + tables.flat(column)[other[rows]])

    alive = tables.lx + 1e-300  # so that the ages that no one reaches keep a value
    died = alive * np.maximum(tables.qx, 1e-30 * (tables.lx > 0))
    qx, ax = mixed(alive * tables.qx) / mixed(alive), mixed(died * tables.ax) / mixed(died)
    keys = Keys(rows.shape, np.array(SEXES.index("both"), np.int8), tables.keys.take(rows).labels)
    return replace(Tables(tables.ages, qx, keys, tables.convention, ax), method=tables.method)
