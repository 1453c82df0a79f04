"""A surface: log hazards fitted to data on a lattice of entry values."""

from dataclasses import dataclass

import numpy as np

from modeltables.model.family import Family
from modeltables.model.lattice import Lattice
from modeltables.table.arrays import Array
from modeltables.table.entries import Entry

# How far apart two patterns are, in root mean square log hazard, when half of the carry applies.
_HALF_DISTANCE = 0.5


@dataclass(frozen=True, eq=False)
class Surface:
    matrix: Array  # position on the lattice = matrix @ coordinates + offset
    offset: Array
    log_hazards: Array  # (*lattice, groups)
    carry: Array | None = None  # (2 groups, groups): see carry_terms


class SurfaceFamily(Family):
    def __init__(self, entries: tuple[Entry, ...], surface: Surface) -> None:
        self.entries, self._surface = entries, surface
        self.lattice = Lattice(surface.log_hazards)

    def locate(self, targets: Array, points: Array) -> Array:
        position = self._surface.matrix @ points
        position += self._surface.offset[:, None]
        return self.lattice.confine(position)

    def hazards(self, position: Array) -> Array:
        logs = self.lattice.blend(position)
        return np.exp(logs, out=logs)


def carry_terms(residual: Array, shift: Array) -> Array:
    """What predicts the change in a reference's residual, when the model's pattern shifts.

    With no shift there is no change: a reference's own entries give the reference back.
    """
    distance = np.sqrt((shift * shift).mean(axis=1, keepdims=True))
    far = distance / (distance + _HALF_DISTANCE)
    return np.hstack([residual * far, shift * (1 - far)])


def default_carry(groups: int) -> Array:
    """Keeps about 0.85 of a residual over ten years' usual change, and half over any change."""
    return -0.5 * np.eye(2 * groups, groups)
