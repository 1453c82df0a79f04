"""The path of an entry's level in time, fitted to the shares dead that it would give."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from modeltables.indirect.answers import Answers
from modeltables.indirect.ladder import level_of
from modeltables.table.arrays import Array

_SPACING = 5
KNOTS = np.arange(0, 55, _SPACING)  # years before the inquiry. The path is straight between them
_FREE = 9.0  # the variance of the level, which leaves it to the answers
_BEND = 0.015  # the deviation of the change in the yearly slope, from one knot to the next
_USUAL_LEVEL = -2.25
_LONGEST_STEP = 0.5
_FULL_STEPS, _STEPS = 8, 60
_SETTLED, _NEARLY_SETTLED = 2e-3, 0.05

# From the levels at the knots of some rows, and those rows: the shares dead as (rows, groups),
# and their slopes as (rows, groups, knots).
Expected = Callable[[Array, Array], tuple[Array, Array]]


def weights_of_knots(years_ago: Array) -> Array:
    """How the level at each time follows from those at the knots, on a new last axis."""
    distance = np.abs(np.minimum(years_ago, KNOTS[-1])[..., None] - KNOTS)
    return np.asarray((1 - distance / _SPACING).clip(0))


class Trend(NamedTuple):
    """What is known beforehand of the yearly fall in the level."""

    fall: float
    deviation: float

    def covariance(self) -> Array:
        spans = np.arange(len(KNOTS) - 1)
        of_slopes = self.deviation**2 + _BEND**2 * np.minimum.outer(spans, spans)
        adding_up = _SPACING * (spans < np.arange(len(KNOTS))[:, None])
        return np.asarray(_FREE + adding_up @ of_slopes @ adding_up.T)


class Allowance(NamedTuple):
    """The relative errors of the shares dead that no sample size removes, as deviations."""

    by_group: tuple[float, ...]  # of each group alone. The last serves all the older groups
    common: float  # of all the groups together
    tilt: float  # of the older groups against the younger

    def covariance(self, groups: int) -> Array:
        positions = np.arange(groups)
        alone = np.take(self.by_group, positions, mode="clip")
        tilt = self.tilt * (positions - 2) / 4
        return np.asarray(np.diag(alone**2) + self.common**2 + np.outer(tilt, tilt))


class Paths(NamedTuple):
    levels: Array  # (rows, knots), or NaN where the fit did not settle
    covariance: Array  # (rows, knots, knots)
    misfit: Array  # a chi-square, with about one degree of freedom for each group but one

    def at(self, years_ago: Array) -> tuple[Array, Array]:
        """The level and its standard deviation, at times given as (rows, times)."""
        weights = weights_of_knots(years_ago)
        variance = ((weights @ self.covariance) * weights).sum(axis=2)
        return (weights * self.levels[:, None]).sum(axis=2), np.sqrt(variance)


def fit_paths(expected: Expected, answers: Answers, trend: Trend, allowance: Allowance) -> Paths:
    """Gauss-Newton steps on relative errors, so that a group with no deaths needs no care.

    Each row stops when it has settled, so its result does not depend on the others.
    """
    count, groups = answers.size.shape
    is_held = answers.size > 0
    reported, size = np.nan_to_num(answers.share_dead), np.where(is_held, answers.size, 1)
    prior, prior_covariance = _prior_path(expected, answers, trend), trend.covariance()
    allowed = allowance.covariance(groups) * (is_held[:, :, None] & is_held[:, None])
    paths = Paths(prior.copy(), np.empty((count, len(KNOTS), len(KNOTS))), np.empty(count))

    rows = np.arange(count)
    for number in range(_STEPS):
        levels = paths.levels[rows]
        shares, slopes = expected(levels, rows)
        shares = shares.clip(1e-9, 0.999)
        slopes = slopes * (is_held[rows] / shares)[..., None]
        sampling = (1 - shares) / (size[rows] * shares) + answers.rounding[rows] / shares**2
        with_levels = slopes @ prior_covariance
        variance = with_levels @ slopes.swapaxes(1, 2) + allowed[rows]
        precision = np.linalg.inv(variance + sampling[..., None] * np.eye(groups))
        misses = (reported[rows] / shares - 1) * is_held[rows]
        surprise = misses[..., None] + slopes @ (levels - prior[rows])[..., None]
        gain = with_levels.swapaxes(1, 2) @ precision
        step = prior[rows] + (gain @ surprise)[..., 0] - levels

        length = np.abs(step).max(axis=1)
        damping = _FULL_STEPS / max(_FULL_STEPS, 2 * number - _FULL_STEPS)
        paths.levels[rows] += damping * step / np.maximum(length / _LONGEST_STEP, 1)[:, None]
        paths.covariance[rows] = prior_covariance - gain @ with_levels
        paths.misfit[rows] = (surprise * (precision @ surprise)).sum(axis=(1, 2))
        if number == _STEPS - 1:
            paths.levels[rows[length > _NEARLY_SETTLED]] = np.nan
        if not len(rows := rows[length > _SETTLED]):
            break
    return paths


def _prior_path(expected: Expected, answers: Answers, trend: Trend) -> Array:
    """The usual fall, at the level that gives about the share dead of all the groups together."""
    weights = answers.size / answers.size.sum(axis=1, keepdims=True)
    usual = np.tile(_USUAL_LEVEL + trend.fall * KNOTS, (len(weights), 1))
    reported, of_usual = (
        level_of(np.nansum(weights * shares, axis=1).clip(1e-6, 0.99))
        for shares in (answers.share_dead, expected(usual, np.arange(len(usual)))[0])
    )
    return np.asarray(usual + (reported - of_usual)[:, None])
