"""Survival laws and their closed-form estimators. Age x is in years."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from modeltables._errors import ModelTablesError
from modeltables.table.arrays import Array

Numbers = tuple[float, ...]


@dataclass(frozen=True)
class Law:
    names: tuple[str, ...]
    formula: str
    curve: Callable[..., tuple[Array, Array]]  # survival and hazard
    estimate: Callable[[Array, Array, float], Numbers]  # from ages, values and the age of radix
    blocks: int = 0  # the estimator takes this many equal blocks of evenly spaced ages


def _uniform(x: Array, a: float, b: float) -> tuple[Array, Array]:
    return ((b - x) / (b - a)).clip(0, 1), np.select([x < a, x < b], [0, 1 / (b - x)], np.inf)


def _exponential(x: Array, k: float, c: float) -> tuple[Array, Array]:
    return k * np.exp(-c * x), np.full_like(x, c)


def _logistic(x: Array, a: float, b: float) -> tuple[Array, Array]:
    return expit(a - b * x), b * expit(b * x - a)


def _makeham(x: Array, k: float, a: float, b: float, c: float = 0) -> tuple[Array, Array]:
    senescent = a * np.exp(b * x)
    return k * np.exp(-c * x - senescent / b), c + senescent


def _composite(x: Array, *parameters: float) -> tuple[Array, Array]:
    (base, hazard), (d, u, v) = _makeham(x, *parameters[:4]), parameters[4:]
    inner = u * np.exp(v * x)
    term = d * np.exp(-inner)
    share = np.where(term == 0, 0, term / (base + term))
    return base + term, hazard * (1 - share) + np.where(term == 0, 0, v * inner * share)


def _line(x: Array, y: Array) -> tuple[float, float]:
    """The intercept, and the fall for each year, of a least-squares line."""
    if len(x) < 2:
        raise ModelTablesError("too few ages have a value that it can use.")
    slope, intercept = np.polyfit(x, y, 1)
    if not slope < -1e-14:
        raise ModelTablesError("the values do not fall with age.")
    return intercept, -slope


def _fit_uniform(x: Array, y: Array, origin: float) -> Numbers:
    intercept, fall = _line(x, y)
    return (intercept - 1) / fall, intercept / fall


def _fit_exponential(x: Array, y: Array, origin: float) -> Numbers:
    usable = (x > origin) & (y > 0)
    rate = np.mean(-np.log(y[usable]) / (x[usable] - origin)) if usable.any() else 0
    if not rate > 0:
        raise ModelTablesError("the values do not fall with age.")
    return float(np.exp(rate * origin)), float(rate)


def _fit_logistic(x: Array, y: Array, origin: float) -> Numbers:
    usable = (y > 0) & (y < 1)
    return _line(x[usable], logit(y[usable]))


def _fit_groups(x: Array, y: Array, blocks: int) -> Numbers:
    """Gompertz from three blocks, or Makeham from four, by sums of ln y over the blocks."""
    if (y <= 0).any():
        raise ModelTablesError("no one is left at age {age:g}.", age=x[(y <= 0).argmax()])
    size, step = len(x) // blocks, x[1] - x[0]
    sums = np.log(y).reshape(blocks, size).sum(axis=1)
    first, second = np.diff(sums, blocks - 2)
    if abs(first) < 1e-12 or second / first <= 0 or abs(second / first - 1) < 1e-9:
        raise ModelTablesError("the hazard does not grow geometrically over these ages.")
    growth = second / first  # over one block
    b = np.log(growth) / (size * step)
    log_b = first * np.expm1(b * step) / (growth - 1) ** (blocks - 1)
    a = -b * log_b * np.exp(-b * x[0])
    c = -(sums[1] - sums[0] - first / (growth - 1)) / (size**2 * step) if blocks == 4 else 0
    shape = _makeham(x, 1, a, b, c)[0]
    return (y @ shape / (shape @ shape), a, b, c)[:blocks]


def _fit_composite(x: Array, y: Array, origin: float) -> Numbers:
    """Makeham, and a double exponential through its residuals at the second to fourth ages."""
    base = _fit_groups(x, y, 4)
    residual = (y - _makeham(x, *base)[0])[1:4]
    if len(x) < 8 or not ((residual > 0).all() or (residual < 0).all()):
        raise ModelTablesError("Makeham's residuals at the young ages do not share a sign.")
    first, second = np.diff(np.log(np.abs(residual)))
    if not second < first < 0:
        raise ModelTablesError("Makeham's residuals at the young ages do not die away.")
    v = np.log(second / first) / (x[2] - x[1])
    u = -first / (np.exp(v * x[2]) - np.exp(v * x[1]))
    return (*base, residual[0] * np.exp(u * np.exp(v * x[1])), u, v)


_MAKEHAM = "k exp(-c x - (a/b) exp(b x))"
LAWS = {
    "uniform": Law(("a", "b"), "(b - x)/(b - a), within 0 and 1", _uniform, _fit_uniform),
    "exponential": Law(("k", "c"), "k exp(-c x)", _exponential, _fit_exponential),
    "logistic": Law(("a", "b"), "1/(1 + exp(b x - a))", _logistic, _fit_logistic),
    "gompertz": Law(
        ("k", "a", "b"), "k exp(-(a/b) exp(b x))", _makeham, lambda x, y, _: _fit_groups(x, y, 3), 3
    ),
    "makeham": Law(
        ("k", "a", "b", "c"), _MAKEHAM, _makeham, lambda x, y, _: _fit_groups(x, y, 4), 4
    ),
    "composite": Law(
        (*"kabc", *"duv"), f"{_MAKEHAM} + d exp(-u exp(v x))", _composite, _fit_composite, 4
    ),
}
