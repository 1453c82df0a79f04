"""Which areas are the sum of others, judged from counts that have a row for each area."""

import numpy as np

from modeltables.table.arrays import Array

FEW = 50  # smaller counts agree by chance
MOST_SOLVED = 150  # more areas take too long to solve for
_NEAR = 0.003  # the ages of unrelated areas differ by a far larger share of their counts


def is_near_sum_of_neighbours(by_age: Array) -> Array:
    """Rounding, or people who belong to no district, keep a region from being an exact sum."""
    return np.asarray(_is_near_sum_of_next(by_age) | _is_near_sum_of_next(by_age[::-1])[::-1])


def _is_near_sum_of_next(by_age: Array) -> Array:
    running, sums = by_age.cumsum(axis=0), by_age.sum(axis=1)
    reached = sums.cumsum()
    last = np.searchsorted(reached, reached + (1 - _NEAR) * sums).clip(max=len(sums) - 1)
    is_near = np.abs(running[last] - running - by_age).sum(axis=1) <= _NEAR * sums
    return np.asarray(is_near & (last > np.arange(len(sums)) + 1))


def is_sum_of_smaller(by_age: Array) -> Array:
    """Which areas equal the sum of two or more smaller ones, wherever they stand.

    The counts of each are solved for from those of the smaller ones. That has a single answer
    only while there are fewer of these than counts.
    """
    is_total, columns = np.zeros(len(by_age), bool), by_age.T[by_age.any(axis=0)]
    if len(by_age) > MOST_SOLVED or np.linalg.matrix_rank(columns) == len(by_age):
        return is_total
    parts: list[int] = []
    for area in np.argsort(by_age.sum(axis=1), kind="stable"):
        taken = np.linalg.lstsq(columns[:, parts], columns[:, area], rcond=None)[0] > 0.5
        if np.allclose(columns[:, parts] @ taken, columns[:, area], rtol=1e-9, atol=0):
            is_total[area] = taken.sum() > 1
        elif len(parts) < len(columns):
            parts.append(area)
        else:
            break
    return is_total
