"""The open group: a Kannisto curve, with the logit of the hazard linear in age."""

from functools import cache
from typing import NamedTuple

import numpy as np

from modeltables.table.arrays import Array
from modeltables.table.blockwise import once_for_ages

_FITTED_YEARS = 15
GOMPERTZ = 1e9
_FLAT = 1e-7  # a slope at which the curve is a constant hazard


class _Line(NamedTuple):
    """The least-squares line through the last closed groups."""

    n: Array  # their widths, as a column
    to_slope: Array  # weights on their logits
    middle: float  # their mean age, less the open age


@once_for_ages
def _line(ages: Array) -> _Line:
    first = int(np.searchsorted(ages, ages[-1] - _FITTED_YEARS))
    first = max(min(first, len(ages) - 3), 0)
    middle = (ages[first:-1] + ages[first + 1 :]) / 2 - ages[-1]
    centred = middle - middle.mean()
    with np.errstate(invalid="ignore"):  # one group has no slope
        to_slope = centred / (centred @ centred)
    return _Line(np.diff(ages[first:])[:, None].astype(float), to_slope, middle.mean())


def fit_kannisto(hazard: Array, ages: Array) -> tuple[Array, Array, Array]:
    """Fit the last closed groups of a (groups, rows) block.

    Returns the logit at the open age, the slope, and a factor on the hazard. Where a rate passes 1
    the factor is so large that the curve is Gompertz's. Where rates do not rise, the three
    describe a constant hazard at the mean rate of those groups.
    """
    line = _line(ages)
    rate = hazard[-len(line.n) :] / line.n
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = np.where((rate >= 1).any(axis=0), GOMPERTZ, 1.0)
        logit = np.log(rate / (factor - rate))
        slope = line.to_slope @ logit
        level = logit.sum(axis=0) / len(logit) - slope * line.middle
    flat = ~((slope > _FLAT) & np.isfinite(level))
    if flat.any():
        level[flat], slope[flat], factor[flat] = 0, _FLAT, 2 * rate[:, flat].mean(axis=0)
    return level, slope, factor


def is_constant(slope: Array) -> Array:
    """Which fits fell back on a constant hazard."""
    return slope <= _FLAT


def curve_names(slope: Array, factor: Array) -> Array:
    return np.select([is_constant(slope), factor == GOMPERTZ], ["constant", "gompertz"], "kannisto")


def kannisto_hazard(level: Array, slope: Array, years: Array) -> Array:
    """The curve's cumulative hazard over `years` past the open age."""
    start = 1 / (1 + np.exp(-level))
    total: Array = np.log1p(start * np.expm1(slope * years)) / slope
    return total


def open_expectancy(hazard: Array, ages: Array) -> Array:
    """Life expectancy at the open age, for a (groups, rows) block."""
    level, slope, factor = fit_kannisto(hazard, ages)
    (nodes, weights), constant = _quadrature(), is_constant(slope)
    power = np.where(constant, 1, factor) / slope
    start = 1 / (1 + np.exp(-level))
    # Integrate survival up to a cumulative hazard of 14, past which one in a million is left.
    rise = np.log1p(np.expm1(14 / power) / start)  # of the logit, until then
    # This is exp(-factor * kannisto_hazard), in one array.
    survival = nodes * rise
    np.expm1(survival, out=survival)
    survival *= start
    np.log1p(survival, out=survival)
    survival *= -power
    np.exp(survival, out=survival)
    ex: Array = rise / slope * (weights @ survival)
    if constant.any():
        with np.errstate(divide="ignore"):
            ex[constant] = 2 / factor[constant]
    return ex


@cache
def _quadrature(size: int = 10) -> tuple[Array, Array]:
    """Gauss-Legendre nodes (a column) and weights on [0, 1], by Golub and Welsch's method.

    numpy.polynomial has them too, but takes longer to import than a lookup takes to run.
    """
    k = np.arange(1, size)
    nodes, vectors = np.linalg.eigh(np.diag(k / np.sqrt(4 * k * k - 1), -1))
    return (nodes[:, None] + 1) / 2, vectors[0] ** 2
