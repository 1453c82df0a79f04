"""The death rate that a life table gives to a wide age group of a real population.

A population is seldom spread within a group as the life table is. The rate of 80+ is far lower
where most of those people are under 85.
"""

from typing import NamedTuple

import numpy as np

from modeltables.fitting.state import State, cumulative_weights
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.groups import Groups

_OLD_EDGES = np.arange(85, 101, 5)  # so that an open group has parts, whatever the model's ages
_NARROW = 5  # years: up to this width, the structure within a group hardly matters
_NEAR, _FAR = 12, 30  # years: the groups this near to a wide one show how its population grew
_GROWTH = (-0.03, 0.07)  # the range of yearly rates that real populations have
# The rest were chosen on England and Wales, on Germany and on stable populations.
_OLD = 60
_UNSTABLE = 0.09  # the scatter of the log sizes from which a population is far from stable
_BEND = 2  # the growth within an old open group goes on as it changed from far to near
_STEEPER = 0.004
# The error that is left in an open group's log rate, by its first age.
_ERROR_OF_OPEN = ([0, 65, 75, 80, 85, 90, 100], [0.34, 0.1, 0.085, 0.07, 0.045, 0.024, 0.004])
_LEAST_SHARE = 0.2  # of that error, which even a stable population has
_ERROR_OF_CLOSED = 0.001  # for each year of its width


class Pieces(NamedTuple):
    """The groups of the data and of the model cut each other into pieces."""

    ages: Array  # of the model
    starts: Array
    widths: Array  # a year, for the open one
    firsts: Array  # the first piece of each of the model's groups
    to_cumulative: Array  # weights of the hazard up to each piece, and a year into the last

    @staticmethod
    def of(ages: Array, *groups: Groups) -> "Pieces":
        edges = np.concatenate([ages, _OLD_EDGES, *(np.ravel(each) for each in groups)])
        starts = np.unique(edges[np.isfinite(edges)])
        ends = np.append(starts, starts[-1] + 1)
        firsts = np.searchsorted(starts, ages)
        return Pieces(ages, starts, np.diff(ends), firsts, cumulative_weights(ages, ends))

    def cover(self, groups: Groups) -> Array:
        """1 where a group (row) holds a piece (column)."""
        return 1.0 * ((groups.start[:, None] <= self.starts) & (self.starts < groups.stop[:, None]))

    def died_and_lived(self, state: State) -> tuple[Array, Array]:
        """The life table's deaths and person-years, as (rows, pieces)."""
        cumulative = (self.to_cumulative @ state.hazards()).clip(max=600)
        hazard, alive = np.diff(cumulative, axis=0) + 1e-300, np.exp(-cumulative[:-1])
        died = alive * to_quotient(hazard)
        died[-1] = alive[-1]
        # Each group's person-years are shared among its pieces as a constant hazard shares them.
        lived = died * self.widths[:, None] / hazard
        qx, widths = state.qx, np.diff(self.ages)[:, None]
        in_groups = np.vstack([widths * (1 - qx) + state.ax * qx, state.open_ex])
        scale = in_groups * alive[self.firsts] / np.add.reduceat(lived, self.firsts)
        lived *= np.repeat(scale, np.diff(self.firsts, append=len(self.starts)), axis=0)
        return died.T, lived.T


class Structure(NamedTuple):
    sizes: Array  # (rows, pieces): the people, for one person-year of the life table
    errors: Array  # (rows, groups): what the unseen structure leaves in each log rate


class _Trend(NamedTuple):
    """A line through the log sizes by age. Arrays have shape (rows, wide groups)."""

    growth: Array  # how fast it falls
    scatter: Array  # the root mean square distance from it

    @staticmethod
    def of(ages: Array, log_sizes: Array, weights: Array) -> "_Trend":
        weights = weights / (weights.sum(axis=2, keepdims=True) + 1e-300)

        def mean(values: Array) -> Array:
            return np.asarray((weights * values).sum(axis=2, keepdims=True))

        ages, log_sizes = ages - mean(ages), log_sizes - mean(log_sizes)
        slope = mean(ages * log_sizes) / (mean(ages**2) + 1e-6)
        return _Trend(-slope[..., 0], np.sqrt(mean((log_sizes - slope * ages) ** 2))[..., 0])


class Population(NamedTuple):
    """People or person-years by age. No two of its groups overlap."""

    counts: Array  # (rows, groups), 0 where they are not known
    groups: Groups
    pieces: Pieces
    cover: Array

    @staticmethod
    def of(counts: Array, groups: Groups, pieces: Pieces) -> "Population":
        return Population(counts, groups, pieces, pieces.cover(groups))

    def take(self, rows: Array) -> "Population":
        return self._replace(counts=self.counts[rows])

    def structure(self, lived: Array) -> Structure:
        """`lived` are the life table's person-years in each piece."""
        middles, (start, stop) = self.pieces.starts + self.pieces.widths / 2, self.groups
        wide = np.flatnonzero(stop - start > _NARROW)
        near, far = self._trends(lived, middles, wide)
        is_open = np.isinf(stop[wide])
        is_old = is_open & (start[wide] >= _OLD)

        # In a stable population the trend says all. Others have cohorts of odd sizes, and where
        # mortality has been falling, the older cohorts thin out ever faster with age.
        instability = np.minimum(far.scatter / _UNSTABLE, 1)
        steeper = _BEND * (near.growth - far.growth) + _STEEPER * instability
        growth = (near.growth + is_old * steeper).clip(*_GROWTH)
        shape = np.exp(-(growth @ self.cover[wide]) * middles)
        scale = self.counts / ((shape * lived) @ self.cover.T + 1e-300)

        errors = np.zeros(self.counts.shape)
        of_open = np.interp(start[wide], *_ERROR_OF_OPEN)
        of_open = of_open * np.where(is_old, np.maximum(instability, _LEAST_SHARE), 1)
        errors[:, wide] = np.where(is_open, of_open, _ERROR_OF_CLOSED * (stop - start)[wide])
        return Structure(shape * (scale @ self.cover), errors)

    def _trends(self, lived: Array, middles: Array, wide: Array) -> list[_Trend]:
        """The trend of the sizes near each wide group, and that over a longer range of ages."""
        in_table = lived @ self.cover.T + 1e-300
        log_sizes = np.log(self.counts / in_table + 1e-300)[:, None]
        mean_ages = (lived * middles) @ self.cover.T / in_table
        apart = mean_ages[:, None] - mean_ages[:, wide, None]  # (rows, wide groups, groups)
        widths = np.minimum(self.groups.stop - self.groups.start, _NEAR)
        weights = (self.counts > 0)[:, None] * widths
        return [
            _Trend.of(apart, log_sizes, weights / (1 + np.square(np.square(apart / reach))))
            for reach in (_NEAR, _FAR)
        ]
