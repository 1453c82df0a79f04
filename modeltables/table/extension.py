"""The ages past the open age: Kannisto curves that keep the open group's life expectancy."""

from typing import NamedTuple

import numpy as np

from modeltables.table import columns
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.closure import GOMPERTZ, is_constant, kannisto_hazard
from modeltables.table.conventions import closed_ax

_STEPS = 200
_SHORTEST = 1.5  # years: a curve whose hazard stays under 1 can hardly give a shorter life


class Curves(NamedTuple):
    """One for each table, as `fit_kannisto` gives them."""

    level: Array
    slope: Array
    factor: Array

    def hazards(self, ages: Array) -> Array:
        """Those of the groups from the open age on, as (groups, rows)."""
        total = kannisto_hazard(self.level, np.minimum(self.slope, 1), (ages - ages[0])[:, None])
        return np.asarray(np.diff(total, axis=0) * np.where(self.factor == GOMPERTZ, GOMPERTZ, 1))


def scaled_to(curves: Curves, open_ex: Array, ages: Array) -> tuple[Array, Array, Array]:
    """qx, ax and ex of the curves, once each is scaled to have its `open_ex`."""
    hazard = curves.hazards(ages)
    for _ in range(_STEPS):
        qx, ax, ex = _columns(hazard, ages)
        ratio = ex[0] / open_ex
        hazard *= ratio
        if not (np.abs(ratio - 1) > 1e-13).any():
            break
    return qx, ax, ex


def in_parallel(curves: Curves, partner: Array, open_ex: Array, ages: Array) -> Curves:
    """Curves with one slope for each pair of tables, at the levels that give their `open_ex`.

    Their logits are parallel, so the sex that lives longer has the lower rate at every age.
    """
    slope, other = curves.slope, curves.slope[partner]
    # Where the rates of one sex do not rise, the other gives the slope.
    slope = np.where(
        is_constant(slope) | is_constant(other), np.maximum(slope, other), (slope + other) / 2
    )
    unbounded = (curves.factor == GOMPERTZ) | (open_ex < _SHORTEST)
    factor = np.where(unbounded | unbounded[partner], GOMPERTZ, 1)
    curves = Curves(-np.log(open_ex * factor), slope, factor)
    for _ in range(_STEPS):
        miss = np.log(_columns(curves.hazards(ages), ages)[2][0] / open_ex)
        curves = curves._replace(level=curves.level + 1.5 * miss)
        if not (np.abs(miss) > 1e-13).any():
            break
    return curves


def _columns(hazard: Array, ages: Array) -> tuple[Array, Array, Array]:
    qx, ax = to_quotient(hazard), closed_ax(hazard, ages, np.array(0), "modern")
    return qx, ax, columns.expectancies(qx, ax, (ages[1] - ages[0]) / hazard[-1], ages)
