"""Time series models of mortality indices. Indices have shape (years, indices)."""

import warnings
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.linalg import block_diag, toeplitz
from scipy.optimize import brentq

from modeltables._errors import ModelTablesError, import_extra, listed, warn
from modeltables._messages import Setting
from modeltables.table.arrays import Array, as_whole

Order: TypeAlias = tuple[int, int, int]


@dataclass(frozen=True)
class Outlook:
    """Future indices: mean + effects @ shocks @ root.T, for independent standard shocks."""

    mean: Array  # (steps, indices)
    effects: Array  # (steps, shocks): how much each shock moves each step
    root: Array  # (indices, indices): a square root of the shocks' covariance
    freedom: float  # of the estimate of that covariance; infinite to take it as known

    def draw(self, paths: int, random: "np.random.Generator") -> Array:
        """Normal paths: on a short series, Student's tails would reach impossible rates."""
        shocks = random.standard_normal((paths, self.effects.shape[1], len(self.root)))
        return np.asarray(self.mean + self.effects @ shocks @ self.root.T)


class RandomWalk:
    """A random walk with drift, in one index or jointly in several.

    The gaps between the years may be uneven (Li, Lee and Tuljapurkar 2004).
    """

    def __init__(self, indices: Array, gaps: Array) -> None:
        self.last, self.count, self.length = indices[-1], len(gaps), gaps.sum()
        self.drift = (indices[-1] - indices[0]) / self.length
        shocks = np.diff(indices, axis=0) - np.outer(gaps, self.drift)
        self.covariance = shocks.T @ shocks / (self.length - gaps @ gaps / self.length)

    def outlook(self, steps: int, drift_error: bool) -> Outlook:
        ahead, effects = np.arange(1, steps + 1)[:, None], np.tri(steps)
        if drift_error:
            effects = np.hstack([effects, ahead / np.sqrt(self.length)])
        values, vectors = np.linalg.eigh(self.covariance)
        root, freedom = vectors * np.sqrt(np.abs(values)), self.count - 1
        return Outlook(
            self.last + ahead * self.drift, effects, root, freedom if drift_error else np.inf
        )


class Reverting:
    """An AR(1) about zero, by Yule-Walker, whose coefficient is always within (-1, 1)."""

    def __init__(self, index: Array, gaps: Array) -> None:
        lagged, lags = index[1:] @ index[:-1], np.append(gaps, gaps[-1])
        self.coefficient = float(lagged / (index @ index)) if index.any() else 0.0
        if (gaps != 1).any():  # each product is then of the coefficient to the power of its gap
            wanted = max(lagged, 0)
            self.coefficient = (
                brentq(lambda r: r**lags @ index**2 - wanted, 0, 1) if wanted else 0.0
            )
        self.still_trending = bool(lagged > index[:-1] @ index[:-1])
        self.last, self.count = index[-1], len(index) - 1
        kept = self.coefficient**gaps
        shocks = (index[1:] - kept * index[:-1]) ** 2 * (1 - self.coefficient**2) / (1 - kept**2)
        self.variance = shocks.sum() / (self.count - 1)

    def outlook(self, steps: int, drift_error: bool) -> Outlook:
        decay = self.coefficient ** np.arange(steps)
        mean = (self.last * self.coefficient * decay)[:, None]
        root, freedom = np.sqrt([[self.variance]]), self.count - 1 if drift_error else np.inf
        return Outlook(mean, np.tril(toeplitz(decay)), root, freedom)


class Arima:
    """ARIMA with drift for one index, through statsmodels."""

    def __init__(self, index: Array, gaps: Array, order: tuple[int, ...]) -> None:
        module = import_extra("statsmodels.tsa.arima.model", "arima")
        if len(order) != 3 or min(order) < 0 or order[1] > 2:
            raise ModelTablesError(
                "arima must be three whole numbers (p, d, q) from 0 up, with d at most 2, not "
                "{order}.",
                order=order,
            )
        if len(index) < sum(order) + 4:
            raise ModelTablesError(
                "too few years: ARIMA{order} needs {count}.",
                order=order,
                count=sum(order) + 4,
            )
        # On its own scale, a small index is below the optimiser's tolerances.
        self.scale = float(np.diff(index).std()) or 1.0
        if (gaps % 1).any():
            raise ModelTablesError(
                "ARIMA needs a whole number of years between the tables.",
                remedy="Leave out {arima}.",
                arima=Setting("arima"),
            )
        every = np.full(int(gaps.sum()) + 1, np.nan)  # statsmodels passes over a missing year
        every[np.append(0, gaps.cumsum()).astype(int)] = index / self.scale
        model = module.ARIMA(every, order=order, trend=("ct", "t", "n")[order[1]])
        with warnings.catch_warnings(action="ignore"):  # of starting values; the result is checked
            self.result = model.fit(method_kwargs={"maxiter": 500})
        if not self.result.mle_retvals["converged"]:
            raise ModelTablesError("ARIMA{order} did not converge. Try a lower order.", order=order)
        if order[1] == 0:
            warn("with d = 0, the forecast returns to a straight line through the whole series.")
        named = dict(zip(self.result.param_names, self.result.params, strict=True))
        self.drift = np.array([named.get("x1", 0.0) * self.scale])
        if order[1] == 2:  # there is no constant drift, but the forecast has a slope
            self.drift = np.diff(self.result.forecast(2)) * self.scale
        self.covariance = np.array([[named["sigma2"] * self.scale**2]])
        self._drift_sd = dict(zip(named, self.result.bse, strict=True)).get("x1", 0.0) * self.scale
        self._freedom = len(index) - sum(order) - 1

    def outlook(self, steps: int, drift_error: bool) -> Outlook:
        root = np.sqrt(self.covariance)
        effects = np.tril(toeplitz(np.ravel(self.result.impulse_responses(steps))[:steps]))
        if drift_error:
            effects = np.column_stack([effects, np.arange(1, steps + 1) * self._drift_sd / root[0]])
        mean = self.result.forecast(steps)[:, None] * self.scale
        return Outlook(mean, effects, root, self._freedom if drift_error else np.inf)


Process: TypeAlias = RandomWalk | Reverting | Arima


def drifting(indices: Array, gaps: Array, arima: Order | None) -> list[RandomWalk | Arima]:
    """One joint random walk, or else an ARIMA for each index."""
    if arima is None:
        return [RandomWalk(indices, gaps)]
    order = tuple(as_whole(number, "arima") for number in listed(arima))
    return [Arima(index, gaps, order) for index in indices.T]


def paired_trends(
    indices: Array, gaps: Array, names: tuple[str, str], arima: Order | None
) -> tuple[dict[str, tuple[str, Array]], list[tuple[list[int], Process]]]:
    """For two indices of each group, (groups, years, 2): their parameters and processes."""
    trends = [drifting(of_group, gaps, arima) for of_group in indices]
    drift = np.array([np.concatenate([trend.drift for trend in of_group]) for of_group in trends])
    spread = np.array(
        [block_diag(*(trend.covariance for trend in of_group)) for of_group in trends]
    )
    parameters = {name: ("year", indices[..., at]) for at, name in enumerate(names)}
    for at, name in enumerate(names):
        parameters[f"{name}_drift"] = ("", drift[:, at])
        parameters[f"{name}_variance"] = ("", spread[:, at, at])
    parameters["covariance"] = ("", spread[:, 0, 1])
    return parameters, [
        ([group], trend) for group, of_group in enumerate(trends) for trend in of_group
    ]
