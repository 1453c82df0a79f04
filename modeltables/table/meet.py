"""Measure the entries of patterns, and move patterns until they have given entries.

A *target* is an entry in the form that the arithmetic uses: the total hazard for a quotient, and
years for an expectancy. Targets have shape (entries, rows).
"""

import numpy as np

from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.columns import expectancies
from modeltables.table.conventions import closed_ax, open_ax
from modeltables.table.entries import Entry

_STEPS = 60
# Raising all hazards by 1% shortens life in the open group by about this many percent.
OPEN_ELASTICITY = 0.72


def to_targets(entries: tuple[Entry, ...], values: Array) -> Array:
    targets = np.array(values, float)
    for row, entry in enumerate(entries):
        if entry.is_quotient:
            targets[row] = to_hazard(targets[row])
    return targets


def coordinates(entries: tuple[Entry, ...], targets: Array) -> Array:
    """The scale on which patterns are near linear in entries: log hazards, and years."""
    scaled = targets.copy()
    for row, entry in enumerate(entries):
        if entry.is_quotient:
            np.log(scaled[row], out=scaled[row])
    return scaled


def membership(entries: tuple[Entry, ...], ages: Array) -> Array:
    """1 where an entry (row) depends on a closed group (column)."""
    member = np.zeros((len(entries), len(ages) - 1))
    for row, entry in zip(member, entries, strict=True):
        row[entry.groups(ages)] = 1
    return member


def sensitivity(hazard: Array, ax: Array, ex: Array, ages: Array) -> Array:
    """The change in each group's own ex with its log hazard, or with the log of the open ex."""
    n = np.diff(ages)[:, None]
    px = np.exp(-hazard)
    # Deaths come at the cost of the life left, and come earlier within the group.
    lost = px * (n - ax + ex[1:]) + (1 - px) * ax * ax / (3 * n)
    return np.vstack([-hazard * lost, ex[-1]])


class Meeter:
    """Meets a set of entries by moving log hazards along one direction for each entry.

    The default direction scales all the hazards under an entry alike.
    """

    def __init__(
        self,
        entries: tuple[Entry, ...],
        ages: Array,
        sex: int,
        convention: str,
        directions: Array | None = None,
    ) -> None:
        self.entries, self.ages, self.convention = entries, ages, convention
        self.sex = np.array(sex)
        self.member = membership(entries, ages)
        self.quotient = np.array([entry.is_quotient for entry in entries])
        moves = self.member.copy() if directions is None else directions
        if directions is None:
            moves[~self.quotient, -3:] = 1  # the closure follows the last groups
        self.directions = np.column_stack([moves, -OPEN_ELASTICITY * moves[:, -1]])
        # Quotients that share no age are met by one scaling, which is Newton's first step.
        self._apart: list[int] = []
        for row in np.flatnonzero(self.quotient & (moves == self.member).all(axis=1)):
            if not (self.member[self._apart] @ self.member[row]).any():
                self._apart.append(row)
        self._under = self.member[self._apart]
        self._untouched = 1 - self._under.sum(axis=0)
        self._tolerance = np.where(self.quotient, 1e-12, 2e-7)[:, None]
        # A pattern that must be bent further than this is no longer the model's.
        self._limit = np.log(100 if self.quotient.all() else 10)

    def measure(self, hazard: Array) -> Array:
        """The targets that a (groups, rows) block of hazards has."""
        return self._evaluate(hazard)[0]

    def gradient(self, hazard: Array) -> Array:
        """d coordinates / d (log hazards, log open ex), as (entries, groups + 1, rows)."""
        return self._gradient(hazard, *self._evaluate(hazard))

    def meet(self, hazard: Array, targets: Array) -> Array:
        """Move (rows, groups) hazards to the targets. Rows that cannot get there become NaN."""
        if self._apart:
            factors = (targets[self._apart] / (self._under @ hazard.T)).T @ self._under
            factors += self._untouched
            hazard = np.multiply(hazard, factors, out=factors)
        if len(self._apart) == len(self.entries):
            return hazard
        return self._newton(hazard.T.copy(), coordinates(self.entries, targets)).T

    def _evaluate(self, hazard: Array) -> tuple[Array, Array | None, Array | None]:
        targets = self.member @ hazard
        if self.quotient.all():
            return targets, None, None
        ax = closed_ax(hazard, self.ages, self.sex, self.convention)
        last = open_ax(hazard, self.ages, self.convention)
        ex = expectancies(to_quotient(hazard), ax, last, self.ages)
        for row in np.flatnonzero(~self.quotient):
            targets[row] = ex[self.entries[row].groups(self.ages).start]
        return targets, ax, ex

    def _gradient(self, hazard: Array, targets: Array, ax: Array | None, ex: Array | None) -> Array:
        gradient = np.zeros((len(self.entries), len(self.ages), hazard.shape[1]))
        own = None if ax is None or ex is None else sensitivity(hazard, ax, ex, self.ages)
        for row, entry in enumerate(self.entries):
            groups = entry.groups(self.ages)
            if own is None or entry.is_quotient:
                gradient[row, groups] = hazard[groups] / targets[row]
            else:
                before = np.tri(len(self.ages), len(hazard), -1)[groups.start :] * self.member[row]
                gradient[row, groups.start :] = own[groups.start :] * np.exp(-before @ hazard)
        return gradient

    def _newton(self, start: Array, goal: Array) -> Array:
        """Newton's method on the distance along each direction, with Broyden's updates."""
        met = np.full_like(start, np.nan)
        rows, moves = np.arange(start.shape[1]), self.directions[:, :-1].T
        hazard, distance = start, np.zeros_like(goal)
        step, slopes = np.ones_like(goal), np.zeros((len(goal), *goal.shape))
        for _ in range(_STEPS):
            state = self._evaluate(hazard)
            miss = coordinates(self.entries, state[0]) - goal
            done = (np.abs(miss) <= self._tolerance).all(axis=0)
            if done.any():
                near = done & (np.abs(np.log(hazard / start)).max(axis=0) <= self._limit)
                met[:, rows[near]] = hazard[:, near]
            going = ~done & np.isfinite(miss).all(axis=0) & (np.abs(distance).max(axis=0) < 20)
            if not going.any():
                break
            slopes += miss[:, None] * (step / (step * step).sum(axis=0))
            far = np.abs(step).max(axis=0) > 0.1
            if far.any():
                np.copyto(slopes, self.directions @ self._gradient(hazard, *state), where=far)
            if not going.all():
                rows, start, goal, distance, miss, slopes = (
                    values[..., going] for values in (rows, start, goal, distance, miss, slopes)
                )
            step = _solve(slopes, -miss)
            step /= np.maximum(np.abs(step).max(axis=0), 1)
            distance += step
            hazard = start * np.exp(moves @ distance)
        return met


def _solve(matrices: Array, right: Array) -> Array:
    """Solve a small system for each row, the last axis. A singular one gives NaN.

    numpy.linalg.solve is slow on systems this small, and one singular row would stop them all.
    """
    system = np.concatenate([matrices, right[:, None]], axis=1)
    size = len(right)
    for pivot in range(size):
        system[pivot] /= system[pivot, pivot].copy()
        for other in set(range(size)) - {pivot}:
            system[other] -= system[other, pivot] * system[pivot]
    return system[:, -1]
