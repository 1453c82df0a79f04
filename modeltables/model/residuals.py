"""A method's errors on patterns that it was not fitted to, and the intervals that follow."""

from dataclasses import dataclass, replace

import numpy as np

from modeltables.table.arrays import Array, blocks, quantile, to_hazard, to_quotient
from modeltables.table.meet import Meeter, sensitivity, solve_each
from modeltables.table.tables import Tables

LEVELS = np.array([0.5, 0.8, 0.9, 0.95, 0.99])
_MARGIN = 1.04  # limits also depend a little on the table, which differs from model to model


@dataclass(frozen=True, eq=False, repr=False)
class Residuals:
    """The errors of one method on patterns that it did not see."""

    covariance: Array  # of the log hazards and, last, the log of the open group's ex
    widths: Array  # for qx and ex: the standard deviations that cover each of LEVELS
    error: float  # root mean square error of ln nqx
    patterns: int  # how many the method answered

    def roughened(self, roughness: float) -> "Residuals":
        """With further errors of this size: half at each age alone, and half shared with others."""
        apart = np.abs(np.subtract.outer(*[np.arange(len(self.covariance))] * 2))
        return replace(
            self, covariance=self.covariance + roughness**2 * (0.8**apart + (apart == 0)) / 2
        )

    def at_least(self, other: "Residuals") -> "Residuals":
        """No smaller than the other's errors, in any combination of ages."""
        values, vectors = np.linalg.eigh(
            _MARGIN**2 * other.covariance.astype(float) - self.covariance
        )
        covariance = self.covariance + (vectors * values.clip(0)) @ vectors.T
        return replace(self, covariance=covariance, widths=np.maximum(self.widths, other.widths))

    def width(self, column: str, normal: Array | float) -> Array:
        """The standard deviations that cover as many errors as `normal` does of a normal curve."""
        usual = np.array([quantile(level) for level in LEVELS])
        own = self.widths[int(column == "ex")]
        return np.asarray(normal * np.interp(np.abs(normal), usual, own / usual))


def correction(meeter: Meeter, hazard: Array) -> Array:
    """How far meeting moves along each direction to undo an error, as (entries, ages, rows)."""
    gradient = meeter.gradient(hazard)
    return solve_each(meeter.directions @ gradient, gradient)


def deviations(
    tables: Tables,
    covariance: Array,
    meeter: Meeter | None,
    column: str,
    known: Array | None = None,
) -> Array:
    """Standard deviations of the log hazards or of ln ex, as (parts, rows, ages).

    The first part is the model's own. What would change an entry is taken out of it, as meeting
    does. The second comes from the `known` effects of other errors, (rows, sources, ages).
    """
    hazard, covariance = tables.hazard(), covariance.astype(float)
    out = np.zeros((2, len(hazard), len(tables.ages)))
    for rows in blocks(len(hazard), 4 * len(tables.ages)):
        block = hazard[rows].T.copy()
        spread = _OnHazards() if column == "qx" else _OnExpectancies(tables, rows, block)
        variance = spread.variance(covariance)
        if meeter is not None:
            undone, moves = (
                correction(meeter, block),
                [spread(d[:, None]) for d in meeter.directions],
            )
            shared = covariance @ undone
            for one, move in enumerate(moves):
                both = sum(
                    (shared[one] * own).sum(axis=0) * m
                    for own, m in zip(undone, moves, strict=True)
                )
                variance = variance + move * (both - 2 * spread(shared[one]))
        out[0, rows] = np.sqrt(np.abs(variance)).T
        if known is not None:
            out[1, rows] = np.sqrt(sum(spread(e) ** 2 for e in known[rows].transpose(1, 2, 0))).T
    return out


class _OnHazards:
    def __call__(self, change: Array) -> Array:
        return change

    def variance(self, covariance: Array) -> Array:
        return covariance.diagonal()[:, None]


class _OnExpectancies:
    """What a change in log hazards, (ages, rows), does to ln ex: a sum over the later ages."""

    def __init__(self, tables: Tables, rows: slice, hazard: Array) -> None:
        ax, ex = tables.flat(tables.ax)[rows, :-1].T, tables.flat(tables.ex)[rows].T
        alive = np.maximum(tables.flat(tables.lx)[rows].T, 1e-100)
        self._weight = alive * sensitivity(hazard, ax, ex, tables.ages)
        self._later, self._years = np.tri(len(ex)).T, alive * ex

    def __call__(self, change: Array) -> Array:
        return np.asarray(self._later @ (self._weight * change) / self._years)

    def variance(self, covariance: Array) -> Array:
        onward = np.triu(covariance) + np.triu(covariance, 1)
        return np.asarray(self(onward @ self._weight) / self._years)


def limits(
    tables: Tables,
    residuals: Residuals,
    meeter: Meeter | None,
    column: str,
    level: float,
    known: Array | None = None,
) -> Array:
    """The ends of the prediction interval of qx or ex, as (2, rows, ages)."""
    own, other = deviations(tables, residuals.covariance, meeter, column, known)
    own *= residuals.width(column, quantile(level))
    return widened(tables, column, own if known is None else np.hypot(own, quantile(level) * other))


def widened(tables: Tables, column: str, width: Array) -> Array:
    """Limits that are `width` on each side of the log hazards, or of ln ex."""
    factor = np.exp(width)
    centre = tables.flat(getattr(tables, column))
    if column == "ex":
        return np.array([centre / factor, centre * factor])
    hazard = to_hazard(centre)
    # Where an entry fixes nqx, rounding must not leave it outside its own limits.
    low, high = to_quotient(hazard / factor), to_quotient(hazard * factor)
    return np.array([np.minimum(low, centre), np.maximum(high, centre)])
