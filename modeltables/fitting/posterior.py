"""The table that a prior and some evidence lead one to expect, for a batch of areas."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from modeltables.fitting.prior import Prior
from modeltables.fitting.state import State
from modeltables.table.arrays import Array
from modeltables.table.columns import expectancies
from modeltables.table.meet import Meeter, coordinates

_STEPS = 200
_SETTLED = 0.01  # a step in the log hazards after which they have hardly any way left to go
_LONGEST_STEP = 1.5
_NEARLY_EXACT = 1e-8  # the variance that stands for an exact entry until the last step


class Evidence(Protocol):
    def take(self, rows: Array) -> Any: ...

    def weigh(self, state: State) -> tuple[Array, Array, Array]: ...

    def judge(self, state: State) -> dict[str, Array]: ...


class Known(NamedTuple):
    """Entries beside the counts, as coordinates of shape (rows, entries)."""

    meeter: Meeter
    values: Array
    variances: Array  # 0 for an exact entry

    def take(self, rows: Array) -> "Known":
        return Known(self.meeter, self.values[rows], self.variances[rows])

    def misses(self, state: State) -> tuple[Array, Array]:
        """How far each entry is from the table's own, and the slopes of the table's."""
        meeter = self.meeter
        ex = expectancies(state.qx, state.ax, state.open_ex, meeter.ages)
        own = meeter.member @ state.hazard
        for row, entry in enumerate(meeter.entries):
            own[row] = own[row] if entry.is_quotient else ex[entry.groups(meeter.ages).start]
        slopes = meeter.slopes(state.hazard, own, state.ax, ex).transpose(2, 0, 1)
        return self.values - coordinates(meeter.entries, own).T, slopes

    def weigh(self, state: State) -> tuple[Array, Array, Array]:
        missed, slopes = self.misses(state)
        weight = 1 / (self.variances + _NEARLY_EXACT)
        return slopes, weight, weight * missed

    def met(self, unknowns: Array, sex: Array) -> Array:
        """Tables that nearly meet their exact entries, moved the rest of the way, or else NaN."""
        exact = self.variances == 0
        idle = (~exact + 1e-16)[..., None] * np.eye(exact.shape[1])
        for _ in range(30):
            missed, slopes = self.misses(State.of(unknowns, self.meeter.ages, sex))
            missed, slopes = missed * exact, np.nan_to_num(slopes) * exact[..., None]
            if not (far := (np.abs(missed) > 1e-10).any(axis=1)).any():
                break
            pull = np.linalg.solve(slopes @ slopes.swapaxes(1, 2) + idle, missed[..., None])
            unknowns = unknowns + (slopes.swapaxes(1, 2) @ pull)[..., 0]
        return np.where(far[:, None], np.nan, unknowns)


class Posterior(NamedTuple):
    unknowns: Array  # (rows, unknowns), NaN where the steps did not settle
    covariance: Array
    freedom: Array  # how many parameters the evidence has in effect settled
    # Under the most likely of the usual levels:
    precision: Array
    departure: Array
    left: Array  # the covariance


def find_posterior(
    prior: Prior, evidence: Evidence, known: Known | None, ages: Array, sex: Array
) -> Posterior:
    """Newton's method finds the likely region, in which the evidence is taken as normal."""
    centre = (prior.weights[:, None] @ prior.means)[:, 0]
    near, rows = centre.copy(), np.arange(len(centre))
    information, pull = np.empty((*near.shape, len(ages))), np.empty(near.shape)
    parts: list[Any] = [evidence] if known is None else [evidence, known]
    for _ in range(_STEPS):
        information[rows], pull[rows] = _slopes(parts, State.of(near[rows], ages, sex))
        uphill = pull[rows] - (near[rows] - centre[rows]) @ prior.pooled
        step = np.linalg.solve(information[rows] + prior.pooled, uphill[..., None])[..., 0]
        length = np.abs(step).max(axis=1)
        going = np.flatnonzero(length > _SETTLED)
        near[rows[going]] += (step / np.maximum(length / _LONGEST_STEP, 1)[:, None])[going]
        if len(going) < len(rows):
            rows, parts = rows[going], [part.take(going) for part in parts]
        if not len(rows):
            break
    lost = np.isin(np.arange(len(near)), rows) | ~np.isfinite(information).all(axis=(1, 2))
    information[lost], pull[lost], near[lost] = 0, 0, centre[lost]
    found = _mixed(prior, near, information, pull)
    found.unknowns[lost] = np.nan
    if known is None:
        return found
    own = _slopes([evidence], State.of(found.unknowns, ages, sex))[0]
    freedom = (found.covariance * own).sum(axis=(1, 2))
    return Posterior(known.met(found.unknowns, sex), found.covariance, freedom, *found[3:])


def _slopes(parts: list[Evidence], state: State) -> tuple[Array, Array]:
    """The curvature and the slope of the log likelihood."""
    weighed = zip(*(part.weigh(state) for part in parts), strict=True)
    slopes, weight, miss = (np.concatenate(arrays, axis=1) for arrays in weighed)
    return (slopes.swapaxes(1, 2) * weight[:, None]) @ slopes, (miss[:, None] @ slopes)[:, 0]


def _mixed(prior: Prior, near: Array, information: Array, pull: Array) -> Posterior:
    """Update each level's normal law by the evidence, and weigh it by how well it predicted."""
    steps, scores = np.empty(prior.means.shape), np.log(prior.weights)
    for level, precision in enumerate(prior.precisions):
        away, normal = prior.means[:, level] - near, information + precision
        uphill = pull + (drawn := away @ precision)
        steps[:, level] = np.linalg.solve(normal, uphill[..., None])[..., 0]
        volume = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(normal)[1]
        scores[:, level] += ((uphill * steps[:, level] - away * drawn).sum(axis=1) + volume) / 2
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    step = (weights[:, None] @ steps)[:, 0]
    best = np.arange(len(near)), scores[:, :-1].argmax(axis=1)
    precision, apart = prior.precisions[best[1]], steps - step[:, None]
    left = np.linalg.inv(information + precision)
    covariance = (apart.swapaxes(1, 2) * weights[:, None]) @ apart
    covariance += (1 - weights[:, -1:, None]) * left + weights[:, -1:, None] * np.linalg.inv(normal)
    freedom = (covariance * information).sum(axis=(1, 2))
    departure = near + steps[best] - prior.means[best]
    return Posterior(near + step, covariance, freedom, precision, departure, left)
