"""Fit the regressions on entries."""

import numpy as np

from modeltables.model.regression import (
    Regression,
    logit_halves,
    odds_ratios,
    per_mille,
    with_intercept,
)
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.logit import to_logits


def fit_by_age(targets: Array, hazard: Array, method: str) -> Regression:
    regressors = per_mille(to_quotient(targets), method)
    return _least_squares(regressors, per_mille(to_quotient(hazard), method))


def fit_logit_parameters(targets: Array, hazard: Array, standard: Array, ages: Array) -> Regression:
    """The mean logit of the young depends on 30q5 alone, and that of the old on both entries."""
    ratios = odds_ratios(targets, standard, ages)
    means = (to_logits(hazard) - standard) @ logit_halves(ages).T
    young, old = _least_squares(ratios[:1], means[:, :1]), _least_squares(ratios, means[:, 1:])
    coefficients = np.hstack([np.vstack([young.coefficients, 0]), old.coefficients])
    return Regression(coefficients, np.r_[young.r2, old.r2], np.r_[young.sd, old.sd])


def _least_squares(regressors: Array, responses: Array) -> Regression:
    design = with_intercept(regressors)
    coefficients = np.linalg.lstsq(design, responses, rcond=None)[0]
    left = ((responses - design @ coefficients) ** 2).sum(axis=0)
    total = np.maximum(len(design) * responses.var(axis=0), np.finfo(float).tiny)
    freedom = max(len(design) - design.shape[1], 1)
    return Regression(coefficients, (1 - left / total).clip(0), np.sqrt(left / freedom))
