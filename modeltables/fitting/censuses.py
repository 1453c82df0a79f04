"""Two censuses as evidence: the first is carried forward, and compared with the second."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from modeltables.fitting.census_counts import CensusCounts
from modeltables.fitting.doubts import Fitted
from modeltables.fitting.posterior import Block, find_posterior
from modeltables.fitting.prior import Prior
from modeltables.fitting.state import State, Weighed, cumulative_weights
from modeltables.table.arrays import Array

_OLDEST = 115
_STEP = 0.5  # years: the width of the cohorts that are carried forward
_USUAL_ERROR = 0.05  # of the ratio of two counts of a cohort
_LEAST_ERROR = 0.004  # that of splitting the groups
_ERROR_ROUNDS = 7


def fit_to_censuses(counts: CensusCounts, block: Block, prior: Prior) -> Fitted:
    """The table and the size of the censuses' errors are found in turn."""
    alike = counts.alike(block.rows)
    censuses = Censuses.of(alike, block.ages)
    posterior = find_posterior(block, prior, censuses)
    for _ in range(_ERROR_ROUNDS):
        censuses = censuses.with_error_seen(block.state(posterior.unknowns), posterior.parameters)
        posterior = find_posterior(block, prior, censuses)
    measures = censuses.measures(block.state(posterior.unknowns), posterior.parameters)
    return Fitted(posterior, censuses, measures, [], alike.groups)


@dataclass(frozen=True)
class Censuses:
    first: Array  # (rows, cohorts), with the open group's whole count in each of its cohorts
    second: Array  # (rows, groups) that hold only those alive at the first census
    decline: Array  # (rows,): how fast counts fall with age near the open group, besides by death
    error: Array  # (rows,)
    trusted: Array  # of each group
    is_open: Array  # of each cohort
    before: Array  # (cohorts, hazards): weights of the cumulative hazard at the first census
    between: Array  # and of the hazard from one census to the next
    into: Array  # (groups, cohorts): the share of each cohort that is in each group at the second

    @staticmethod
    def of(counts: CensusCounts, ages: Array) -> "Censuses":
        starts, span = counts.groups.start, counts.span[0]
        edges = np.arange(starts[0], max(_OLDEST, starts[-1] + 10), _STEP)
        middles = edges[:-1] + _STEP / 2
        is_followed = starts >= starts[0] + span - 1e-9
        earlier_ages = np.append(starts, np.inf) - span
        share_below = (earlier_ages[:, None] - edges[:-1]).clip(0, _STEP) / _STEP
        old_first, old_second = counts.first[:, -2:].sum(axis=1), counts.second[:, -2:].sum(axis=1)
        growth = np.log((old_second + 1) / (old_first + 1)) / span
        before = cumulative_weights(ages, middles)
        return Censuses(
            first=_in_cohorts(counts.first, starts, edges),
            second=counts.second[:, is_followed],
            decline=growth.clip(-0.02, 0.05),
            error=np.full(len(growth), _USUAL_ERROR),
            trusted=counts.trusted[is_followed],
            is_open=edges[:-1] >= starts[-1],
            before=before,
            between=cumulative_weights(ages, middles + span) - before,
            into=np.diff(share_below, axis=0)[is_followed],
        )

    def take(self, rows: Array) -> "Censuses":
        by_row = ("first", "second", "decline", "error")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_row})

    def weigh(self, state: State) -> Weighed:
        expected, slopes = self.carried(state)
        weights = self._weights(expected)
        return Weighed(slopes, weights, weights * self._misses(expected))

    def carried(self, state: State) -> tuple[Array, Array]:
        """The counts expected at the second census, and the slopes of their logarithms."""
        hazards, people = state.hazards(), self.first.copy()
        people[:, self.is_open] *= self._shares_of_open_group(hazards)
        survivors = self.into * (people * np.exp(-self.between @ hazards).T)[:, None]
        expected = survivors.sum(axis=2) + 1e-300
        slopes = -(survivors @ self.between) * hazards.T[:, None] / expected[..., None]
        slopes[..., -1] *= -1  # the last unknown is an expectancy
        return expected, slopes

    def with_error_seen(self, state: State, parameters: Array) -> "Censuses":
        """The censuses' errors, as their misses show them. The fit has used up `parameters`."""
        expected = self.carried(state)[0]
        shares = self._weights(expected) * self.error[:, None] ** 2  # near 1 unless few are counted
        freedom = np.maximum(shares.sum(axis=1) - parameters, 1)
        variance = (shares * self._misses(expected) ** 2).sum(axis=1) / freedom
        return replace(self, error=np.sqrt(variance + _LEAST_ERROR**2))

    def measures(self, state: State, parameters: Array) -> dict[str, Array]:
        expected = self.carried(state)[0]
        weights = self._weights(expected)
        return {
            "observed": self.second.sum(axis=1),
            "expected": expected.sum(axis=1),
            "deviance": (weights * self._misses(expected) ** 2).sum(axis=1),
            "freedom": (weights > 0).sum(axis=1) - parameters,
            "error": self.error,
        }

    def _shares_of_open_group(self, hazards: Array) -> Array:
        """Its cohorts are spread as in a stable population."""
        cumulative = (self.before[self.is_open] @ hazards).T
        years_older = _STEP * np.arange(cumulative.shape[1])
        sizes = np.exp(cumulative[:, :1] - cumulative - self.decline[:, None] * years_older)
        return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))

    def _misses(self, expected: Array) -> Array:
        return np.asarray(np.log((self.second + 0.5) / (expected + 0.5)))

    def _weights(self, expected: Array) -> Array:
        """Who dies is also a matter of chance, which counts in a small group."""
        return np.asarray(self.trusted / (self.error[:, None] ** 2 + 0.5 / (expected + 0.5)))


def _in_cohorts(counts: Array, starts: Array, edges: Array) -> Array:
    """Split the closed groups at these edges. Each cohort of the open group gets its count."""
    above = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    # The log of the number above each age is smooth enough to interpolate.
    curve = PchipInterpolator(starts, np.log(above + 1e-9), axis=1)
    cohorts = -np.diff(np.exp(curve(edges.clip(max=starts[-1]))), axis=1)
    cohorts[:, edges[:-1] >= starts[-1]] = counts[:, -1:]
    return np.asarray(cohorts)
