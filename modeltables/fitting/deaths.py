"""Deaths as evidence: Poisson counts in any age groups."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from modeltables.fitting import conflicts, rough_counts
from modeltables.fitting.age_structure import Pieces, Population, Structure
from modeltables.fitting.death_counts import Completeness, DeathCounts
from modeltables.fitting.doubts import Doubt, Fitted
from modeltables.fitting.posterior import Block, Posterior, find_posterior
from modeltables.fitting.prior import Prior
from modeltables.fitting.state import State, Weighed
from modeltables.table.arrays import Array, quantile
from modeltables.table.tables import Tables

_SHARE_STEPS = 8


def fit_to_deaths(counts: DeathCounts, block: Block, prior: Prior) -> Fitted:
    deaths = Deaths.of(counts, block)
    if counts.misreported_ages:
        deaths, posterior = _with_misreported_ages(deaths, block, prior)
    else:
        posterior = find_posterior(block, prior, deaths)
    expected, groups = deaths.expect(block.state(posterior.unknowns)), deaths.exposure.groups
    terms = deaths.deviance_terms(expected)
    measures = {
        "observed": deaths.observed.sum(axis=1),
        "expected": expected.deaths.sum(axis=1),
        "deviance": terms.sum(axis=1),
        "freedom": (deaths.is_used.sum(axis=1) - posterior.parameters).clip(0),
    }
    doubts = _doubts_of_wide_groups(deaths, expected, block.tables(posterior.unknowns))
    doubts.append(rough_counts.misfit(terms, expected.deaths, measures["freedom"], groups))
    if counts.misreported_ages:
        measures["error"] = deaths.count_error
    else:
        exposure = deaths.exposure.counts
        doubts.append(rough_counts.zigzag(deaths.observed, exposure, groups, deaths.is_used))
        if prior.pool is not None:
            doubts.append(rough_counts.zigzag_of_pool(prior.pool.zigzag))
    if deaths.completeness is not None:
        measures |= deaths.completeness_found(expected, posterior.covariance)
        doubts.append(conflicts.too_complete(measures["completeness_low"], deaths.completeness))
    return Fitted(posterior, deaths, measures, doubts, groups)


def _doubts_of_wide_groups(deaths: "Deaths", expected: "Expected", tables: Tables) -> list[Doubt]:
    groups = deaths.exposure.groups
    doubts = [conflicts.unknown_structure(groups, expected.structure_error * deaths.is_used)]
    for last in np.flatnonzero(np.isinf(groups.stop)):
        corrected = deaths.observed[:, last] / np.exp(expected.log_share)
        lived = deaths.exposure.counts[:, last] * deaths.is_used[:, last]
        doubts.append(conflicts.few_old_deaths(tables, groups.start[last], corrected, lived))
    return doubts


def _with_misreported_ages(
    deaths: "Deaths", block: Block, prior: Prior
) -> tuple["Deaths", Posterior]:
    """The table and the size of the errors of the counts are found in turn."""
    deaths = replace(deaths, count_error=np.full(len(block.rows), rough_counts.FIRST_ERROR))
    posterior = find_posterior(block, prior, deaths)
    for _ in range(rough_counts.ROUNDS):
        weighed = deaths.weigh(block.state(posterior.unknowns))
        error = rough_counts.error_seen(
            deaths.count_error, deaths.misreported_share, weighed, posterior.covariance
        )
        least = 0 if prior.pool is None else prior.pool.count_error
        deaths = replace(deaths, count_error=np.fmax(error, least))
        posterior = find_posterior(block, prior, deaths, start=posterior.unknowns)
    return deaths, posterior


@dataclass(frozen=True)
class Expected:
    """What a state expects of the register."""

    deaths: Array  # (rows, groups)
    slopes: Array  # (rows, groups, unknowns): of their logarithms
    structure_error: Array  # of each log rate, for want of the age structure within its group
    log_share: Array  # (rows,): of the completeness that `deaths` allow for

    def more_complete(self, log_ratio: Array) -> "Expected":
        deaths = self.deaths * np.exp(log_ratio)[:, None]
        return replace(self, deaths=deaths, log_share=self.log_share + log_ratio)


@dataclass(frozen=True)
class Deaths:
    """Arrays have shape (rows, groups)."""

    observed: Array  # 0 where there are no counts
    is_used: Array  # the group has counts, and is trusted
    exposure: Population
    population: Population | None  # in finer groups
    has_population: Array  # it is known at every age of the group
    count_error: Array  # (rows,): of the log rates, from misreported ages
    completeness: Completeness | None

    @staticmethod
    def of(counts: DeathCounts, block: Block) -> "Deaths":
        rows = block.rows
        observed, groups = counts.deaths.alike(rows)
        lived = counts.exposure.alike(rows)[0]
        population, has_population = None, np.zeros(lived.shape, bool)
        if counts.population is None:
            exposure = Population.of(lived, groups, Pieces.of(block.ages, groups))
        else:
            people, finer = counts.population.alike(rows)
            exposure = Population.of(lived, groups, Pieces.of(block.ages, groups, finer))
            population = Population.of(people, finer, exposure.pieces)
            has_population = _filled_by(population, exposure)
        return Deaths(
            observed=observed,
            is_used=counts.trusted_in(rows) & (lived > 0),
            exposure=exposure,
            population=population,
            has_population=has_population,
            count_error=np.zeros(len(rows)),
            completeness=counts.completeness and counts.completeness.take(rows),
        )

    def take(self, rows: Array) -> "Deaths":
        return Deaths(
            self.observed[rows],
            self.is_used[rows],
            self.exposure.take(rows),
            self.population and self.population.take(rows),
            self.has_population[rows],
            self.count_error[rows],
            self.completeness and self.completeness.take(rows),
        )

    @property
    def misreported_share(self) -> Array:
        """The part of `count_error` that each group has."""
        return rough_counts.misreported_share(self.exposure.groups.start)

    def weigh(self, state: State) -> Weighed:
        return self._weighed(self.expect(state))

    def weigh_by(self, state: State, slopes: Array) -> Weighed:
        """With the slopes of another area in place of its own."""
        return self._weighed(replace(self.expect(state), slopes=slopes))

    def _weighed(self, expected: Expected) -> Weighed:
        weights, misses = self._weights_and_misses(expected)
        if self.completeness is None:
            return Weighed(expected.slopes, weights, misses)
        # The prior of the completeness is one more observation. Whatever moves all the
        # observations alike is taken up by the completeness, so the slopes lose their mean.
        precision = _precision(self.completeness)
        mean_slope = self._mean_slope(expected)
        slopes = np.hstack([expected.slopes, np.zeros(mean_slope.shape)]) - mean_slope
        prior_miss = precision * (self.completeness.mean - expected.log_share)
        return Weighed(
            slopes, np.column_stack([weights, precision]), np.column_stack([misses, prior_miss])
        )

    def expect(self, state: State) -> Expected:
        pieces, cover = self.exposure.pieces, self.exposure.cover
        died, lived = pieces.died_and_lived(state)
        sizes, errors = self._structure(died, lived)
        by_unknown = np.add.reduceat(cover * (sizes * died)[:, None], pieces.firsts, axis=2)
        in_groups = by_unknown.sum(axis=2) + 1e-300
        slopes = by_unknown / in_groups[..., None]
        slopes[..., -1] *= -1  # the last unknown is an expectancy
        deaths = self.exposure.counts * in_groups / ((sizes * lived) @ cover.T + 1e-300)
        return self._registered(Expected(deaths, slopes, errors, np.zeros(len(deaths))))

    def deviance_terms(self, expected: Expected) -> Array:
        """Poisson's deviance of each group, less what its other known errors explain."""
        deaths = expected.deaths
        ratio = np.divide(self.observed, deaths, out=np.ones_like(deaths), where=deaths > 0)
        terms = 2 * (xlogy(self.observed, ratio) - self.observed + deaths)
        return np.asarray(terms * self._kept(expected))

    def completeness_found(self, expected: Expected, covariance: Array) -> dict[str, Array]:
        """With its 95% limits."""
        variance = 1 / self._share_information(expected) + self._table_variance(
            expected, covariance
        )
        factor = np.exp(quantile(0.95) * np.sqrt(variance))
        share = np.exp(expected.log_share)
        return {
            "completeness": share,
            "completeness_low": share / factor,
            "completeness_high": share * factor,
        }

    def _structure(self, died: Array, lived: Array) -> Structure:
        """The finer population shows it where it can. Its errors count by their deaths."""
        coarse, cover = self.exposure.structure(lived), self.exposure.cover
        if self.population is None:
            return coarse
        fine = self.population.structure(lived)
        deaths = fine.sizes * died
        errors = (deaths * (fine.errors @ self.population.cover)) @ cover.T / (deaths @ cover.T)
        return Structure(
            np.where(self.has_population @ cover, fine.sizes, coarse.sizes),
            np.where(self.has_population, errors, coarse.errors),
        )

    def _registered(self, complete: Expected) -> Expected:
        """The deaths under the likeliest completeness, from those of a complete register."""
        if self.completeness is None:
            return complete
        prior_mean, precision = self.completeness.mean, _precision(self.completeness)
        expected = complete.more_complete(prior_mean)
        for _ in range(_SHARE_STEPS if self.completeness.variance.any() else 0):
            weights, misses = self._weights_and_misses(expected)
            uphill = misses.sum(axis=1) + precision * (prior_mean - expected.log_share)
            step = uphill / (weights.sum(axis=1) + precision)
            expected = expected.more_complete(step.clip(-1, 1))
        return expected

    def _share_information(self, expected: Expected) -> Array:
        """What the prior and the deaths would say of the log share, if the table were known."""
        assert self.completeness is not None
        weights = self._weights_and_misses(expected)[0]
        return np.asarray(weights.sum(axis=1) + _precision(self.completeness))

    def _mean_slope(self, expected: Expected) -> Array:
        """How far the likeliest log share falls with each unknown, as (rows, 1, unknowns)."""
        weights = self._weights_and_misses(expected)[0]
        shares = weights / self._share_information(expected)[:, None]
        return np.asarray(shares[:, None] @ expected.slopes)

    def _table_variance(self, expected: Expected, covariance: Array) -> Array:
        slope = self._mean_slope(expected)
        return np.asarray((slope @ covariance * slope).sum(axis=(1, 2)))

    def _weights_and_misses(self, expected: Expected) -> tuple[Array, Array]:
        kept = self._kept(expected)
        return kept * expected.deaths, kept * (self.observed - expected.deaths)

    def _kept(self, expected: Expected) -> Array:
        """The share of Poisson's weight that the other errors of a rate leave."""
        misreported = (self.count_error[:, None] * self.misreported_share) ** 2 * expected.deaths
        return np.asarray(
            self.is_used / (1 + expected.structure_error**2 * self.observed + misreported)
        )


def _precision(completeness: Completeness) -> Array:
    return 1 / (completeness.variance + 1e-14)


def _filled_by(population: Population, exposure: Population) -> Array:
    """Which groups of the exposure have the finer population at every age."""
    is_covered = exposure.cover @ (1 - population.cover.sum(axis=0)) == 0
    return np.asarray(is_covered & (population.counts @ population.cover @ exposure.cover.T > 0))
