"""Why censuses and a register miss what the true table expects: migration, and faults of age.

The misses are log ratios: first of the deaths of each group, and then of the people in each group
at the second census. Covariances have shape (rows, misses, misses).
"""

from typing import NamedTuple

import numpy as np

from modeltables.fitting.census_checks import shares_moved
from modeltables.fitting.census_cohorts import MOMENTS
from modeltables.fitting.census_counts import Censuses
from modeltables.table.arrays import Array

# Standard deviations of the log size of a cohort, from ten years of migration.
_USUAL_MOVES, _YOUNG_MOVES, _SMOOTH_MOVES, _ROUGH_MOVES = 0.03, 0.035, 0.03, 0.018
_SHAPE_OF_MOVES = ([10, 20, 30, 45, 60], [0.4, 1, 1, 0.35, 0.1])
# Standard deviations, in years of age, of the shift across the boundary of two groups.
_SHARED_HEAPING, _OWN_HEAPING, _OVERSTATEMENT = 0.1, 0.04, 0.6
_MEAN_OVERSTATEMENT = 0.5  # years, at age 80
_UNDERCOUNT = 0.02  # of the log count of some ages, in both censuses
_VARYING_COMPLETENESS = 0.06  # of its logarithm, from age to age
_ADULT = 15  # completeness is the mean of the ages from this one


class Errors(NamedTuple):
    """Each kind at its usual size."""

    of_register: Array  # from a completeness that varies by age
    of_moves: Array
    of_ages: Array
    lean: Array  # (rows, misses): the mean that overstated ages give the misses

    @staticmethod
    def of(censuses: Censuses, sources: Array) -> "Errors":
        """`sources` are the shares of the first census's groups in the survivors of each group."""
        deaths = np.zeros(censuses.first.shape) if censuses.deaths is None else censuses.deaths
        effects = _effects(censuses, sources)
        shifts = [
            effect @ _changes_from_shifts(counts + 0.5, censuses.groups.start)
            for effect, counts in zip(
                effects, (censuses.first, censuses.second, deaths), strict=True
            )
        ]
        starts, size = censuses.groups.start, len(censuses.groups.start)
        of_register, of_moves = np.zeros((2, len(deaths), 2 * size, 2 * size))
        of_register[:, :size, :size] = _of_register(deaths, starts)
        of_moves[:, size:, size:] = _of_moves(starts, censuses.span)
        undercount = _through(effects[0] + effects[1], _UNDERCOUNT**2 * _nearness(starts, 8))
        lean = _MEAN_OVERSTATEMENT * np.sum(shifts, axis=0) @ _oldness(starts[1:])
        return Errors(of_register, of_moves, _of_shifts(shifts, starts[1:]) + undercount, lean)


def _nearness(ages: Array, reach: float) -> Array:
    """The correlation of an error that changes smoothly with age."""
    return np.asarray(np.exp(-0.5 * ((ages[:, None] - ages) / reach) ** 2))


def _through(effect: Array, covariance: Array) -> Array:
    return np.asarray(effect @ covariance @ effect.swapaxes(-1, -2))


def _oldness(boundaries: Array) -> Array:
    return np.asarray((boundaries - 45).clip(0) / 35)


def _of_register(deaths: Array, starts: Array) -> Array:
    weights = (deaths + 0.5) * (starts >= _ADULT)
    from_mean = np.eye(len(starts)) - (weights / weights.sum(axis=1, keepdims=True))[:, None]
    return _through(from_mean, _VARYING_COMPLETENESS**2 * _nearness(starts, 25))


def _of_moves(starts: Array, span: Array) -> Array:
    middles = starts + np.append(np.diff(starts), 5) / 2
    shape = np.interp(middles - span[:, None] / 2, *_SHAPE_OF_MOVES)
    of_young = _USUAL_MOVES**2 + _YOUNG_MOVES**2 * _nearness(middles, 8)
    of_any_age = _SMOOTH_MOVES**2 * _nearness(middles, 20) + _ROUGH_MOVES**2 * np.eye(len(starts))
    in_a_decade = shape[:, :, None] * shape[:, None] * of_young + of_any_age
    return np.asarray(in_a_decade * (span[:, None, None] / 10) ** 2)


def _of_shifts(shifts: list[Array], boundaries: Array) -> Array:
    """Heaping is mostly the same in the three counts. Each overstates old ages in its own way."""
    heaping = np.diag(np.interp(boundaries, [20, 60], [0.5, 1]) ** 2)
    oldness = _oldness(boundaries)
    overstatement = np.outer(oldness, oldness) * _nearness(boundaries, 30)
    of_each = _OWN_HEAPING**2 * heaping + _OVERSTATEMENT**2 * overstatement
    shared = _through(np.sum(shifts, axis=0), _SHARED_HEAPING**2 * heaping)
    return np.asarray(shared + sum(_through(shift, of_each) for shift in shifts))


def _effects(censuses: Censuses, sources: Array) -> list[Array]:
    """How the misses move with the log counts of the first census, the second, and the deaths."""
    spans, span_of_row = np.unique(censuses.span, return_inverse=True)
    in_first, in_second = np.zeros((2, len(spans), *sources.shape[1:]))
    for moment in MOMENTS:  # the weights of the censuses in each group's exposure
        earlier = (1 - moment) * shares_moved(censuses.groups, -moment * spans).swapaxes(1, 2)
        later = shares_moved(censuses.groups, (1 - moment) * spans).swapaxes(1, 2)
        in_first += earlier / len(MOMENTS)
        in_second += (1 - earlier.sum(axis=2, keepdims=True)) * later / len(MOMENTS)
    same = np.broadcast_to(np.eye(sources.shape[1]), sources.shape)
    return [
        np.hstack([-in_first[span_of_row], -sources]),
        np.hstack([-in_second[span_of_row], same]),
        np.hstack([same, 0 * same]),
    ]


def _changes_from_shifts(counts: Array, starts: Array) -> Array:
    """The change in each log count, if one year of age moves up across each boundary."""
    density = counts[:, :-1] / np.diff(starts)
    beyond = density[:, -1] * np.minimum(density[:, -1] / density[:, -2], 2)
    at_boundary = np.sqrt(density * np.column_stack([density[:, 1:], beyond]))
    up = np.diff(np.eye(len(starts)), axis=1)
    return np.asarray(up * at_boundary[:, None] / counts[..., None])
