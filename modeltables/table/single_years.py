"""The arithmetic of splitting age groups into single years. Blocks have shape (groups, rows)."""

import numpy as np

from modeltables.table import columns
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.childhood import family_hazards
from modeltables.table.conventions import finite_hazard

_AX_LIMITS = (0.25, 0.75)
# At ages 5-14 deaths fall evenly through a year, while the ax of a whole group is only rough.
_EVEN_AGES = (5, 15)
_EVEN_AX_LIMITS = (0.49, 0.51)
_PASSES = 12


def single_hazards(hazard: Array, ages: Array, sex: Array, family: Array) -> Array:
    """The hazards of the single years, which add up to those of their groups.

    `family` is a position in `childhood.FAMILIES`, or NaN. It and `sex` may be one value for all.
    """
    total = finite_hazard(hazard, ages)
    single = _spread(total, ages)
    sex, family = (np.broadcast_to(values, total.shape[1]) for values in (sex, family))
    if ages[:3].tolist() == [0, 1, 5] and (rows := ~np.isnan(family)).any():
        infant, child = total[:2, rows]
        single[1:5, rows] = family_hazards(infant, child, sex[rows], family[rows].astype(int))
    # Where everyone dies, the last of them do so in the group's last year.
    single[ages[1:] - ages[0] - 1] += np.where(np.isinf(hazard), np.inf, 0)
    return single


def single_ax(qx: Array, group_ax: Array, ages: Array) -> Array:
    """ax of the single years that have this qx. The years of a group share one value.

    That value keeps the group's person-years. What ages 5-14 cannot keep with an ax near 1/2 is
    made up at ages 1-4, so that e0 and e1 are kept.
    """
    starts, n = ages[:-1] - ages[0], np.diff(ages)
    group = np.repeat(np.arange(len(n)), n)
    dx = deaths(qx.T, starts).T
    died = np.add.reduceat(dx, starts)
    whole_years = np.add.reduceat(dx * (np.arange(len(qx)) - starts[group])[:, None], starts)
    with np.errstate(invalid="ignore", divide="ignore"):
        ax = np.where(died > 0, group_ax - whole_years / died, 0.5)
    if ages[:3].tolist() == [0, 1, 5]:
        _even_out(ax, died, ages)
    ax[n > 1] = ax[n > 1].clip(*_AX_LIMITS)
    ax[n == 1] = group_ax[n == 1]
    return np.asarray(ax[group])


def single_expectancies(hazard: Array, group_ax: Array, open_ex: Array, ages: Array) -> Array:
    """ex at every age up to the open one, from the hazards of the single years."""
    qx = to_quotient(hazard)
    years = np.arange(ages[0], ages[-1] + 1)
    return columns.expectancies(qx, single_ax(qx, group_ax, ages), open_ex, years)


def deaths(qx: Array, starts: Array | None = None) -> Array:
    """Deaths of one entrant, or of one entrant at each of `starts`. Ages are on the last axis."""
    alive = np.ones_like(qx)
    for age in range(1, qx.shape[1]):
        if starts is None or age not in starts:
            alive[:, age] = alive[:, age - 1] * (1 - qx[:, age - 1])
    return np.asarray(alive * qx)


def _even_out(ax: Array, died: Array, ages: Array) -> None:
    """Bring the shared ax of the groups within ages 5-14 near 1/2, in place."""
    even = (ages[:-1] >= _EVEN_AGES[0]) & (ages[1:] <= _EVEN_AGES[1]) & (np.diff(ages) > 1)
    gained = np.zeros(ax.shape[1])  # years, for each one alive at the start of the group
    for group in reversed(range(2, np.flatnonzero(even).max(initial=0) + 1)):
        gained *= 1 - died[group]
        if even[group]:
            limited = ax[group].clip(*_EVEN_AX_LIMITS)
            gained += (limited - ax[group]) * died[group]
            ax[group] = limited
    ax[1] -= np.divide(gained * (1 - died[1]), died[1], out=0 * gained, where=died[1] > 0)


def _spread(total: Array, ages: Array) -> Array:
    """Single-year hazards that add up to a block of group totals.

    Log rates follow a shape-preserving curve, which cannot make waves as a spline does, through
    one point a group. The points move until each group has its total.
    """
    from scipy.interpolate import PchipInterpolator

    n, starts = np.diff(ages), ages[:-1] - ages[0]
    group = np.repeat(np.arange(len(n)), n)
    if len(n) == 1:
        return np.asarray(total[group] / n[0])
    # Log rates are near linear in log age through childhood, and in age after it.
    years = np.arange(ages[0], ages[-1]) + 0.5
    at = np.log(years) + years / 10
    knots = np.add.reduceat(at, starts) / n
    rate = np.nan_to_num(total) / n[:, None]
    # A group with no deaths stands in at the table's lowest rate, and is scaled back to 0.
    lowest = np.where(rate > 0, rate, 1).min(axis=0)
    wanted = np.log(np.maximum(rate, lowest))
    points = wanted.copy()
    for _ in range(_PASSES):
        single = np.exp(PchipInterpolator(knots, points)(at))
        sums = np.add.reduceat(single, starts)
        points += wanted - np.log(sums / n[:, None])
    return np.asarray(single * (total / sums)[group])
