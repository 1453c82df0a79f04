"""Brass's logit system: Y(x) = alpha + beta Ys(x), with Y = ln((1 - lx) / lx) / 2.

Ages are on the last axis, and each logit belongs to the end of a closed group.
"""

import numpy as np

from modeltables.table.arrays import Array


def to_logits(hazard: Array) -> Array:
    total = np.cumsum(hazard, axis=-1)
    with np.errstate(divide="ignore"):
        logits: Array = (total + np.log(-np.expm1(-total))) / 2
    return logits


def from_logits(logits: Array) -> Array:
    """The hazard of each group."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.diff(np.logaddexp(0, 2 * logits), axis=-1, prepend=0))


def bend(standard: Array, alpha: Array, beta: Array) -> Array:
    """The hazards of the patterns (alpha, beta) on a standard's logits."""
    return from_logits(alpha[..., None] + beta[..., None] * standard)


def line_ages(ages: Array) -> Array:
    """Which logits the line is fitted to by default: those at 1, 5, 10, ..., 75."""
    ends = ages[1:]
    return np.asarray((ends <= 75) & ((ends == 1) | (ends % 5 == 0)))


def fit_line(logits: Array, standard: Array, fit: str = "halves") -> tuple[Array, Array]:
    """alpha and beta through the means of the two halves of the ages, or by least squares."""
    if fit == "halves":
        half = standard.shape[-1] // 2
        young = np.arange(standard.shape[-1]) < half
        contrast = np.where(young, -1 / half, 1 / (len(young) - half))
    else:
        contrast = standard - standard.mean(axis=-1, keepdims=True)
    beta = (logits * contrast).sum(axis=-1) / (standard * contrast).sum(axis=-1)
    return logits.mean(axis=-1) - beta * standard.mean(axis=-1), beta
