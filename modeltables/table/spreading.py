"""Share the hazard of each age group among its years. Blocks have shape (groups, rows)."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from modeltables.table.arrays import Array, blocks

_PASSES = 12


class _Spline(NamedTuple):
    """What depends on the ages alone. The matrices are sparse."""

    gaps: Array  # between the knots, one knot a group
    to_years: Any  # the curve at each year, from its values and then its slopes at the knots
    to_means: Any  # the mean of each group, from its years


def spread(total: Array, ages: Array) -> Array:
    """Single-year hazards that add up to a block of group totals.

    Log rates follow a shape-preserving curve, which cannot make waves as a spline does, through
    one point a group. The points move until each group has its total.
    """
    n = np.diff(ages)
    if len(n) == 1:
        return np.repeat(total / n[0], n, axis=0)
    spline = _spline(tuple(ages.tolist()))
    rate = total / n[:, None]
    single = np.empty((n.sum(), total.shape[1]))
    # The passes hold several arrays of this size, which should all stay in the cache.
    for rows in blocks(total.shape[1], 2 * len(single)):
        shape = _through_means(_log_rates(rate[:, rows]), spline)
        single[:, rows] = shape * np.repeat(rate[:, rows] / (spline.to_means @ shape), n, axis=0)
    return single


def _log_rates(rate: Array) -> Array:
    """A group with no deaths stands in at the table's lowest rate, and is scaled back to 0."""
    lowest = np.where(rate > 0, rate, 1).min(axis=0)
    return np.ascontiguousarray(np.log(np.fmax(rate, lowest)))


def _through_means(wanted: Array, spline: _Spline) -> Array:
    """Rates by year, whose means in the groups have nearly these logarithms."""
    known = np.empty((2 * len(wanted), wanted.shape[1]))
    points, slopes = known[: len(wanted)], known[len(wanted) :]
    points[:] = wanted
    for _ in range(_PASSES):
        _set_slopes(slopes, points, spline.gaps)
        rates: Array = spline.to_years @ known
        np.exp(rates, out=rates)
        points += wanted
        points -= np.log(spline.to_means @ rates)
    return rates


def _set_slopes(slopes: Array, points: Array, gaps: Array) -> None:
    """The slopes of Fritsch and Butland (1984), as in scipy's much slower PchipInterpolator."""
    chords = (points[1:] - points[:-1]) / gaps
    if len(chords) == 1:
        slopes[:] = chords
        return
    # A weighted harmonic mean of the two chords, or 0 at a peak or a trough.
    before, after = chords[:-1], chords[1:]
    weight = (2 * gaps[1:] + gaps[:-1]) / (3 * (gaps[1:] + gaps[:-1]))
    product = before * after
    slopes[1:-1] = 0
    np.divide(product, weight * after + (1 - weight) * before, out=slopes[1:-1], where=product > 0)
    for end, inner in ((0, 1), (-1, -2)):
        chord = chords[end]
        slope = chord + (chord - chords[inner]) * (gaps[end] / (gaps[end] + gaps[inner]))
        slopes[end] = np.minimum(
            np.maximum(slope, np.minimum(3 * chord, 0)), np.maximum(3 * chord, 0)
        )


@lru_cache(maxsize=32)
def _spline(ages: tuple[int, ...]) -> _Spline:
    from scipy.interpolate import CubicHermiteSpline
    from scipy.sparse import csr_array

    n = np.diff(ages)
    to_means = np.repeat(np.diag(1 / n), n, axis=1)
    # Log rates are near linear in log age through childhood, and in age after it.
    years = np.arange(ages[0], ages[-1]) + 0.5
    at = np.log(years) + years / 10
    knots = to_means @ at
    of_values, of_slopes = np.split(np.eye(2 * len(n)), 2)
    to_years = CubicHermiteSpline(knots, of_values, of_slopes)(at)
    return _Spline(np.diff(knots)[:, None], csr_array(to_years), csr_array(to_means))
