"""The most likely table under a prior and some evidence, by Newton's method over a batch."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from modeltables.fitting.prior import Prior
from modeltables.fitting.state import State
from modeltables.model.contents import EntrySet
from modeltables.model.residuals import deviations, quantile, widened
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.columns import expectancies
from modeltables.table.meet import Meeter, coordinates
from modeltables.table.tables import Tables, Uncertainty

_STEPS = 200
_SETTLED = 2e-3  # a step in the log hazards after which they have hardly any way left to go
_LONGEST_STEP = 1.5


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


class Posterior(NamedTuple):
    unknowns: Array  # (rows, unknowns), NaN where the steps did not settle
    covariance: Array  # of the unknowns and, last, the level
    departure: Array  # from the prior's pattern at the level found
    slope: Array  # of that pattern
    freedom: Array  # how many parameters the evidence has in effect settled


def find_posterior(
    prior: Prior, evidence: Evidence, known: Known | None, ages: Array, sex: Array
) -> Posterior:
    level = _first_level(prior, evidence, ages, sex)
    unknowns, size = prior.at(level)[0], len(ages)
    normals = np.empty((len(level), size + 1, size + 1))
    information = np.empty((len(level), size, size))
    rows, parts = np.arange(len(level)), (prior, evidence, known)
    for _ in range(_STEPS):
        step, normals[rows], information[rows], met = _step(
            *parts, unknowns[rows], level[rows], ages, sex
        )
        length = np.abs(step).max(axis=1)
        step /= np.maximum(length / _LONGEST_STEP, 1)[:, None]
        unknowns[rows] += step[:, :-1]
        level[rows] += step[:, -1]
        going = np.flatnonzero(~((length < _SETTLED) & met) & ~np.isnan(length))
        if len(going) < len(rows):
            rows, parts = (
                rows[going],
                (parts[0].take(going), parts[1].take(going), parts[2] and parts[2].take(going)),
            )
        if not len(rows):
            break
    unknowns[rows] = np.nan
    joint = np.linalg.inv(np.where(np.isfinite(normals), normals, np.eye(size + 1)))
    if known is not None:
        slopes = np.nan_to_num(known.misses(State.of(unknowns, ages, sex))[1], nan=1)
        slopes = np.pad(slopes, [(0, 0), (0, 0), (0, 1)])
        shared = slopes @ joint
        joint -= shared.swapaxes(1, 2) @ _conditioned(shared, slopes, known, shared)
    freedom = (joint[:, :-1, :-1] * information).sum(axis=(1, 2))
    pattern, slope = prior.at(level)
    return Posterior(unknowns, joint, unknowns - pattern, slope, freedom)


def _first_level(prior: Prior, evidence: Evidence, ages: Array, sex: Array) -> Array:
    """A few steps along the prior's path alone, which cost little."""
    level = prior.level.copy()
    for _ in range(3):
        pattern, slope = prior.at(level)
        slopes, weight, miss = evidence.weigh(State.of(pattern, ages, sex))
        along = (slopes @ slope[..., None])[..., 0]
        pull = (along * miss).sum(axis=1) - (level - prior.level) / prior.spread**2
        level += (pull / ((along**2 * weight).sum(axis=1) + prior.spread**-2)).clip(-0.4, 0.4)
    return level


def _step(
    prior: Prior,
    evidence: Evidence,
    known: Known | None,
    unknowns: Array,
    level: Array,
    ages: Array,
    sex: Array,
) -> tuple[Array, Array, Array, Array | bool]:
    """One step in the unknowns and the level, its curvatures, and whether exact entries are met."""
    state, (pattern, slope) = State.of(unknowns, ages, sex), prior.at(level)
    slopes, weight, miss = evidence.weigh(state)
    pulled, turned = (unknowns - pattern) @ prior.precision, slope @ prior.precision
    information = (slopes.swapaxes(1, 2) * weight[:, None]) @ slopes
    normal = np.empty((len(level), len(ages) + 1, len(ages) + 1))
    np.add(information, prior.precision, out=normal[:, :-1, :-1])
    normal[:, -1, :-1] = normal[:, :-1, -1] = -turned
    normal[:, -1, -1] = (slope * turned).sum(axis=1) + prior.spread**-2
    along = (slope * pulled).sum(axis=1) - (level - prior.level) / prior.spread**2
    pull = np.column_stack([(miss[:, None] @ slopes)[:, 0] - pulled, along])[..., None]
    if known is None:
        return np.linalg.solve(normal, pull)[..., 0], normal, information, True
    missed, gradient = known.misses(state)
    gradient = np.pad(gradient, [(0, 0), (0, 0), (0, 1)])
    solved = np.linalg.solve(normal, np.dstack([pull, gradient.swapaxes(1, 2)]))
    step, shared = solved[..., :1], solved[..., 1:]
    left = missed[..., None] - gradient @ step
    step = step + shared @ _conditioned(shared.swapaxes(1, 2), gradient, known, left)
    met: Any = ((np.abs(missed) < 1e-9) | (known.variances > 0)).all(axis=1)
    return step[..., 0], normal, information, met


def _conditioned(shared: Array, slopes: Array, known: Known, right: Array) -> Array:
    """Solve with the covariance of the entries: the table's, and their own."""
    own = (known.variances[..., None] + 1e-16) * np.eye(known.values.shape[1])
    return np.linalg.solve(shared @ slopes.swapaxes(1, 2) + own, right)


@dataclass(frozen=True, eq=False)
class FitErrors(Uncertainty):
    covariance: Array  # (rows, unknowns, unknowns)
    entries: EntrySet
    exact: Array  # (rows, entries)

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        spread = deviations(
            tables, np.zeros(self.covariance.shape[1:]), None, column, self._roots()
        )
        return widened(tables, column, quantile(level) * spread[1])

    def simulate(self, tables: Tables, paths: int, random: np.random.Generator) -> Tables:
        roots, drawn = self._roots(), tables.take(np.tile(np.arange(tables.size), paths))
        noise = np.einsum("prs,rsa->pra", random.standard_normal((paths, *roots.shape[:2])), roots)
        centre = np.log(np.column_stack([drawn.hazard(), drawn.ex[:, -1]]))
        unknowns = centre + noise.reshape(centre.shape)
        if self.exact.any():
            unknowns = self._met(drawn, centre, unknowns, paths)
        qx, ax = drawn.qx.copy(), np.full(centre.shape, np.nan)
        qx[:, :-1], ax[:, -1] = to_quotient(np.exp(unknowns[:, :-1])), np.exp(unknowns[:, -1])
        return replace(drawn, qx=qx, given_ax=ax, uncertainty=None)

    def take(self, rows: Array) -> Uncertainty:
        return FitErrors(self.covariance[rows], self.entries, self.exact[rows])

    def _roots(self) -> Array:
        """Independent sources of error, as (rows, sources, unknowns)."""
        values, vectors = np.linalg.eigh(np.nan_to_num(self.covariance))
        return np.asarray((vectors * np.sqrt(values.clip(0))[:, None]).swapaxes(1, 2))

    def _met(self, drawn: Tables, centre: Array, unknowns: Array, paths: int) -> Array:
        """A draw misses an exact entry a little, as the entry is not linear in the unknowns."""
        sex, exact = drawn.keys.codes, np.tile(self.exact, (paths, 1))
        known = Known(
            Meeter(self.entries, drawn.ages, 0, "modern", None), 0.0 * exact, 1e30 * ~exact
        )
        known = Known(
            known.meeter, -known.misses(State.of(centre, drawn.ages, sex))[0], known.variances
        )
        for _ in range(50):
            missed, slopes = (
                np.nan_to_num(part) for part in known.misses(State.of(unknowns, drawn.ages, sex))
            )
            if not (np.abs(missed * exact) > 1e-10).any():
                break
            unknowns += (
                slopes.swapaxes(1, 2) @ _conditioned(slopes, slopes, known, missed[..., None])
            )[..., 0]
        return unknowns
