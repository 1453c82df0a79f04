"""When the children of each group of mothers were born, judged from how many they have.

Fertility is a gamma curve of age whose level has changed at a steady rate. Its four parameters
are the logarithm of total fertility, the mean age, the logarithm of the deviation, and the yearly
fall.
"""

import numpy as np

from modeltables.table.arrays import Array

CELLS = 76  # half years since a birth: the oldest child is 38
YEARS_AGO = np.arange(CELLS) / 2 + 0.25
_FIRST_AGE = 12
_FERTILE_YEARS = np.arange(1, CELLS + 1) / 2  # the ages at which the curve is taken, less the first
_PRIOR_MEAN = np.array([0, 28, np.log(6.5), 0.01])
_PRIOR_SD = np.array([3, 3, 0.2, 0.015])
_LOWEST, _HIGHEST = np.array([-9, 17, 0.7, -0.15]), np.array([9, 45, 2.7, 0.15])
_LONGEST_STEP = np.array([0.5, 2, 0.2, 0.02])
_PARITY_ERROR = np.array([0.10, *[0.02] * 6])  # how far real parities lie from the curve
_NUDGE = 1e-5
_STEPS = 40

# A group's women are in ten half-year cells of age. These are the ends of the run of fertile
# cells in which they were at each earlier time, as (groups, times).
_FIRST_CELL = 2 * (np.arange(15, 50, 5)[:, None] - _FIRST_AGE) - np.arange(CELLS) - 1
_RUN_START, _RUN_STOP = _FIRST_CELL.clip(0, CELLS), (_FIRST_CELL + 10).clip(0, CELLS)


def times_of_births(parity: Array, births: Array) -> Array:
    """The share of each group's children born in each half year, as (rows, groups, CELLS)."""
    is_known = parity > 0
    observed = np.log(np.where(is_known, parity, 1))
    sampling = 1 / np.where(births > 0, births, np.inf)
    weights = is_known / (_PARITY_ERROR**2 + sampling)
    prior = np.tile(_PRIOR_MEAN, (len(parity), 1))
    prior[:, 0] = np.log(np.nanmax(parity, axis=1))

    parameters, moving = prior.copy(), np.arange(len(parity))
    for _ in range(_STEPS):
        now = parameters[moving]
        nudged = now[:, None] + _NUDGE * np.eye(5, 4, -1)
        fitted = np.log(_births(nudged).sum(axis=-1))
        slopes = (fitted[:, 1:] - fitted[:, :1]) / _NUDGE
        weighted = slopes * weights[moving, None]
        precision = weighted @ slopes.swapaxes(1, 2) + np.diag(_PRIOR_SD**-2)
        pull = (weighted * (observed[moving] - fitted[:, 0])[:, None]).sum(axis=2)
        pull += (prior[moving] - now) / _PRIOR_SD**2
        step = np.linalg.solve(precision, pull[..., None])[..., 0]
        length = np.abs(step / _LONGEST_STEP).max(axis=1)
        parameters[moving] = (now + step / np.maximum(length, 1)[:, None]).clip(_LOWEST, _HIGHEST)
        if not len(moving := moving[length > 2e-3]):
            break
    by_time = _births(parameters)
    return np.asarray(by_time / by_time.sum(axis=-1, keepdims=True))


def _births(parameters: Array) -> Array:
    """The births to a woman of each group in each half year, as (..., groups, CELLS)."""
    log_total, mean_age, log_deviation, fall = np.moveaxis(parameters, -1, 0)[..., None]
    mean, deviation = mean_age - _FIRST_AGE, np.exp(log_deviation)
    rates = np.exp(log_total) * gamma_shape(_FERTILE_YEARS, mean, deviation) / (5 * deviation)
    so_far = np.cumsum(np.concatenate([np.zeros_like(mean), rates], axis=-1), axis=-1)
    mean_rates = (so_far[..., _RUN_STOP] - so_far[..., _RUN_START]) / 10
    return np.asarray(mean_rates * np.exp(fall * YEARS_AGO)[..., None, :] + 1e-300)


def gamma_shape(years: Array, mean: Array, deviation: Array) -> Array:
    """A gamma density, scaled to be 1 at its mean."""
    power, relative = (mean / deviation) ** 2, years / mean
    return np.asarray(np.exp((power - 1) * np.log(relative) - power * (relative - 1)))
