"""The nation and the regions that stand among their own districts in a pool."""

import numpy as np

from modeltables.fitting.areas import Areas
from modeltables.table import subtotals
from modeltables.table.arrays import Array

_UNPLACED = 0.02  # the share of a total that may belong to no area


def are_totals(areas: Areas, pools: Array) -> Array:
    """Which areas have the sum of the counts of others in their pool."""
    deaths, exposure = (
        np.nan_to_num(areas.counts[name], posinf=0, neginf=0).clip(0)
        for name in ("deaths", "exposure")
    )
    is_total = np.zeros(len(pools), bool)
    for rows in np.split(np.argsort(pools, kind="stable"), np.bincount(pools).cumsum()[:-1]):
        while len(rows) > 2 and (is_sum := _are_sums(deaths[rows], exposure[rows])).any():
            is_total[rows[is_sum]] = True
            rows = rows[~is_sum]  # without the regions, their nation shows
    return is_total


def _are_sums(deaths: Array, exposure: Array) -> Array:
    counts = np.column_stack([exposure, deaths.sum(axis=1)])
    is_half = np.isclose(counts, counts.sum(axis=0) - counts, rtol=_UNPLACED).all(axis=1)
    # Areas with one age pattern, as made-up ones have, may add up to another by chance.
    if is_half.any() or np.linalg.matrix_rank(deaths) < 2:
        return np.asarray(is_half)
    is_telling = deaths.sum(axis=1) >= subtotals.FEW
    is_sum = is_telling & subtotals.is_near_sum_of_neighbours(deaths)
    is_sum &= subtotals.is_near_sum_of_neighbours(exposure)
    if is_sum.any():
        return np.asarray(is_sum)
    return np.asarray(is_telling & subtotals.is_sum_of_smaller(np.hstack([deaths, exposure])))
