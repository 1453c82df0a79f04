"""What national tables say of the two ends of life. scripts/fit_ends.py fits the constants."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from modeltables.table.arrays import Array

FILE = Path(__file__).with_name("fitted.json")
OPEN_AGES = np.arange(50, 90, 5)
CHILD_AGES = np.array([0, 1, 5, 10, 15, 20])
_SPANS = np.array([15, 10, 5, 0])  # years before the open age


@cache
def _constants() -> dict[str, Array]:
    return {name: np.array(values) for name, values in json.loads(FILE.read_text()).items()}


def can_regress(ages: Array) -> bool:
    """Whether a table has the ages that `regressed_expectancy` needs."""
    fits = OPEN_AGES[0] <= ages[-1] <= OPEN_AGES[-1] and ages[0] <= ages[-1] - _SPANS[0]
    return bool(fits and len(ages) > 2)


def old_age_shape(hazard: Array, ages: Array) -> Array:
    """The level, slope and bend of the log hazards of the last three spans of five years."""
    first = int(np.searchsorted(ages, ages[-1] - _SPANS[0], side="right")) - 1
    n = np.diff(ages[first:])[:, None]
    within = np.clip((ages[-1] - _SPANS)[:, None, None] - ages[first:-1, None], 0, n)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = within / n
        if ((share > 0) & (share < 1)).any():  # rates rise through a group that a span cuts
            (before, last), widths = hazard[-2:], np.diff(ages[-3:])
            slope = np.log(last / before * widths[0] / widths[1]) / widths.mean()
            slope = np.nan_to_num(slope, nan=0.1).clip(0.02, 0.15)
            share = np.expm1(slope * within) / np.expm1(slope * n)
        spans = (np.diff(share, axis=0) * hazard[first:]).sum(axis=1)
        young, middle, old = np.log(spans)
        return np.array([np.log(spans.sum(axis=0)), old - young, old - 2 * middle + young])


def regressors(shape: Array) -> Array:
    level, slope, bend = shape
    return np.array([np.ones_like(level), level, slope, bend, level**2, level * slope, slope**2])


def regressed_expectancy(hazard: Array, ages: Array, sex: Array) -> Array:
    """Life expectancy at the open age, for a (groups, rows) block."""
    weights = np.maximum(1 - np.abs(OPEN_AGES - ages[-1]) / 5, 0)
    low, high = np.tensordot(weights, _constants()["ranges"], 1)[..., None]
    shape = old_age_shape(hazard, ages)
    inside = np.where(np.isnan(shape), (low + high) / 2, shape.clip(low, high))
    coefficients = np.tensordot(weights, _constants()["closure"], 1)[np.atleast_1d(sex)]
    logs = (coefficients.T * regressors(inside)).sum(axis=0)
    # Past the levels seen, life shortens as fast as the hazard rises, and lengthens slowly.
    beyond = shape[0] - inside[0]
    return np.asarray(np.exp(logs - np.where(beyond > 0, beyond, 0.25 * beyond)))


def child_shares(total: Array, ages: Array) -> Array:
    """How the hazard of one group from age 0 is usually shared among `ages`, as (groups, rows)."""
    cumulative = np.pad(np.exp(_constants()["childhood"]).cumsum(axis=1), [(0, 0), (1, 0)])
    usual = np.array([np.interp(ages, CHILD_AGES, level) for level in cumulative])
    shares = np.diff(usual) / usual[:, -1:]
    return np.array([np.interp(total, usual[:, -1], column) for column in shares.T])
