"""A surface: log hazards fitted to data on a lattice of entry values."""

from dataclasses import dataclass

import numpy as np

from modeltables.model.family import Family
from modeltables.model.lattice import Lattice
from modeltables.table.arrays import Array
from modeltables.table.entries import Entry

# How far apart two patterns are, in root mean square log hazard, when half of the carry applies.
_HALF_DISTANCE = 0.5
# For each axis: its nodes, the least standard deviations it spans, and its margin past the data.
_AXES = ((21, 4, 1.5), (15, 8, 2))
_EXPECTANCY_SPAN = 5  # further out, the other entry rules an expectancy out
_RISING_FROM = 60
_LEAST_RISE = 0.01  # in the log rate, for each year of age


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """Patterns on a lattice over the entries."""

    matrix: Array  # position on the lattice = matrix @ coordinates + offset
    offset: Array
    log_hazards: Array  # (*lattice, groups)
    carry: Array | None = None  # (2 groups, groups): see carry_terms
    # If each row has its own range of the second coordinate: its two ends, as (rows, 2).
    ends: Array | None = None


class SurfaceFamily(Family):
    def __init__(self, entries: tuple[Entry, ...], surface: Surface) -> None:
        self.entries, self._surface = entries, surface
        self.lattice = Lattice(surface.log_hazards)

    def locate(self, targets: Array, points: Array) -> Array:
        position = self._surface.matrix @ points
        position += self._surface.offset[:, None]
        if self._surface.ends is not None:
            row = self.lattice.cell(position)[0]
            share, row = position[0] - row, row.astype(np.intp)
            low, high = (
                end.take(row) + share * np.diff(end).take(row) for end in self._surface.ends.T
            )
            position[1] = (position[1] - low) / (high - low) * self.lattice.last[1]
        return self.lattice.confine(position)

    def hazards(self, position: Array) -> Array:
        logs = self.lattice.blend(position)
        return np.exp(logs, out=logs)


def frame(points: Array, quotient: Array, widen: float = 1) -> tuple[Array, Array, tuple[int, ...]]:
    """The map from coordinates to the lattice. The second axis is what the first leaves over."""
    whiten = np.linalg.inv(np.linalg.cholesky(np.atleast_2d(np.cov(points))))
    scores = whiten @ points
    nodes, span, margin = np.array(_AXES[: len(points)]).T
    span = np.where(quotient, widen * span, widen * np.minimum(span, _EXPECTANCY_SPAN))
    low = np.minimum(scores.mean(axis=1) - span, scores.min(axis=1) - margin)
    high = np.maximum(scores.mean(axis=1) + span, scores.max(axis=1) + margin)
    scale = (nodes - 1) / (high - low)
    return scale[:, None] * whiten, -scale * low, tuple(nodes.astype(int).tolist())


def rising(nodes: Array, ages: Array) -> Array:
    """Keep old-age rates rising with age, which a linear extension far from data may not."""
    old = ages[:-1] >= _RISING_FROM
    slope = np.log(np.diff(ages)[old]) + _LEAST_RISE * ages[:-1][old]
    nodes = nodes.copy()
    nodes[:, old] = np.maximum.accumulate(nodes[:, old] - slope, axis=1) + slope
    return nodes


def carry_terms(residual: Array, shift: Array) -> Array:
    """What predicts the change in a reference's residual, when the model's pattern shifts.

    With no shift there is no change: a reference's own entries give the reference back.
    """
    rows, groups = shift.shape
    distance = np.sqrt(np.einsum("rg,rg->r", shift, shift) / groups)[:, None]
    far = distance / (distance + _HALF_DISTANCE)
    terms = np.empty((rows, 2 * groups), order="F")
    np.multiply(residual, far, out=terms[:, :groups])
    np.multiply(shift, 1 - far, out=terms[:, groups:])
    return terms


def default_carry(groups: int) -> Array:
    """Keeps about 0.85 of a residual over ten years' usual change, and half over any change."""
    return -0.5 * np.eye(2 * groups, groups)
