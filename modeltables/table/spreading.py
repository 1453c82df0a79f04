"""Share the hazard of each age group among its years. Blocks have shape (groups, rows).

Years are held as (groups, years, rows), with every group padded to the width of the widest.
"""

from typing import NamedTuple

import numpy as np

from modeltables.table.arrays import Array
from modeltables.table.blockwise import once_for_ages

_PASSES = 12
_TINY = 1e-300  # turns 0 / 0 into 0, and changes no other quotient


class _Curve(NamedTuple):
    """What depends on the ages alone. The curve has one knot in each group."""

    is_real: Array  # (groups, years): not padding
    # The curve in a group's years, from the value and slope at its knot and at those beside it.
    to_years: Array  # (groups, years, 6)
    to_means: Array  # (groups, 1, years)
    weight_of_next: Array  # for the slope at each inner knot: see `_set_slopes`
    to_end_slopes: Array  # (2, groups - 1): from the rises between the knots


def spread(total: Array, ages: Array) -> Array:
    """Single-year hazards that add up to a block of group totals, as (years, rows).

    Log rates follow a shape-preserving curve, which cannot make waves as a spline does, through
    one point a group. The points move until each group has its total.
    """
    n = ages[1:] - ages[:-1]
    rate = np.divide(total, n[:, None], order="C")
    if len(n) == 1:
        return np.repeat(rate, n, axis=0)
    curve = _curve(ages)
    single = _through_means(_log_rates(rate), curve)
    single *= rate[:, None] / (curve.to_means @ single)
    return np.asarray(single[curve.is_real])


def _log_rates(rate: Array) -> Array:
    """A group with no deaths stands in at the table's lowest rate, and is scaled back to 0."""
    if not (has_deaths := rate > 0).all():
        rate = np.fmax(rate, np.where(has_deaths, rate, 1).min(axis=0))
    return np.asarray(np.log(rate))


def _through_means(wanted: Array, curve: _Curve) -> Array:
    """Rates by year, whose means in the groups have nearly these logarithms."""
    groups, rows = wanted.shape
    # An empty knot at each end gives every group two neighbours.
    knots = np.zeros((groups + 2, 2, rows))
    points, slopes = knots[1:-1, 0], knots[1:-1, 1]
    around = np.ndarray((groups, 6, rows), buffer=knots, strides=knots.strides)  # these overlap
    rates, means = np.empty((*curve.is_real.shape, rows)), np.empty((groups, 1, rows))
    points[:] = wanted
    for done in range(_PASSES):
        if done:
            np.matmul(curve.to_means, rates, out=means)
            points -= np.log(means, out=means)[:, 0]
            points += wanted
        _set_slopes(slopes, points, curve)
        np.exp(np.matmul(curve.to_years, around, out=rates), out=rates)
    return rates


def _set_slopes(slopes: Array, points: Array, curve: _Curve) -> None:
    """The slopes of Fritsch and Butland (1984), as in scipy's much slower PchipInterpolator.

    Each is in the unit that `_units_of_slopes` gives it, which saves a step.
    """
    rises = points[1:] - points[:-1]
    # Inside, a weighted harmonic mean of the two chords, or 0 at a peak or a trough.
    before, after = rises[:-1], rises[1:]
    product, divisor = before * after, after * curve.weight_of_next
    divisor += before
    divisor += _TINY
    np.divide(product.clip(0, np.inf, out=product), divisor, out=slopes[1:-1])
    # At the ends, the slope of a parabola, kept between 0 and three times the chord.
    ends, limit = curve.to_end_slopes @ rises, 3 * rises[[0, -1]]
    np.maximum(ends, np.minimum(limit, 0), out=ends)
    np.minimum(ends, np.maximum(limit, 0), out=slopes[:: len(rises)])


@once_for_ages
def _curve(ages: Array) -> _Curve:
    n = np.diff(ages)
    is_real = np.arange(n.max()) < n[:, None]
    to_means = is_real / n[:, None]
    # Log rates are near linear in log age through childhood, and in age after it.
    years = ages[:-1, None] + np.arange(n.max()) + 0.5
    at = np.log(years) + years / 10
    knots = (to_means * at).sum(axis=1)
    gaps = np.diff(knots)
    before, after = gaps[:-1], gaps[1:]
    weight = (2 * after + before) / (3 * (after + before))  # of the earlier chord, in the mean
    units = 1 / np.concatenate([gaps[:1], (1 - weight) * after, gaps[-1:]])
    return _Curve(
        is_real,
        to_years=_hermite(knots, units, at, is_real),
        to_means=to_means[:, None],
        weight_of_next=(weight * before / ((1 - weight) * after))[:, None],
        to_end_slopes=_to_end_slopes(gaps),
    )


def _hermite(knots: Array, units: Array, at: Array, is_real: Array) -> Array:
    """The weights of a cubic through the two knots around each year, or else the nearest two."""
    weights = np.zeros((*at.shape, 6))
    group, year = np.nonzero(is_real)
    left = (group - (at[is_real] < knots[group])).clip(0, len(knots) - 2)
    gap = knots[left + 1] - knots[left]
    t = (at[is_real] - knots[left]) / gap
    first = 2 * (left - group + 1)
    weights[group, year, first] = (1 + 2 * t) * (1 - t) ** 2
    weights[group, year, first + 1] = t * (1 - t) ** 2 * gap * units[left]
    weights[group, year, first + 2] = t**2 * (3 - 2 * t)
    weights[group, year, first + 3] = t**2 * (t - 1) * gap * units[left + 1]
    return weights


def _to_end_slopes(gaps: Array) -> Array:
    weights = np.zeros((2, len(gaps)))
    weights[0, 0] = weights[1, -1] = 1
    for end, inner in ((0, 1), (-1, -2)) if len(gaps) > 1 else ():
        share = gaps[end] / (gaps[end] + gaps[inner])
        weights[end, [end, inner]] = 1 + share, -share * gaps[end] / gaps[inner]
    return weights
