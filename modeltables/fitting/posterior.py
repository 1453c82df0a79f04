"""The table that a prior and some evidence lead one to expect, for a batch of areas."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np

from modeltables.fitting.entries import EntryEvidence
from modeltables.fitting.prior import Prior
from modeltables.fitting.state import State, Weighed
from modeltables.table.arrays import Array

_STEPS = 200
_SETTLED = 0.01  # a step in the log hazards after which they have hardly any way left to go
_LONGEST_STEP = 1.5


class Evidence(Protocol):
    def take(self, rows: Array) -> Self: ...

    def weigh(self, state: State) -> Weighed: ...


class Block(NamedTuple):
    """Areas of one model and sex, which are fitted in one go."""

    rows: Array  # among all the areas
    ages: Array
    sex: Array
    prior: Prior
    entries: EntryEvidence | None

    def state(self, unknowns: Array) -> State:
        return State.of(unknowns, self.ages, self.sex)


class UsualLaw(NamedTuple):
    """Each area under the most likely of the prior's laws, the wide one aside."""

    precision: Array  # before the evidence
    departure: Array  # of the unknowns from the law's mean
    covariance: Array  # after the evidence


class Posterior(NamedTuple):
    unknowns: Array  # (rows, unknowns), NaN where the steps did not settle
    covariance: Array
    parameters: Array  # how many the counts have in effect settled
    usual: UsualLaw


class Fitted(NamedTuple):
    """A block's posterior, and the columns of its `goodness_of_fit`."""

    posterior: Posterior
    measures: dict[str, Array]


class _Likelihood(NamedTuple):
    """The log likelihood as a quadratic around a point."""

    point: Array  # (rows, unknowns)
    gradient: Array
    information: Array  # (rows, unknowns, unknowns)


def find_posterior(block: Block, counts: Evidence) -> Posterior:
    """Newton's method finds the likely region, in which the evidence is taken as normal."""
    evidence = [counts] if block.entries is None else [counts, block.entries]
    likelihood, is_lost = _likely_region(block, evidence)
    posterior = _mixed(block.prior, likelihood)
    posterior.unknowns[is_lost] = np.nan
    if block.entries is None:
        return posterior
    of_counts = _likelihood(block, [counts], posterior.unknowns)
    return posterior._replace(
        unknowns=block.entries.met(posterior.unknowns, block.sex),
        parameters=(posterior.covariance * of_counts.information).sum(axis=(1, 2)),
    )


def _likely_region(block: Block, evidence: Sequence[Evidence]) -> tuple[_Likelihood, Array]:
    """The likelihood near the mode under one broad law, and the rows that did not get there."""
    centre, precision = block.prior.centre, block.prior.broad_precision
    point, moving = centre.copy(), np.arange(len(centre))
    gradient, information = np.empty(point.shape), np.empty((*point.shape, len(block.ages)))
    for _ in range(_STEPS):
        _, gradient[moving], information[moving] = _likelihood(block, evidence, point[moving])
        uphill = gradient[moving] - (point[moving] - centre[moving]) @ precision
        step = np.linalg.solve(information[moving] + precision, uphill[..., None])[..., 0]
        length = np.abs(step).max(axis=1)
        going = np.flatnonzero(length > _SETTLED)
        point[moving[going]] += (step / np.maximum(length / _LONGEST_STEP, 1)[:, None])[going]
        if len(going) < len(moving):
            moving, evidence = moving[going], [part.take(going) for part in evidence]
        if not len(moving):
            break
    is_lost = np.isin(np.arange(len(point)), moving) | ~np.isfinite(information).all(axis=(1, 2))
    point[is_lost], gradient[is_lost], information[is_lost] = centre[is_lost], 0, 0
    return _Likelihood(point, gradient, information), is_lost


def _likelihood(block: Block, evidence: Sequence[Evidence], point: Array) -> _Likelihood:
    state = block.state(point)
    parts = zip(*(part.weigh(state) for part in evidence), strict=True)
    slopes, weights, misses = (np.concatenate(arrays, axis=1) for arrays in parts)
    information = (slopes.swapaxes(1, 2) * weights[:, None]) @ slopes
    return _Likelihood(point, (misses[:, None] @ slopes)[:, 0], information)


def _mixed(prior: Prior, likelihood: _Likelihood) -> Posterior:
    """Update each normal law by the evidence, and weigh it by how well it predicted."""
    point, _, information = likelihood
    steps, scores = _under_each_law(prior, likelihood)
    chances = np.exp(scores - scores.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    step = (chances[:, None] @ steps)[:, 0]

    rows, best = np.arange(len(point)), scores[:, :-1].argmax(axis=1)
    usual = UsualLaw(
        precision=prior.precisions[best],
        departure=point + steps[rows, best] - prior.means[rows, best],
        covariance=np.linalg.inv(information + prior.precisions[best]),
    )
    apart = steps - step[:, None]
    between_laws = (apart.swapaxes(1, 2) * chances[:, None]) @ apart
    wide = chances[:, -1:, None]
    under_wide = np.linalg.inv(information + prior.precisions[-1])
    covariance = between_laws + (1 - wide) * usual.covariance + wide * under_wide
    return Posterior(point + step, covariance, (covariance * information).sum(axis=(1, 2)), usual)


def _under_each_law(prior: Prior, likelihood: _Likelihood) -> tuple[Array, Array]:
    """The step from the point to each law's mode, and the log of each law's chance."""
    steps, scores = np.empty(prior.means.shape), np.log(prior.weights)
    for law, precision in enumerate(prior.precisions):
        to_mean = prior.means[:, law] - likelihood.point
        pull = to_mean @ precision
        uphill, curvature = likelihood.gradient + pull, likelihood.information + precision
        steps[:, law] = np.linalg.solve(curvature, uphill[..., None])[..., 0]
        height = (uphill * steps[:, law] - to_mean * pull).sum(axis=1)
        volume = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(curvature)[1]
        scores[:, law] += (height + volume) / 2
    return steps, scores
