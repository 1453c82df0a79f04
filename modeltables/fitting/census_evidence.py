"""Two censuses as evidence, with or without the deaths that were registered between them.

The first census is carried forward and compared with the second. The deaths are compared with
those that the table gives the people between the two. Completeness moves all the misses of deaths
alike, and a change in coverage all those of the cohorts.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from modeltables.fitting.census_cohorts import Cohorts, Expected
from modeltables.fitting.census_counts import WIDTH, Censuses
from modeltables.fitting.census_errors import Errors
from modeltables.fitting.posterior import times
from modeltables.fitting.state import State, Weighed
from modeltables.table.arrays import Array

USUAL_COMPLETENESS, COMPLETENESS_ERROR = 0.8, 0.7  # the second is that of its logarithm
_LEAST_ERRORS = (0.01, 0.001)  # of the misses of deaths and of cohorts, from splitting the groups
_SPLITTING_ERROR = 0.002  # more for cohorts, where the span cuts their groups in the middle
_YOUNGEST_COHORT = 4  # censuses miss many younger children
_YOUNGEST_DEATHS = 5  # and registers many of their deaths
_FEW = 20  # below about this count a miss is a difference, as its logarithm would be biased


class Sizes(NamedTuple):
    """How large each kind of error is, in each area or in all."""

    moves: Array  # against the usual size
    ages: Array
    coverage: Array  # the standard deviation of its logarithm


class Misses(NamedTuple):
    """Those of the deaths and then those of the cohorts, with 0 for any that is not used."""

    values: Array  # (rows, misses), less the usual completeness
    slopes: Array  # (rows, misses, unknowns)
    variances: Array  # (rows, misses): from chance


@dataclass(frozen=True)
class CensusEvidence:
    cohorts: Cohorts
    deaths: Array  # (rows, groups), 0 if there is no register
    second: Array
    is_used: Array  # (rows, misses)
    lean: Array  # (rows, misses)
    whitener: Array  # (rows, misses, misses): it makes the misses independent, with variance 1

    @staticmethod
    def of(censuses: Censuses, ages: Array) -> "CensusEvidence":
        starts, second = censuses.groups.start, censuses.second
        youngest = max(starts[0], _YOUNGEST_COHORT) + censuses.span[:, None]
        is_followed = censuses.trusted & (starts >= youngest - 1e-9)
        is_registered = (
            censuses.trusted & (starts >= _YOUNGEST_DEATHS) & (censuses.deaths is not None)
        )
        is_used = np.hstack(np.broadcast_arrays(is_registered, is_followed))
        return CensusEvidence(
            cohorts=Cohorts.of(censuses, ages),
            deaths=np.zeros(second.shape) if censuses.deaths is None else censuses.deaths,
            second=second,
            is_used=is_used,
            lean=np.zeros(is_used.shape),
            whitener=np.zeros((*is_used.shape, 0)),
        )

    def take(self, rows: Array) -> "CensusEvidence":
        by_row = (self.deaths, self.second, self.is_used, self.lean, self.whitener)
        return CensusEvidence(self.cohorts.take(rows), *(values[rows] for values in by_row))

    @property
    def kinds(self) -> Array:
        """(rows, misses, 2): 1 where a miss moves with completeness, and with coverage."""
        return np.asarray(
            np.repeat(np.eye(2), self.second.shape[1], axis=0) * self.is_used[..., None]
        )

    def weigh(self, state: State) -> Weighed:
        misses = self.misses(self.cohorts.expect(state))
        white = times(self.whitener, misses.values - self.lean)
        return Weighed(self.whitener @ misses.slopes, np.ones(white.shape), white)

    def misses(self, expected: Expected) -> Misses:
        survivors = expected.survivors + 0.5
        values = np.log((self.second + 0.5) / survivors)
        slopes = expected.survivor_slopes * (expected.survivors / survivors)[..., None]
        started = times(self.cohorts.into, self.cohorts.first * (1 - self.cohorts.member[-1]))
        started[:, -1] += self.cohorts.first[:, -1]
        died = (1 - expected.survivors / (started + 0.5)).clip(0.01, 1)
        cut = np.abs(np.sin(np.pi * self.cohorts.span / WIDTH))[:, None]
        least = _LEAST_ERRORS[1] + _SPLITTING_ERROR * cut
        of_cohorts = Misses(values, slopes, died / survivors + least**2)
        of_deaths = self._misses_of_deaths(expected) or of_cohorts  # which are then not used
        values, slopes, variances = map(np.hstack, zip(of_deaths, of_cohorts, strict=True))
        used = self.is_used
        return Misses(values * used, slopes * used[..., None], np.where(used, variances, 1))

    def _misses_of_deaths(self, expected: Expected) -> Misses | None:
        if not self.cohorts.has_deaths or expected.deaths is None or expected.death_slopes is None:
            return None
        used = self.is_used[:, : self.deaths.shape[1]]
        share = ((self.deaths * used).sum(axis=1) + 0.5) / (
            (expected.deaths * used).sum(axis=1) + 0.5
        )
        registered = expected.deaths * share[:, None] + 1e-9
        from_share = np.log((self.deaths + _FEW) / (registered + _FEW)) * (1 + _FEW / registered)
        values = from_share + np.log(share / USUAL_COMPLETENESS)[:, None]
        return Misses(values, expected.death_slopes, 1 / registered + _LEAST_ERRORS[0] ** 2)

    def covariance(self, misses: Misses, errors: Errors, sizes: Sizes) -> Array:
        """That of the misses under the true table."""
        moves, ages, coverage = (np.reshape(size, (-1, 1, 1)) ** 2 for size in sizes)
        is_death = np.repeat([1, 0], self.second.shape[1])
        covariance = errors.of_register + moves * errors.of_moves + ages * errors.of_ages
        covariance += COMPLETENESS_ERROR**2 * np.outer(is_death, is_death)
        covariance += coverage * np.outer(1 - is_death, 1 - is_death)
        covariance *= self.is_used[:, None] & self.is_used[..., None]
        return np.asarray(covariance + misses.variances[:, None] * np.eye(len(is_death)))

    def with_errors(self, expected: Expected, errors: Errors, sizes: Sizes) -> "CensusEvidence":
        root = np.linalg.cholesky(self.covariance(self.misses(expected), errors, sizes))
        lean = sizes.ages[:, None] * errors.lean * self.is_used
        return replace(self, lean=lean, whitener=np.linalg.inv(root))

    def measures(self, expected: Expected, parameters: Array) -> dict[str, Array]:
        misses, size = self.misses(expected), self.second.shape[1]
        of_cohorts, is_followed = misses.values[:, size:], self.is_used[:, size:]
        return {
            "observed": (self.second * is_followed).sum(axis=1),
            "expected": (expected.survivors * is_followed).sum(axis=1),
            "deviance": (times(self.whitener, misses.values - self.lean) ** 2).sum(axis=1),
            "freedom": self.is_used.sum(axis=1) - parameters,
            "error": np.sqrt(
                (of_cohorts**2).sum(axis=1) / np.maximum(is_followed.sum(axis=1) - 1, 1)
            ),
        }
