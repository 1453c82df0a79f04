"""The arithmetic of splitting age groups into single years. Blocks have shape (groups, rows)."""

import numpy as np

from modeltables.table import columns
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.childhood import family_hazards
from modeltables.table.conventions import finite_hazard
from modeltables.table.spreading import spread

_AX_LIMITS = (0.25, 0.75)
# At ages 5-14 deaths fall evenly through a year, while the ax of a whole group is only rough.
_EVEN_AGES = (5, 15)
_EVEN_AX_LIMITS = (0.49, 0.51)


def single_hazards(hazard: Array, ages: Array, sex: Array, family: Array) -> Array:
    """The hazards of the single years, which add up to those of their groups.

    `family` is a position in `childhood.FAMILIES`, or NaN. It and `sex` may be one value for all.
    """
    total = finite_hazard(hazard, ages)
    single = spread(total, ages)
    if ages[:3].tolist() == [0, 1, 5] and not np.isnan(family).all():
        sex, family = (np.broadcast_to(values, total.shape[1]) for values in (sex, family))
        rows = ~np.isnan(family)
        infant, child = total[:2, rows]
        single[1:5, rows] = family_hazards(infant, child, sex[rows], family[rows].astype(int))
    if total is not hazard:  # where everyone dies, the last do so in the group's last year
        single[ages[1:] - ages[0] - 1] += np.where(np.isinf(hazard), np.inf, 0)
    return single


def single_ax(qx: Array, group_ax: Array, open_ex: Array, ages: Array) -> Array:
    """ax at every age, if the single years have this qx. The years of a group share one value.

    That value keeps the group's person-years. What ages 5-14 cannot keep with an ax near 1/2 is
    made up at ages 1-4, so that e0 and e1 are kept.
    """
    n = ages[1:] - ages[:-1]
    died, whole_years = _deaths_in_groups(qx, ages)
    with np.errstate(invalid="ignore", divide="ignore"):
        ax = group_ax - whole_years / died
    ax[~(died > 0)] = 0.5
    if ages[:3].tolist() == [0, 1, 5]:
        _even_out(ax, died, ages)
    ax.clip(*_AX_LIMITS, out=ax)
    ax[n == 1] = group_ax[n == 1]
    return np.repeat(np.vstack([ax, open_ex]), [*n.tolist(), 1], axis=0)


def single_expectancies(hazard: Array, group_ax: Array, open_ex: Array, ages: Array) -> Array:
    """ex at every age up to the open one, from the hazards of the single years."""
    qx = to_quotient(hazard)
    years = np.arange(ages[0], ages[-1] + 1)
    return columns.expectancies(qx, single_ax(qx, group_ax, open_ex, ages)[:-1], open_ex, years)


def deaths(qx: Array) -> Array:
    """Deaths of one entrant. Ages are on the last axis."""
    alive = np.ones_like(qx)
    for age in range(1, qx.shape[1]):
        alive[:, age] = alive[:, age - 1] * (1 - qx[:, age - 1])
    return np.asarray(alive * qx)


def _deaths_in_groups(qx: Array, ages: Array) -> tuple[Array, Array]:
    """For one entrant to each group: the deaths, and the whole years that those lived in it."""
    starts, n = ages[:-1] - ages[0], ages[1:] - ages[:-1]
    died, whole_years = np.zeros((2, len(n), qx.shape[1]))
    # Back from the last year: those who survive a year add it to what they live after it.
    for year in reversed(range(n.max())):
        dying = qx[np.minimum(starts + year, len(qx) - 1)]
        dying[n <= year] = 0
        surviving = 1 - dying
        whole_years += died
        whole_years *= surviving
        died *= surviving
        died += dying
    return died, whole_years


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
