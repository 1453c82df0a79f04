"""ln m(x, t) = a(x) + b(x) k(t), and its extension to several groups."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, xlogy

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, in_turn
from modeltables.projection.index_fit import IndexFit, Indices
from modeltables.projection.processes import Order, Process, Reverting, drifting
from modeltables.projection.rates import Rates
from modeltables.projection.spread import Link
from modeltables.table.arrays import Array
from modeltables.table.history import recorded
from modeltables.table.keys import SEXES
from modeltables.table.life_table import LifeTable

_CYCLES = 5000


@recorded
def lee_carter(
    tables: LifeTable,
    *,
    ages: Sequence[int] | None = None,
    second_stage: bool = False,
    arima: Order | None = None,
) -> IndexFit:
    """Lee and Carter (1992), by singular value decomposition, each group on its own.

    `ages` chooses the groups to fit, as range(55, 90). The second stage moves each k until the
    year's fitted deaths equal the observed; k is then not centred. k follows a random walk with
    drift, or the ARIMA (p, d, q) given. The parameters are a, b, k, drift and variance.

    >>> mx = np.exp([[-4, -3], [-4.1, -3.1], [-4.2, -3.2]])
    >>> past = LifeTable.from_mx(mx, ages=[60, 70], sex="male", labels={"year": [1, 2, 3]})
    >>> np.log(lee_carter(past).forecast(4).mx).round(6).tolist()
    [[-4.3, -3.3]]
    """
    rates = Rates(tables, ages, "lee-carter")
    a, b, k = _decompose(rates.logs())
    if second_stage:
        deaths, exposure = rates.need_counts(
            Message(
                "the second stage needs deaths and exposure, and these tables have rates alone."
            )
        )
        for _ in range(100):
            fitted = exposure * np.exp(_predictor(a, b, k))
            change = (deaths - fitted).sum(axis=-1) / (fitted * b[:, None]).sum(axis=-1)
            k += change
            if np.abs(change).max() < 1e-11:
                break
        else:
            raise ModelTablesError("the second stage did not converge. Fit without it.")
    return _single(rates, a, b, k, arima, {})


@recorded
def lee_carter_poisson(
    tables: LifeTable, *, ages: Sequence[int] | None = None, arima: Order | None = None
) -> IndexFit:
    """Lee-Carter by Poisson likelihood (Brouhns, Denuit and Vermunt 2002), on tables of counts.

    It takes cells with no deaths. The parameters add deviance and loglik to `lee_carter`'s.

    >>> deaths, years = [[40, 100], [20, 50], [10, 25]], {"year": [1, 2, 3]}
    >>> past = LifeTable.from_counts(deaths, 1000, ages=[60, 70], sex="male", labels=years)
    >>> lee_carter_poisson(past).forecast(4).mx.round(6).tolist()
    [[0.005, 0.0125]]
    """
    rates = Rates(tables, ages, "lee-carter-poisson")
    deaths, exposure = rates.need_counts(
        Message("lee-carter-poisson needs deaths and exposure, and these tables have rates alone.")
    )
    if (never := deaths.sum(axis=1) == 0).any():
        group, age = np.argwhere(never)[0]
        raise ModelTablesError(
            "{group}: no one dies at age {age:g} in any year.",
            remedy=rates.remedy,
            group=rates.series.keys.name(group),
            age=rates.ages[age],
        )
    a, b, k = _decompose(np.log(np.where(deaths > 0, deaths, 0.5) / exposure))
    logs = _predictor(a, b, k)
    with np.errstate(all="ignore"):
        for _ in range(_CYCLES):
            a += np.log(deaths.sum(axis=1) / (exposure * np.exp(logs)).sum(axis=1))
            fitted = exposure * np.exp(_predictor(a, b, k))
            k += _newton(deaths - fitted, fitted, b)
            fitted = exposure * np.exp(_predictor(a, b, k))
            b += _newton((deaths - fitted).swapaxes(1, 2), fitted.swapaxes(1, 2), k)
            before, logs = logs, _predictor(a, b, k)
            if not np.abs(logs - before).max() > 1e-10:
                break
    if not np.abs(logs - before).max() <= 1e-10:
        group, _, age = np.unravel_index(np.abs(logs - before).argmax(), logs.shape)
        raise ModelTablesError(
            "{group}: lee-carter-poisson did not converge at age {age:g}, which may have "
            "too few deaths.",
            remedy=rates.remedy,
            group=rates.series.keys.name(int(group)),
            age=rates.ages[age],
        )
    centre = k.mean(axis=1, keepdims=True)
    a, (b, k) = a + b * centre, _normalise(b, k - centre)
    fitted = exposure * np.exp(logs)
    scores = {
        "deviance": 2 * (xlogy(deaths, deaths / fitted) - deaths + fitted).sum(axis=(1, 2)),
        "loglik": (xlogy(deaths, fitted) - fitted - gammaln(deaths + 1)).sum(axis=(1, 2)),
    }
    return _single(rates, a, b, k, arima, scores)


@recorded
def li_lee(
    tables: LifeTable, *, ages: Sequence[int] | None = None, arima: Order | None = None
) -> IndexFit:
    """Li and Lee (2005): groups share a trend B K, and each one's own term b k dies away.

    B and K come from the pooled counts, or else the groups' mean rates. The parameters are a, B,
    K, b, k, drift, variance, each k's persistence, and the shares explained_common and explained.

    >>> import modeltables as mt
    >>> e0 = [[60, 63, 65, 68], [64, 66, 70, 72]]
    >>> past = mt.lookup({"e0": e0}, sex=[["male"], ["female"]], model="world")
    >>> li_lee(past.with_labels(year=[1990, 2000, 2010, 2020])).forecast(2050).batch
    (2, 3)
    """
    rates = Rates(tables, ages, "li-lee")
    if len(set(rates.series.keys.codes.tolist())) == len(SEXES):
        warn(
            "the tables of both sexes together are fitted as a third group.",
            remedy="To leave them out, use {sexes}.",
            sexes=Setting(
                "where", {"sex": ["male", "female"]}, python='select(sex=["male", "female"])'
            ),
        )
    logs, pooled = rates.logs(), rates.mx.mean(axis=0)
    if rates.counts is not None:
        pooled = rates.counts[0].sum(axis=0) / rates.counts[1].sum(axis=0)
    _, common_b, common_k = _decompose(np.log(pooled)[None])
    a = logs.mean(axis=1)
    rest = logs - _predictor(a, common_b, common_k)
    _, b, k = _decompose(rest)
    gaps = rates.series.gaps
    (trend,), departures = (
        drifting(common_k.T, gaps, arima),
        [Reverting(index, gaps) for index in k],
    )
    if trending := [
        rates.series.keys.name(at) for at, term in enumerate(departures) if term.still_trending
    ]:
        warn(
            "{groups}: this group is still moving away from the common trend. li-lee brings "
            "it back, which may not suit these groups.",
            groups=in_turn(trending, "; "),
        )
    total, count = ((logs - a[:, None]) ** 2).sum(axis=(1, 2)), len(a)
    left = [(r**2).sum(axis=(1, 2)) for r in (rest, rest - k[..., None] * b[:, None])]
    common_b, common_k = common_b.repeat(count, axis=0), common_k.repeat(count, axis=0)
    parameters = {
        **{"a": ("age", a), "B": ("age", common_b), "K": ("year", common_k)},
        **{"b": ("age", b), "k": ("year", k)},
        "drift": ("", np.full(count, trend.drift[0])),
        "variance": ("", np.full(count, trend.covariance[0, 0])),
        "persistence": ("", np.array([term.coefficient for term in departures])),
        "explained_common": ("", 1 - left[0] / np.maximum(total, 1e-300)),
        "explained": ("", 1 - left[1] / np.maximum(total, 1e-300)),
    }
    processes: list[tuple[Sequence[int], Process]] = [(range(count), trend)]
    processes += [([group], term) for group, term in enumerate(departures)]
    loadings, last = np.stack([common_b, b], axis=1), np.column_stack([common_k[:, -1], k[:, -1]])
    return _fit(rates, parameters, Indices(a, loadings, last, processes))


def _decompose(logs: Array) -> tuple[Array, Array, Array]:
    a = logs.mean(axis=1)
    left, values, right = np.linalg.svd(logs - a[:, None], full_matrices=False)
    return a, *_normalise(right[:, 0], values[:, :1] * left[..., 0])


def _normalise(b: Array, k: Array) -> tuple[Array, Array]:
    """Make b add up to 1; or, where its signs cancel, give it unit length."""
    total, length = b.sum(axis=1, keepdims=True), np.linalg.norm(b, axis=1, keepdims=True)
    scale = np.where(np.abs(total) > 1e-3 * length, total, length)
    return b / scale, k * scale


def _predictor(a: Array, b: Array, k: Array) -> Array:
    return np.asarray(a[:, None] + k[..., None] * b[:, None])


def _newton(residual: Array, fitted: Array, other: Array) -> Array:
    """The step in one factor, cut where it would move a log rate by over 1."""
    step = (residual @ other[..., None] / (fitted @ other[..., None] ** 2 + 1e-300))[..., 0]
    return np.asarray(step / np.maximum(np.abs(step) * np.abs(other).max(axis=1)[:, None], 1))


def _rates(logs: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(logs))


def _single(
    rates: Rates, a: Array, b: Array, k: Array, arima: Order | None, scores: dict[str, Array]
) -> IndexFit:
    trends = [drifting(index[:, None], rates.series.gaps, arima)[0] for index in k]
    scores = {
        "drift": np.array([trend.drift[0] for trend in trends]),
        "variance": np.array([trend.covariance[0, 0] for trend in trends]),
        **scores,
    }
    parameters = {"a": ("age", a), "b": ("age", b), "k": ("year", k)}
    parameters |= {name: ("", values) for name, values in scores.items()}
    processes = [([group], trend) for group, trend in enumerate(trends)]
    return _fit(rates, parameters, Indices(a, b[:, None], k[:, -1:], processes))


def _fit(rates: Rates, parameters: dict[str, tuple[str, Array]], indices: Indices) -> IndexFit:
    link = Link("mx", _rates, rates.limits)
    return IndexFit(
        rates.method, rates.series, parameters, link, indices, rates.mx[:, -1], rates.held
    )
