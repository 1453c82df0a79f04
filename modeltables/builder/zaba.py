"""Zaba's (1979) system: two more parameters bend the standard before the logit line does.

With s = l (1 - l), the new standard is l + c s (1 - 6 s) + d s (1 - 2 l)(1 - 12 s), as Partida Bush
(1980) writes it. All four parameters are fitted by least squares on the logits.
"""

import numpy as np
from scipy.special import expit, logit

from modeltables.table.arrays import Array

_LEAST_DEATHS = 0.05  # in each group of the new standard, as a share of the old one's
_STEPS = 200


def bent_logits(standard: Array, c: Array, d: Array) -> Array:
    """The logits of the new standards, as (rows, ages)."""
    lx, bends = _terms(standard)
    return np.asarray(-logit(lx + np.column_stack([c, d]) @ bends) / 2)


def fit_zaba(logits: Array, standard: Array, used: Array, alpha: Array, beta: Array) -> Array:
    """alpha, beta, c and d as (4, rows), by damped Gauss-Newton steps from the line given."""
    lx, bends = _terms(standard)
    seen = used & np.isfinite(logits)
    observed = np.where(seen, logits, 0)
    # How c and d change the deaths of each group, the open one too, as a share of the old.
    on_deaths = np.diff(bends, prepend=0, append=0) / np.diff(lx, prepend=1, append=0)

    def misses(p: Array) -> tuple[Array, Array]:
        """The residuals and their slopes. A steep penalty keeps lx falling."""
        new, deaths = lx + p[:, 2:] @ bends, 1 + p[:, 2:] @ on_deaths
        bent, short = -logit(new) / 2, 10 * (deaths < _LEAST_DEATHS)
        bending = -p[:, 1, None, None] * bends / (2 * new * (1 - new))[:, None]
        slopes = np.hstack([np.stack([np.ones_like(bent), bent], axis=1), bending]) * seen[:, None]
        barrier = np.vstack([0 * on_deaths, on_deaths]) * short[:, None]
        miss = (p[:, :1] + p[:, 1:2] * bent - observed) * seen
        miss[(deaths.min(axis=1) <= 0) | (p[:, 1] <= 0)] = np.inf
        return np.hstack([miss, short * (deaths - _LEAST_DEATHS)]), np.dstack([slopes, barrier])

    best, damping = np.column_stack([alpha, beta, 0 * beta, 0 * beta]), np.full(len(beta), 1e-3)
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(_STEPS):
            miss, slopes = misses(best)
            normal = slopes @ slopes.swapaxes(1, 2) + damping[:, None, None] * np.eye(4)
            step = np.linalg.solve(normal, slopes @ miss[..., None])[..., 0]
            better = (misses(best - step)[0] ** 2).sum(axis=1) <= (miss**2).sum(axis=1)
            best[better] -= step[better]
            damping = (damping * np.where(better, 0.2, 5)).clip(1e-12, 1e12)
            if np.abs(step).max() < 1e-11:
                break
    return best.T


def _terms(standard: Array) -> tuple[Array, Array]:
    lx = expit(-2 * standard)
    s = lx * (1 - lx)
    return lx, np.array([s * (1 - 6 * s), s * (1 - 2 * lx) * (1 - 12 * s)])
