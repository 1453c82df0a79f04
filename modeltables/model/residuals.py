"""A method's errors on patterns that it was not fitted to, and the intervals that follow."""

from dataclasses import dataclass

import numpy as np

from modeltables.table.arrays import Array, blocks, to_hazard, to_quotient
from modeltables.table.meet import Meeter, sensitivity
from modeltables.table.tables import Tables

LEVELS = np.array([0.5, 0.8, 0.9, 0.95, 0.99])


@dataclass(frozen=True, eq=False)
class Residuals:
    covariance: Array  # of the log hazards and, last, the log of the open group's ex
    widths: Array  # for qx and ex: the standard deviations that cover each of LEVELS
    error: float  # root mean square error of ln nqx
    patterns: int  # how many the method answered


def deviations(table: Tables, covariance: Array, meeter: Meeter | None) -> tuple[Array, Array]:
    """Standard deviations of the log hazards and of ln ex, both as (rows, ages).

    What would change an entry is projected out of the errors, row by row, as meeting does.
    """
    hazard, size = table.hazard(), len(table.ages)
    ax, ex = table.ax.reshape(-1, size), table.ex.reshape(-1, size)
    out = np.empty((2, len(hazard), size))
    for rows in blocks(len(hazard), size * size // 4):
        block = hazard[rows].T
        remains = np.broadcast_to(np.eye(size), (block.shape[1], size, size))
        if meeter is not None:
            gradient = np.moveaxis(meeter.gradient(block), -1, 0)
            moves = meeter.directions.T
            remains = remains - moves @ np.linalg.solve(gradient @ moves, gradient)
        own = sensitivity(block, ax[rows, :-1].T, ex[rows].T, table.ages).T
        on_ex = own[:, :, None] * remains
        for group in reversed(range(size - 1)):
            on_ex[:, group] += np.exp(-block[group])[:, None] * on_ex[:, group + 1]
        for column, effect in zip(out, (remains, on_ex / ex[rows, :, None]), strict=True):
            column[rows] = np.sqrt(np.abs(((effect @ covariance) * effect).sum(axis=-1)))
    return out[0], out[1]


def limits(
    table: Tables, residuals: Residuals, meeter: Meeter | None, column: str, level: float
) -> tuple[Array, Array]:
    """The ends of the prediction interval of qx or ex, as (rows, ages)."""
    from statistics import NormalDist

    normal = np.array([NormalDist().inv_cdf((1 + share) / 2) for share in (*LEVELS, level)])
    which = int(column == "ex")
    width = normal[-1] * np.interp(normal[-1], normal[:-1], residuals.widths[which] / normal[:-1])
    factor = np.exp(width * deviations(table, residuals.covariance, meeter)[which])
    centre = getattr(table, column).reshape(factor.shape)
    if column == "ex":
        return centre / factor, centre * factor
    low, high = to_quotient(to_hazard(centre) / factor), to_quotient(to_hazard(centre) * factor)
    # Where an entry fixes nqx, rounding must not leave it outside its own limits.
    return np.minimum(low, centre), np.maximum(high, centre)
