"""Measure the entries of patterns, and move patterns until they have given entries.

A *target* is an entry in the form that the arithmetic uses: the total hazard for a quotient, and
years for an expectancy. Targets have shape (entries, rows).
"""

import copy
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from modeltables.table.arrays import Array, to_quotient
from modeltables.table.blockwise import to_block
from modeltables.table.columns import expectancies
from modeltables.table.conventions import closed_ax, is_regressed, open_ax, own_closure
from modeltables.table.entries import Entry
from modeltables.table.keys import SEXES
from modeltables.table.scaling import OPEN_ELASTICITY, TOLERANCE, Scaling

_STEPS = 60
_SHORT_STEP = 0.3  # in log hazard; after a longer one the slopes are worked out afresh


def to_targets(entries: tuple[Entry, ...], values: Array) -> Array:
    """A quotient of 1 or more makes numpy warn, so callers that allow one silence it."""
    return _on_quotients(entries, values, lambda qx: -np.log1p(-qx))


def coordinates(entries: tuple[Entry, ...], targets: Array) -> Array:
    """The scale on which patterns are near linear in entries: log hazards, and years."""
    return _on_quotients(entries, targets, np.log)


def _on_quotients(
    entries: tuple[Entry, ...], rows: Array, change: Callable[[Array], Array]
) -> Array:
    if _are_quotients(entries):
        return change(rows)
    return np.array([change(r) if e.is_quotient else r for e, r in zip(entries, rows, strict=True)])


@lru_cache(maxsize=256)
def _are_quotients(entries: tuple[Entry, ...]) -> bool:
    return all(entry.is_quotient for entry in entries)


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

    _scaling: Scaling | None = None  # tables that an earlier release pickled have none

    def __init__(
        self,
        entries: tuple[Entry, ...],
        ages: Array,
        sex: int,
        convention: str,
        tail: Array | None,
        directions: Array | None = None,
    ) -> None:
        self.entries, self.ages, self.convention = entries, ages, convention
        self.sex, self.tail = np.array(sex), tail
        self.member = self._membership()
        self.quotient = np.array([entry.is_quotient for entry in entries])
        # Which entries are sums of whole groups' hazards.
        self.additive = self.quotient & [entry.fits(ages) for entry in entries]
        moves = self._scalings() if directions is None else directions
        if directions is None:
            moves[~self.quotient, -3:] = 1  # the closure follows the last groups
        self.directions = np.column_stack([moves, -OPEN_ELASTICITY * moves[:, -1]])
        # Quotients that share no age are met by one scaling, which is Newton's first step.
        self._apart: list[int] = []
        for row in np.flatnonzero(self.additive & (moves == self.member).all(axis=1)).tolist():
            if not (self.member[self._apart] @ self.member[row]).any():
                self._apart.append(row)
        # Its last row is the ages under none of them.
        self._under = np.vstack(
            [self.member[self._apart], 1 - self.member[self._apart].sum(axis=0)]
        )
        self._tolerance = np.where(self.quotient, 1e-12, TOLERANCE)[:, None]
        # A pattern that must be bent further than this is no longer the model's.
        self._limit = np.log(100 if self.quotient.all() else 10)
        self._scaling = self._find_scaling()

    @property
    def tails(self) -> Array | None:
        """The tail, as a life table of its sex takes it."""
        return None if self.tail is None else np.tile(self.tail[:, None], len(SEXES))

    def measure(self, hazard: Array) -> Array:
        """The targets that a (groups, rows) block of hazards has."""
        return self._evaluate(hazard)[0]

    def gradient(self, hazard: Array) -> Array:
        """d coordinates / d (log hazards, log open ex), as (entries, groups + 1, rows)."""
        return self.slopes(hazard, *self._evaluate(hazard))

    def meet(self, hazard: Array, targets: Array) -> Array:
        """Move (rows, groups) hazards, overwriting them. Rows that cannot get there are NaN."""
        if self._apart:
            shares = targets if len(self._apart) == len(targets) else targets[self._apart]
            factors = np.empty((len(self._under), len(hazard)))
            factors[-1] = 1
            np.divide(shares, self._under[:-1].dot(hazard.T), out=factors[:-1])
            hazard *= factors.T.dot(self._under)
        if len(self._apart) == len(self.entries):
            return hazard
        start = to_block(hazard)
        if self._scaling is None:
            return self._newton(start, targets).T
        return self._by_scaling(self._scaling, start, targets).T

    def by_newton(self) -> "Meeter":
        """The same, without the quicker way for one expectancy. The last digits differ."""
        meeter = copy.copy(self)
        meeter._scaling = None
        return meeter

    def _find_scaling(self) -> Scaling | None:
        """If one expectancy is left to meet, by scaling the groups under no other entry."""
        left = [row for row in range(len(self.entries)) if row not in self._apart]
        if len(left) != 1 or self.quotient[left[0]] or not self.entries[left[0]].fits(self.ages):
            return None
        if is_regressed(self.ages) or own_closure(self.convention, self.ages):
            return None  # these closures are not smooth
        moves, first = self.directions[left[0], :-1], self._first_group(self.entries[left[0]])
        # A quotient's own scaling undoes the move only if that is the same in all its groups.
        undone = all(np.ptp(moves[under > 0]) == 0 for under in self._under[:-1])
        free = moves * self._under[-1]
        if undone and free[first:].any() and set(free.tolist()) <= {0, 1}:
            return Scaling(self.ages, first, free > 0)
        return None

    def _by_scaling(self, scaling: Scaling, start: Array, targets: Array) -> Array:
        row = int(self.quotient.argmin())
        first = self._first_group(self.entries[row])
        distance = scaling.distances(start, targets[row], lambda h: self._ax_and_ex(h)[1][first])
        met = scaling.scaled(start, np.exp(distance))
        met[:, np.isnan(distance)] = np.nan
        if (hard := np.isnan(distance) & ~np.isnan(start[0] + targets[row])).any():
            met[:, hard] = self._newton(start[:, hard], targets[:, hard])
        return met

    def _membership(self) -> Array:
        return membership(self.entries, self.ages)

    def _scalings(self) -> Array:
        """For each entry, the groups that it touches, unless that makes two entries alike."""
        touched = np.ceil(self.member)
        if len({tuple(row) for row in touched.tolist()}) < len(touched):
            return self.member.copy()
        return np.asarray(touched)

    def _first_group(self, entry: Entry) -> int:
        return int(np.searchsorted(self.ages, entry.start, side="right")) - 1

    def _evaluate(self, hazard: Array) -> tuple[Array, Array | None, Array | None]:
        targets = self.member @ hazard
        if self.quotient.all():
            return targets, None, None
        ax, ex = self._ax_and_ex(hazard)
        for row in np.flatnonzero(~self.quotient):
            targets[row] = ex[self._first_group(self.entries[row])]
        return targets, ax, ex

    def _ax_and_ex(self, hazard: Array) -> tuple[Array, Array]:
        ax = closed_ax(hazard, self.ages, self.sex, self.convention)
        last = open_ax(hazard, self.ages, self.sex, self.convention, self.tail)
        return ax, expectancies(to_quotient(hazard), ax, last, self.ages)

    def slopes(self, hazard: Array, targets: Array, ax: Array | None, ex: Array | None) -> Array:
        """As `gradient`, for patterns whose targets, ax and ex are already known."""
        gradient = np.zeros((len(self.entries), len(self.ages), hazard.shape[1]))
        effect = None if ax is None or ex is None else sensitivity(hazard, ax, ex, self.ages)
        for row, entry in enumerate(self.entries):
            share, first = self.member[row], self._first_group(entry)
            if effect is None or entry.is_quotient:
                np.multiply(hazard, share[:, None], out=gradient[row, :-1])
                gradient[row] /= targets[row]
            else:
                before = np.tri(len(self.ages), len(hazard), -1)[first:] * -share
                np.exp(before @ hazard, out=gradient[row, first:])
                gradient[row] *= effect
                if not entry.fits(self.ages):  # only a part of its first group counts
                    gradient[row, first] *= share[first]
        return gradient

    def _newton(self, start: Array, targets: Array) -> Array:
        """Newton's method on the distance along each direction, with Broyden's updates."""
        goal = coordinates(self.entries, targets)
        count, moves = start.shape[1], self.directions[:, :-1].T
        arrived, rows = np.full_like(goal, np.nan), np.arange(count)
        base, hazard, distance = start, start, np.zeros_like(goal)
        step, slopes = np.ones_like(goal), np.zeros((len(goal), *goal.shape))
        for _ in range(_STEPS):
            state = self._evaluate(hazard)
            miss = coordinates(self.entries, state[0]) - goal
            done = (np.abs(miss) <= self._tolerance).all(axis=0)
            arrived[:, rows[done]] = distance[:, done]
            going = ~done & (np.abs(distance).max(axis=0) < 20)
            if not going.any():
                break
            slopes += miss[:, None] * (step / (step * step).sum(axis=0))
            far = np.abs(step).max(axis=0) > _SHORT_STEP
            if far.any():
                some: Any = (v if v is None or far.all() else v[:, far] for v in (hazard, *state))
                slopes[..., far] = self.directions @ self.slopes(*some)
            if not going.all():
                rows, base, goal, distance, miss, slopes = (
                    values.compress(going, -1)
                    for values in (rows, base, goal, distance, miss, slopes)
                )
            step = solve_each(slopes, -miss[:, None])[:, 0]
            step /= np.maximum(np.abs(step).max(axis=0), 1)
            distance += step
            hazard = moves.dot(distance)
            np.exp(hazard, out=hazard)
            hazard *= base
        change = moves.dot(arrived)
        change[:, (change.max(axis=0) > self._limit) | (change.min(axis=0) < -self._limit)] = np.nan
        start *= np.exp(change, out=change)
        return start


def solve_each(matrices: Array, right: Array) -> Array:
    """Solve a small system for each row, the last axis. A singular one gives NaN.

    `right` has shape (equations, columns, rows).

    numpy.linalg.solve is slow on systems this small, and one singular row would stop them all.
    """
    system = np.concatenate([matrices, right], axis=1)
    size = len(right)
    for pivot in range(size):
        system[pivot] /= system[pivot, pivot].copy()
        for other in set(range(size)) - {pivot}:
            system[other] -= system[other, pivot] * system[pivot]
    return system[:, size:]
