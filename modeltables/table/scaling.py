"""Meet one life expectancy by multiplying the hazards of some groups by one factor.

This is the usual case, so it has a way that is quicker than Newton's method for any entries. A
rough expectancy finds nearly the right factor, and two exact ones are then mostly enough.
Blocks have shape (groups, rows). A *distance* is the logarithm of the factor.
"""

from collections.abc import Callable

import numpy as np

from modeltables.table.arrays import Array

# Raising all hazards by 1% shortens life in the open group by about this many percent.
OPEN_ELASTICITY = 0.72
TOLERANCE = 5e-7  # years
_ROUGH_STEPS, _EXACT_STEPS = 2, 5
_FURTHEST = 1
_ROUGH_ERROR = 0.2  # as a share of the years lived in the open group
_ROUGH_AX = {(0, 1): 0.2, (1, 5): 1.5, (0, 5): 0.8}  # in other groups, half of the width


class Scaling:
    """For the expectancy at the start of group `first`. `moves` says which groups are scaled.

    It must be smooth in the hazards, because a last step that is sure to arrive is not checked.
    """

    def __init__(self, ages: Array, first: int, moves: Array) -> None:
        self._first = first
        self._fixed, self._last_moves = np.flatnonzero(~moves), bool(moves[-1])
        self._n = np.diff(ages[first:])
        groups = zip(ages[first:-1].tolist(), ages[first + 1 :].tolist(), strict=True)
        ax = np.array([_ROUGH_AX.get(group, (group[1] - group[0]) / 2) for group in groups])
        # The years lived in the closed groups are linear in the survivors at their ends.
        self._least_years, self._years_of_survivors = ax[0], self._n - ax + np.append(ax[1:], 0)

    def scaled(self, hazard: Array, factor: Array | float) -> Array:
        scaled: Array = hazard * factor
        scaled[self._fixed] = hazard[self._fixed]
        return scaled

    def distances(self, hazard: Array, goal: Array, measure: Callable[[Array], Array]) -> Array:
        """By the secant method. A row is NaN if it has far to go, or needs many steps."""
        arrived, rows = np.full_like(goal, np.nan), np.arange(len(goal))
        distance, slope = self._rough_distances(hazard, goal)
        miss, step = np.full((2, len(goal)), np.nan)
        for turn in range(_EXACT_STEPS):
            last_miss, miss = miss, measure(self.scaled(hazard, np.exp(distance))) - goal
            done = np.abs(miss) <= TOLERANCE
            if turn:
                slope = (miss - last_miss) / step
                # The slope errs by less than the last one did, and by less than the step.
                error_of_slope = np.maximum(np.abs(miss / last_miss), np.abs(step))
                done |= np.abs(miss) * error_of_slope <= TOLERANCE / 2
            step = (-miss / slope).clip(-1, 1)
            distance = distance + step
            if done.any():
                # A pattern that has the expectancy already stays just as it is.
                needed = distance * (np.abs(distance * slope) > TOLERANCE / 2)
                arrived[rows] = np.where(done, needed, np.nan)
            going = ~done & np.isfinite(distance)
            if not going.any():
                break
            if not going.all():
                rows, hazard, goal, distance, miss, step = (
                    values.compress(going, -1)
                    for values in (rows, hazard, goal, distance, miss, step)
                )
        return np.where(np.abs(arrived) <= _FURTHEST, arrived, np.nan)

    def _rough_distances(self, hazard: Array, goal: Array) -> tuple[Array, Array]:
        """Newton's method on an expectancy with fixed ax. It also gives the slope, in years."""
        total = _running_sums(hazard[self._first :].copy())
        moving = total
        if len(self._fixed):
            moving = _running_sums((hazard - self.scaled(hazard, 0))[self._first :])
        log_rate = np.log(hazard[-1] / self._n[-1])
        elasticity = OPEN_ELASTICITY * self._last_moves
        distance, alive = np.zeros_like(goal), np.empty_like(total)
        for _ in range(_ROUGH_STEPS):
            factor = np.exp(distance)
            np.multiply(moving, 1 - factor, out=alive)
            alive -= total
            np.exp(alive, out=alive)
            # The open group's expectancy is near a power of the last rate.
            open_years = alive[-1] * np.exp(-OPEN_ELASTICITY * log_rate - elasticity * distance)
            years = self._least_years + self._years_of_survivors @ alive + open_years
            alive *= moving
            slope = -factor * (self._years_of_survivors @ alive + open_years * moving[-1])
            slope -= elasticity * open_years
            distance += ((goal - years) / slope).clip(-1, 1)
        # A move that is within the rough expectancy's own error would do more harm than good.
        distance[np.abs(distance * slope) < _ROUGH_ERROR * open_years] = 0
        return distance, slope


def _running_sums(values: Array) -> Array:
    """In place. numpy's cumsum is much slower along the first axis."""
    for group in range(1, len(values)):
        values[group] += values[group - 1]
    return values
