"""Learn how much of a reference's residual lasts, from populations observed more than once."""

import numpy as np

from modeltables.builder.sample import FOLDS, Sample
from modeltables.model.surface import carry_terms, default_carry
from modeltables.table.arrays import Array

_LONGEST_GAP = 15  # years between a table and its reference
_FEWEST_PAIRS = 30
_RIDGES = 10.0 ** np.arange(0, 4)


def reference_pairs(sample: Sample, usable: Array) -> Array | None:
    """Rows of the same population a few years apart, each way round, as (2, pairs)."""
    if sample.years is None:
        return None
    order = np.lexsort([sample.years, sample.population])
    order = order[usable[order]]
    pairs = np.hstack([[order[lag:], order[:-lag]] for lag in range(1, _LONGEST_GAP + 1)])
    gap = sample.years[pairs[0]] - sample.years[pairs[1]]
    same = sample.population[pairs[0]] == sample.population[pairs[1]]
    pairs = pairs[:, same & (gap > 0) & (gap <= _LONGEST_GAP)]
    return np.hstack([pairs, pairs[::-1]]) if pairs.shape[1] >= _FEWEST_PAIRS else None


def fit_carry(logs: Array, fitted: Array, pairs: Array, fold: Array) -> tuple[Array, Array]:
    """The carry matrix, and the log hazards that it predicts for each pair, held out."""
    row, reference = pairs
    residual, prior = logs - fitted, default_carry(logs.shape[1])
    terms = carry_terms(residual[reference], fitted[row] - fitted[reference])
    change = residual[row] - residual[reference] - terms @ prior
    held = [fold[row] == number for number in range(FOLDS + 1)]  # the last holds out nothing
    grams = np.array([terms[rows].T @ terms[rows] for rows in held])
    crosses = np.array([terms[rows].T @ change[rows] for rows in held])

    def attempt(ridge: float) -> tuple[float, Array, Array]:
        normal = grams.sum(axis=0) - grams + ridge * np.eye(len(prior))
        matrices = np.linalg.solve(normal, crosses.sum(axis=0) - crosses)
        miss = change.copy()
        for rows, matrix in zip(held, matrices, strict=True):
            miss[rows] -= terms[rows] @ matrix
        return float((miss**2).sum()), matrices[-1], miss

    _, matrix, miss = min(map(attempt, _RIDGES), key=lambda result: result[0])
    return (prior + matrix).astype(np.float32), logs[row] - miss
