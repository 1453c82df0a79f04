"""Regressions on entries (Ledermann 1969; Partida Bush 1980). They do not meet their entries."""

from typing import NamedTuple

import numpy as np

from modeltables.model.family import Family
from modeltables.table.arrays import Array, to_hazard, to_quotient
from modeltables.table.entries import Entry, parse_entry
from modeltables.table.logit import bend, from_logits
from modeltables.table.meet import membership

LOGIT_ENTRIES = (parse_entry("30q5"), parse_entry("40q35"))


class Regression(NamedTuple):
    """Linear equations from the entries to a pattern."""

    coefficients: Array  # (1 + entries, responses), the intercept first
    r2: Array
    sd: Array


def with_intercept(regressors: Array) -> Array:
    """A design matrix, from regressors of shape (entries, rows)."""
    return np.vstack([np.ones(regressors.shape[1]), regressors]).T


def per_mille(qx: Array, method: str) -> Array:
    """The scale of a regression's regressors and responses."""
    return np.log10(1000 * qx) if method == "log-regression" else 1000 * qx


class AgeRegressions(Family):
    """One regression for each age, of nqx or of its logarithm."""

    meets = False

    def __init__(self, entries: tuple[Entry, ...], fit: Regression, method: str) -> None:
        self.entries, self._fit, self._method = entries, fit, method

    def locate(self, targets: Array, points: Array) -> Array:
        return per_mille(to_quotient(targets), self._method)

    def quotients(self, position: Array) -> Array:
        fitted: Array = with_intercept(position) @ self._fit.coefficients
        return np.asarray((10**fitted if self._method == "log-regression" else fitted) / 1000)

    def hazards(self, position: Array) -> Array:
        qx = self.quotients(position)
        qx[~((qx > 0) & (qx < 1)).all(axis=1)] = np.nan
        return to_hazard(qx)


def logit_halves(ages: Array) -> Array:
    """Weights that average logits over ages 1, 5, ..., 35 and over 40, 45, ..., 75."""
    halves = np.array([np.isin(ages[1:], wanted) for wanted in _HALVES], float)
    return np.asarray(halves / halves.sum(axis=1, keepdims=True))


_HALVES = ([1, *range(5, 40, 5)], list(range(40, 80, 5)))


def odds_ratios(targets: Array, standard: Array, ages: Array) -> Array:
    """Log odds ratios of 30q5 and 40q35 against those of the standard's logits."""
    own = membership(LOGIT_ENTRIES, ages) @ from_logits(standard)
    return np.asarray(np.log(np.expm1(targets) / np.expm1(own)[:, None]))


class LogitParameters(Family):
    """Two regressions give the mean logits of the young and the old, and so alpha and beta."""

    entries = LOGIT_ENTRIES
    meets = False

    def __init__(self, fit: Regression, standard: Array, ages: Array) -> None:
        self._fit, self._standard, self._ages = fit, standard, ages
        self._means = logit_halves(ages) @ standard

    def locate(self, targets: Array, points: Array) -> Array:
        ratios = odds_ratios(targets, self._standard, self._ages)
        young, old = (with_intercept(ratios) @ self._fit.coefficients + self._means).T
        beta = (old - young) / (self._means[1] - self._means[0])
        return np.where(beta > 0, [young - beta * self._means[0], beta], np.nan)

    def hazards(self, position: Array) -> Array:
        return bend(self._standard, *position)

    def parameters(self, position: Array) -> Array:
        return position


def regression_family(
    method: str, entries: tuple[Entry, ...], fit: Regression, standard: Array, ages: Array
) -> Family:
    if method == "logit-parameters":
        return LogitParameters(fit, standard, ages)
    return AgeRegressions(entries, fit, method)
