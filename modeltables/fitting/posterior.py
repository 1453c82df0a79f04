"""The table that a prior and some evidence lead one to expect, for a batch of areas."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol, Self

import numpy as np

from modeltables.fitting.entries import EntryEvidence
from modeltables.fitting.prior import Prior
from modeltables.fitting.state import State, Weighed, as_tables
from modeltables.table.arrays import Array
from modeltables.table.keys import Keys
from modeltables.table.tables import Tables

LONGEST_STEP = 1.5  # in the log hazards
_STEPS = 200
_SETTLED = 0.01  # a step in the log hazards after which they have hardly any way left to go
_CORRECTIONS = 60
_MANY_ROWS = 40  # for fewer, a loop over the unknowns costs more than it saves
# How far a result may be from where the true likelihood puts it, in standard errors.
_NEAR_ENOUGH, _TOO_FAR = 0.3, 2


class Evidence(Protocol):
    def take(self, rows: Array) -> Self: ...

    def weigh(self, state: State) -> Weighed: ...


class Block(NamedTuple):
    """Areas of one model and sex, and with the same age groups, which are fitted in one go."""

    rows: Array  # among all the areas
    ages: Array
    sex: Array
    entries: EntryEvidence | None

    def state(self, unknowns: Array) -> State:
        return State.of(unknowns, self.ages, self.sex)

    def tables(self, unknowns: Array) -> Tables:
        return as_tables(unknowns, self.ages, Keys(self.rows.shape, self.sex))

    def with_entries(self, counts: Evidence) -> list[Evidence]:
        return [counts] if self.entries is None else [counts, self.entries]


class UsualLaw(NamedTuple):
    """Each area under the most likely of the prior's laws, the wide one aside."""

    precision: Array  # before the evidence
    departure: Array  # of the unknowns from the law's mean
    covariance: Array  # after the evidence


class Posterior(NamedTuple):
    unknowns: Array  # (rows, unknowns), NaN where the steps did not settle
    covariance: Array
    parameters: Array  # how many the counts have in effect settled
    wide_chance: Array  # of the last law
    usual: UsualLaw

    def take(self, rows: Array) -> "Posterior":
        usual = UsualLaw(*(values[rows] for values in self.usual))
        by_row = (self.unknowns, self.covariance, self.parameters, self.wide_chance)
        unknowns, covariance, parameters, wide_chance = (values[rows] for values in by_row)
        return Posterior(unknowns, covariance, parameters, wide_chance, usual)

    def put(self, rows: Array, other: "Posterior") -> None:
        arrays = zip((*self[:-1], *self.usual), (*other[:-1], *other.usual), strict=True)
        for values, new_values in arrays:
            values[rows] = new_values


class Likelihood(NamedTuple):
    """The log likelihood as a quadratic around a point."""

    point: Array  # (rows, unknowns)
    gradient: Array
    information: Array  # (rows, unknowns, unknowns)

    @staticmethod
    def at(point: Array, block: Block, evidence: Sequence[Evidence]) -> "Likelihood":
        state = block.state(point)
        parts = zip(*(part.weigh(state) for part in evidence), strict=True)
        slopes, weights, misses = (np.concatenate(arrays, axis=1) for arrays in parts)
        information = (slopes.swapaxes(1, 2) * weights[:, None]) @ slopes
        return Likelihood(point, (misses[:, None] @ slopes)[:, 0], information)

    def take(self, rows: Array) -> "Likelihood":
        return Likelihood(self.point[rows], self.gradient[rows], self.information[rows])

    def gradient_at(self, point: Array) -> Array:
        return self.gradient - times(self.information, point - self.point)

    def is_finite(self) -> Array:
        return np.asarray(
            np.isfinite(self.information.sum(axis=(1, 2)) + self.gradient.sum(axis=1))
        )


def times(matrices: Array, vectors: Array) -> Array:
    """Each row's vector times its matrix, or times the one matrix of all."""
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def _solved(curvatures: Array, vectors: Array) -> tuple[Array, Array]:
    """Each row's solution and log determinant. One Cholesky factor gives both, in half the time."""
    if len(vectors) >= _MANY_ROWS:
        with suppress(np.linalg.LinAlgError):  # rounding may leave a matrix not quite positive
            lower = np.linalg.cholesky(curvatures).transpose(1, 2, 0)
            solution = vectors.T.copy()
            for at in range(len(solution)):
                solution[at] /= lower[at, at]
                solution[at + 1 :] -= lower[at + 1 :, at] * solution[at]
            for at in reversed(range(len(solution))):
                solution[at] /= lower[at, at]
                solution[:at] -= lower[at, :at] * solution[at]
            return solution.T, 2 * np.log(lower.diagonal()).sum(axis=1)
    return np.linalg.solve(curvatures, vectors[..., None])[..., 0], np.linalg.slogdet(curvatures)[1]


def shortened(steps: Array, longest: Array | float = LONGEST_STEP) -> Array:
    return np.asarray(steps / np.maximum(np.abs(steps).max(axis=1) / longest, 1)[:, None])


def find_posterior(
    block: Block, prior: Prior, counts: Evidence, start: Array | None = None
) -> Posterior:
    """Newton's method finds the likely region, in which the evidence is taken as normal."""
    evidence = block.with_entries(counts)
    likelihood = _likely_region(block, prior, evidence, start)
    posterior = _settled(block, prior, evidence, likelihood)
    if block.entries is not None:
        of_counts = Likelihood.at(posterior.unknowns, block, [counts])
        posterior = posterior._replace(
            unknowns=block.entries.met(posterior.unknowns, block.sex),
            parameters=(posterior.covariance * of_counts.information).sum(axis=(1, 2)),
        )
    if prior.pool is not None:
        # An error in the pool's pattern passes to an area, as far as its own counts let it.
        passed = posterior.usual.covariance @ posterior.usual.precision
        posterior.covariance[:] += passed @ prior.pool.covariance @ passed.swapaxes(1, 2)
    return posterior


def _likely_region(
    block: Block, prior: Prior, evidence: Sequence[Evidence], start: Array | None
) -> Likelihood:
    """The likelihood near the mode under one broad law."""
    centre, moving = prior.centre, np.arange(len(block.rows))
    point = centre.copy() if start is None else np.where(np.isnan(start), centre, start)
    gradient, information = np.empty(point.shape), np.empty((*point.shape, len(block.ages)))
    for remaining in reversed(range(_STEPS)):
        _, gradient[moving], information[moving] = Likelihood.at(point[moving], block, evidence)
        precision = prior.broad_precision_of(moving)
        uphill = gradient[moving] - times(precision, point[moving] - centre[moving])
        step = _solved(information[moving] + precision, uphill)[0]
        going = np.flatnonzero(np.abs(step).max(axis=1) > _SETTLED)
        if not (len(going) and remaining):
            break
        # Steps that swing to and fro are calmed by taking half of each.
        share = 1 if remaining > _STEPS - 15 else 0.5
        point[moving[going]] += share * shortened(step[going])
        if len(going) < len(moving):
            moving, evidence = moving[going], [part.take(going) for part in evidence]
    return Likelihood(point, gradient, information)


def _settled(
    block: Block, prior: Prior, evidence: Sequence[Evidence], likelihood: Likelihood
) -> Posterior:
    """The mixture may lead away from the region. Then the likelihood is taken anew, there."""
    posterior = mixed(prior, likelihood)
    rows, miss = np.arange(len(block.rows)), np.zeros(len(block.rows))
    for correction in range(_CORRECTIONS):
        result = posterior.unknowns[rows]
        at_result = Likelihood.at(result, block, evidence)
        miss[rows] = _miss(likelihood, at_result, posterior.covariance[rows])
        going = np.flatnonzero(miss[rows] > _NEAR_ENOUGH)
        if not len(going) or correction == _CORRECTIONS - 1:
            break
        rows, evidence = rows[going], [part.take(going) for part in evidence]
        step = shortened(result[going] - likelihood.point[going])
        share = 1 if correction < 4 else 0.4
        likelihood = Likelihood.at(likelihood.point[going] + share * step, block, evidence)
        posterior.put(rows, mixed(prior.take(rows), likelihood))
    posterior.unknowns[~(miss < _TOO_FAR)] = np.nan
    return posterior


def _miss(assumed: Likelihood, true: Likelihood, covariance: Array) -> Array:
    """How many standard errors the result would move, if the true gradient were used."""
    error = true.gradient - assumed.gradient_at(true.point)
    return np.asarray(np.sqrt(np.abs((times(covariance, error) * error).sum(axis=1))))


def mixed(prior: Prior, likelihood: Likelihood) -> Posterior:
    """Update each normal law by the evidence, and weigh it by how well it predicted."""
    is_lost = ~likelihood.is_finite()
    if is_lost.any():  # one row of NaN must not stop the algebra of the others
        likelihood = Likelihood(
            *(np.nan_to_num(values, posinf=0, neginf=0) for values in likelihood)
        )
        likelihood.information[is_lost] = 0
    point, _, information = likelihood
    steps, scores = _under_each_law(prior, likelihood)
    chances = np.exp(scores - scores.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    step = (chances[:, None] @ steps)[:, 0]

    rows, best = np.arange(len(point)), scores[:, :-1].argmax(axis=1)
    precision = prior.precisions[prior.kind, best]
    departure = point + steps[rows, best] - prior.means[rows, best]
    usual = UsualLaw(precision, departure, np.linalg.inv(information + precision))
    apart = steps - step[:, None]
    between_laws = (apart.swapaxes(1, 2) * chances[:, None]) @ apart
    covariance = between_laws + _within_laws(prior, information, chances, usual)
    return Posterior(
        unknowns=np.where(is_lost[:, None], np.nan, point + step),
        covariance=covariance,
        parameters=(covariance * information).sum(axis=(1, 2)),
        wide_chance=chances[:, -1],
        usual=usual,
    )


def _within_laws(prior: Prior, information: Array, chances: Array, usual: UsualLaw) -> Array:
    """The mean of the laws' covariances. A model's levels are so alike that one stands for all."""
    laws = chances.shape[1]
    apart = [laws - 1] if prior.pool is None else list(range(laws))
    covariance = (1 - chances[:, apart].sum(axis=1))[:, None, None] * usual.covariance
    for law in apart:
        under_law = np.linalg.inv(information + prior.precision_of(law))
        covariance += chances[:, law, None, None] * under_law
    return np.asarray(covariance)


def _under_each_law(prior: Prior, likelihood: Likelihood) -> tuple[Array, Array]:
    """The step from the point to each law's mode, and the log of each law's chance."""
    steps, scores = np.empty(prior.means.shape), np.log(prior.weights)
    for law in range(prior.weights.shape[1]):
        precision = prior.precision_of(law)
        to_mean = prior.means[:, law] - likelihood.point
        pull = times(precision, to_mean)
        uphill, curvature = likelihood.gradient + pull, likelihood.information + precision
        steps[:, law], log_determinant = _solved(curvature, uphill)
        height = (uphill * steps[:, law] - to_mean * pull).sum(axis=1)
        volume = np.linalg.slogdet(precision)[1] - log_determinant
        scores[:, law] += (height + volume) / 2
    return steps, scores
