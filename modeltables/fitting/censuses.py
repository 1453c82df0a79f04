"""Two censuses as evidence: the first is carried forward, and compared with the second."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from modeltables.fitting.state import State, passed
from modeltables.table.arrays import Array

_OLDEST = 115
_STEP = 0.5  # years: the width of the cohorts that are carried forward
_USUAL_ERROR = 0.05  # of the ratio of two counts of a cohort
_LEAST_ERROR = 0.004  # that of splitting the groups


@dataclass(frozen=True)
class Censuses:
    first: Array  # (rows, cohorts), with the open group's whole count in each of its cohorts
    second: Array  # (rows, groups) that hold only those alive at the first census
    trusted: Array
    is_open: Array  # of each cohort
    decline: Array  # (rows,): how fast counts fall with age near the open group, besides by death
    before: Array  # (cohorts, hazards): weights of the cumulative hazard at the first census
    between: Array  # and of the hazard from one census to the next
    into: Array  # (groups, cohorts): the share of each cohort that is in each group at the second
    error: Array  # (rows,)

    @staticmethod
    def of(
        first: Array, second: Array, trusted: Array, starts: Array, years: float, ages: Array
    ) -> "Censuses":
        edges = np.arange(starts[0], max(_OLDEST, starts[-1] + 10), _STEP)
        above = np.cumsum(first[:, ::-1], axis=1)[:, ::-1]
        # The log of the number above each age is smooth enough to interpolate.
        curve = PchipInterpolator(starts, np.log(above + 1e-9), axis=1)
        cohorts = -np.diff(np.exp(curve(edges.clip(max=starts[-1]))), axis=1)
        is_open, middle = edges[:-1] >= starts[-1], edges[:-1] + _STEP / 2
        cohorts[:, is_open] = first[:, -1:]
        bounds, kept = np.append(starts, np.inf), starts >= starts[0] + years - 1e-9
        into = np.diff((bounds[:, None] - years - edges[:-1]).clip(0, _STEP) / _STEP, axis=0)
        growth = np.log((second[:, -2:].sum(axis=1) + 1) / (first[:, -2:].sum(axis=1) + 1)) / years
        before, error = passed(ages, middle), np.full(len(first), _USUAL_ERROR)
        between = passed(ages, middle + years) - before
        arrays = is_open, growth.clip(-0.02, 0.05), before, between, into[kept]
        return Censuses(cohorts, second[:, kept], trusted[kept], *arrays, error)

    def take(self, rows: Array) -> "Censuses":
        own = ("first", "second", "decline", "error")
        return replace(self, **{name: getattr(self, name)[rows] for name in own})

    def weigh(self, state: State) -> tuple[Array, Array, Array]:
        expected, slopes = self.carried(state)
        weight = self._weights(expected)
        return slopes, weight, weight * np.log((self.second + 0.5) / (expected + 0.5))

    def carried(self, state: State) -> tuple[Array, Array]:
        """The counts expected at the second census, and the slopes of their logarithms."""
        hazards, people = state.hazards(), self.first.copy()
        older = (self.before[self.is_open] @ hazards).T
        shape = np.exp(
            older[:, :1] - older - self.decline[:, None] * _STEP * np.arange(older.shape[1])
        )
        people[:, self.is_open] *= shape / shape.sum(axis=1, keepdims=True)
        left = self.into * (people * np.exp(-self.between @ hazards).T)[:, None]
        expected = left.sum(axis=2) + 1e-300
        slopes = -(left @ self.between) * hazards.T[:, None] / expected[..., None]
        slopes[..., -1] *= -1
        return expected, slopes

    def with_own_error(self, state: State, freedom: Array) -> "Censuses":
        """The censuses' errors, as their misses show them. `freedom` is what the fit has used."""
        expected = self.carried(state)[0]
        squares = np.log((self.second + 0.5) / (expected + 0.5)) ** 2
        share = self._weights(expected) * self.error[:, None] ** 2  # near 1 unless few are counted
        left = np.maximum(share.sum(axis=1) - freedom, 1)
        return replace(self, error=np.sqrt((share * squares).sum(axis=1) / left + _LEAST_ERROR**2))

    def judge(self, state: State) -> dict[str, Array]:
        expected = self.carried(state)[0]
        _, weight, miss = self.weigh(state)
        deviance = np.divide(miss**2, weight, out=0 * miss, where=weight > 0).sum(axis=1)
        totals = {"observed": self.second.sum(axis=1), "expected": expected.sum(axis=1)}
        return totals | {
            "deviance": deviance,
            "groups": 1.0 * (weight > 0).sum(axis=1),
            "error": self.error,
        }

    def _weights(self, expected: Array) -> Array:
        """Who dies is also a matter of chance, which counts in a small group."""
        return np.asarray(self.trusted / (self.error[:, None] ** 2 + 0.5 / (expected + 0.5)))
