"""Fit a life table to two censuses, and with it the completeness of any register of deaths."""

from itertools import product
from typing import NamedTuple

import numpy as np

from modeltables._messages import Message
from modeltables.fitting.census_cohorts import Expected
from modeltables.fitting.census_counts import CensusCounts
from modeltables.fitting.census_errors import Errors
from modeltables.fitting.census_evidence import (
    COMPLETENESS_ERROR,
    USUAL_COMPLETENESS,
    CensusEvidence,
    Misses,
    Sizes,
)
from modeltables.fitting.completeness import methods, verdicts
from modeltables.fitting.doubts import Doubt, Fitted
from modeltables.fitting.faults import Faults
from modeltables.fitting.posterior import Block, Posterior, find_posterior, times
from modeltables.fitting.prior import Prior
from modeltables.table.arrays import Array, quantile

_OLDEST = 85  # older groups are pooled, as their ages are seldom right
_COVERAGE_ERRORS = {0.015: 0.9, 0.06: 0.1}  # each with its chance
_SCALES = (1 / 64, 1 / 4, 3 / 4, 2, 6)  # of migration and of faults of age, all equally likely
_FAULTLESS = 1 / 4  # real censuses seldom have both kinds of error below this scale
_UNSEEN_MOVES = 0.6  # the least scale of migration in the limits, without deaths
_NO_ERRORS = Sizes(*np.zeros((3, 1)))
_LARGE_CHANGE = 0.15  # of the log of all the cohorts together
_WIDER = 1.3  # the standard errors, for faults of other kinds than those allowed for


def fit_to_censuses(counts: CensusCounts, faults: Faults, block: Block, prior: Prior) -> Fitted:
    """A first fit, with errors of the usual sizes, shows how large they are in each area."""
    censuses = counts.alike(block.rows, _OLDEST)
    evidence = CensusEvidence.of(censuses, block.ages)
    expected = evidence.cohorts.expect(block.state(prior.centre))
    sources = expected.carried @ evidence.cohorts.member.T / expected.survivors[..., None]
    errors = Errors.of(censuses, sources)
    usual = Sizes(moves=np.ones(1), ages=np.ones(1), coverage=np.array([min(_COVERAGE_ERRORS)]))
    point = find_posterior(block, prior, evidence.with_errors(expected, errors, usual)).unknowns
    point = np.where(np.isnan(point), prior.centre, point)

    expected = evidence.cohorts.expect(block.state(point))
    sizes = _sizes_seen(evidence, evidence.misses(expected), errors, prior, point)
    if censuses.deaths is None:
        evidence = evidence.with_errors(expected, errors, _at_their_word(sizes))
        # Smooth migration leaves no mark, so the limits allow for some that was not seen.
        unseen = sizes._replace(moves=np.maximum(sizes.moves, _UNSEEN_MOVES))
        doubting = evidence.with_errors(expected, errors, unseen)
        posterior = find_posterior(block, prior, evidence, point)
        if censuses.migrants is not None:
            exact = evidence.with_errors(expected, errors, _NO_ERRORS)
            _believe_if_met(exact, block, prior, posterior)
        posterior = _centred_on(posterior, find_posterior(block, prior, doubting, point))
    else:
        evidence = evidence.with_errors(expected, errors, sizes)
        posterior = find_posterior(block, prior, evidence, start=point)

    expected = evidence.cohorts.expect(block.state(posterior.unknowns))
    measures = evidence.measures(expected, posterior.parameters)
    doubts = [_unexplained_change(measures["observed"], measures["expected"])]
    if censuses.deaths is not None and expected.deaths is not None:
        register = _Register.of(evidence, expected, posterior, sizes)
        for at in np.flatnonzero(register.completeness > verdicts.MOST_COMPLETE):
            faults[int(block.rows[at])] = verdicts.too_many_deaths(register.completeness[at])
            posterior.unknowns[at] = register.completeness[at] = register.coverage[at] = np.nan
        measures |= register.measures() | methods.by_default(counts.alike(block.rows), block.sex)
        measures["observed"] = censuses.deaths.sum(axis=1)
        measures["expected"] = register.completeness * expected.deaths.sum(axis=1)
        doubts = [*register.doubts(), *doubts]
        if censuses.groups.start[0] == 0 and censuses.trusted[0]:
            corrected = censuses.deaths[:, 0] / register.completeness
            doubts.append(verdicts.doubt_of_childhood(corrected, expected.deaths[:, 0]))
    posterior = posterior._replace(covariance=posterior.covariance * _WIDER**2)
    return Fitted(posterior, evidence, measures, doubts, censuses.groups)


def _sizes_seen(
    evidence: CensusEvidence, misses: Misses, errors: Errors, prior: Prior, point: Array
) -> Sizes:
    """The mean variance of each kind of error, over sizes weighed by how well they predict."""
    # The wide law keeps a war or an epidemic from being taken for faults of the counts.
    wide_chance, slopes = prior.weights[:, -1], misses.slopes
    chances = np.array([1 - wide_chance, wide_chance])
    means = np.array([prior.centre, prior.means[:, -1]])
    precisions = (prior.broad_precision_of(np.arange(len(point))), prior.precision_of(-1))
    of_tables = np.array(
        [slopes @ np.linalg.inv(law) @ slopes.swapaxes(1, 2) for law in precisions]
    )
    surprises = misses.values + times(slopes, point - means)

    grid = np.array(list(product(_SCALES, _SCALES, _COVERAGE_ERRORS)))
    scores = np.empty((len(grid), *chances.shape))
    for at, sizes in enumerate(Sizes(*row) for row in grid):
        lean = sizes.ages * errors.lean * evidence.is_used
        covariance = evidence.covariance(misses, errors, sizes) + of_tables
        scores[at] = np.log(chances * _COVERAGE_ERRORS[float(sizes.coverage)])
        scores[at] += _log_density(surprises - lean, covariance)
    weights = np.exp(scores - scores.max(axis=(0, 1))).sum(axis=1)
    return Sizes(*np.sqrt(grid.T**2 @ weights / weights.sum(axis=0)))


def _at_their_word(sizes: Sizes) -> Sizes:
    """Without deaths nothing shows coverage, so censuses with hardly any fault are believed."""
    roughness = np.maximum(sizes.moves, sizes.ages) / _FAULTLESS
    return Sizes(*(size * roughness.clip(max=1) ** 2 for size in sizes))


def _believe_if_met(
    exact: CensusEvidence, block: Block, prior: Prior, posterior: Posterior
) -> None:
    """Where the migrants are known, take any table that meets the censuses with no error at all.

    The deaths of a war would otherwise be blamed on the counts.
    """
    believed = find_posterior(block, prior, exact)
    misses = exact.weigh(block.state(believed.unknowns)).weighted_misses
    is_met = np.flatnonzero((misses**2).sum(axis=1) < exact.is_used.sum(axis=1))
    # All of it is taken, so that the doubts are about the table that is given.
    posterior.put(is_met, believed.take(is_met))


def _centred_on(table: Posterior, doubting: Posterior) -> Posterior:
    """The first table, or the second where that failed, with limits that reach both."""
    failed = np.flatnonzero(np.isnan(table.unknowns).any(axis=1))
    table.unknowns[failed], table.parameters[failed] = (
        doubting.unknowns[failed],
        doubting.parameters[failed],
    )
    apart = (table.unknowns - doubting.unknowns) / quantile(0.95)
    return table._replace(
        covariance=doubting.covariance + np.nan_to_num(apart[:, :, None] * apart[:, None])
    )


def _unexplained_change(observed: Array, expected: Array) -> Doubt:
    """The allowance for migration can hide almost anything, so a very large one is told."""

    def describe(row: int) -> Message:
        return Message(
            "the second census finds {share:.0%} of the people who should have survived from the "
            "first. Migration, new borders, wrong dates or swapped censuses may be the cause.",
            share=observed[row] / expected[row],
        )

    # A difference that chance can explain is no cause for doubt.
    change = np.abs(np.log((observed + 1) / (expected + 1))) - 3 / np.sqrt(expected + 1)
    return Doubt("cohorts", change / _LARGE_CHANGE, describe, is_vague=True)


def _log_density(values: Array, covariance: Array) -> Array:
    """Of a normal law, but for a constant. One factoring gives both of its terms."""
    *batch, size = values.shape
    bordered = np.empty((*batch, size + 1, size + 1))
    bordered[..., :size, :size], bordered[..., size, size] = covariance, 1e100
    bordered[..., size, :size] = bordered[..., :size, size] = values
    root = np.linalg.cholesky(bordered)
    volume = np.log(np.einsum("...ii->...i", root)[..., :size]).sum(axis=-1)
    return np.asarray(-volume - (root[..., size, :size] ** 2).sum(axis=-1) / 2)


class _Register(NamedTuple):
    """What the fit finds of the register and the censuses."""

    completeness: Array
    log_error: Array  # the standard error of its logarithm
    coverage: Array

    @staticmethod
    def of(
        evidence: CensusEvidence, expected: Expected, posterior: Posterior, sizes: Sizes
    ) -> "_Register":
        """Both logarithms are regressed on the misses of the fitted table."""
        misses = evidence.misses(expected)
        variances = np.column_stack(np.broadcast_arrays(COMPLETENESS_ERROR, sizes.coverage)) ** 2
        shared = (evidence.whitener @ evidence.kinds * variances[:, None]).swapaxes(1, 2)
        coefficients = shared @ evidence.whitener
        log_share, log_coverage = times(coefficients, misses.values - evidence.lean).T
        slopes = coefficients[:, :1] @ misses.slopes
        given_table = COMPLETENESS_ERROR**2 - (shared[:, 0] ** 2).sum(axis=1)
        of_table = (slopes @ posterior.covariance * slopes).sum(axis=(1, 2))
        log_error = _WIDER * np.sqrt(given_table + of_table)
        return _Register(USUAL_COMPLETENESS * np.exp(log_share), log_error, np.exp(log_coverage))

    def limits(self) -> tuple[Array, Array]:
        factor = np.exp(quantile(0.95) * self.log_error)
        return self.completeness / factor, self.completeness * factor

    def measures(self) -> dict[str, Array]:
        low, high = self.limits()
        return {
            "completeness": self.completeness,
            "completeness_low": low,
            "completeness_high": high,
            "coverage": self.coverage,
        }

    def doubts(self) -> list[Doubt]:
        uncertain = verdicts.doubt_of_error(*self.limits(), self.log_error)
        return [*verdicts.doubts_of_level(self.completeness, self.coverage), uncertain]
