"""Coale and Demeny's levels: the numbers of the tables of a family, from 1 to 25."""

import numpy as np

from modeltables.model.surface import SurfaceFamily
from modeltables.table.arrays import Array
from modeltables.table.meet import Meeter

_YEARS_A_LEVEL = 2.5  # of e0, beyond the published levels
_FAR = 100  # levels; no family reaches so far beyond them
_STEPS = 8192  # along the whole family, so that a line between two is right to the last decimal
_DECIMALS = 3


class Levels:
    """The level at each position of a family of one entry, and the e0 of each level.

    `stored` is the e0 of each published level as `modern` measures it. `asked` measures e0 under
    the convention of the lookup.
    """

    def __init__(self, stored: Array, family: SurfaceFamily, modern: Meeter, asked: Meeter) -> None:
        self.published = len(stored)
        nodes = np.arange(family.lattice.shape[0], dtype=float)
        hazard = family.hazards(nodes[None]).T
        self._modern_e0, self._asked_e0 = modern.measure(hazard)[0], asked.measure(hazard)[0]
        beyond = _FAR * _YEARS_A_LEVEL
        self._known_e0 = np.array([stored[0] - beyond, *stored, stored[-1] + beyond])
        self._known = np.array([1 - _FAR, *range(1, len(stored) + 1), len(stored) + _FAR])

        self._scale = _STEPS / nodes[-1]
        e0 = np.interp(np.arange(_STEPS + 1) / self._scale, nodes, self._modern_e0)
        self._by_step = np.interp(e0, self._known_e0, self._known)
        self._rise = np.diff(self._by_step)
        self.lowest, self.highest = self._by_step.min(), self._by_step.max()

    def at(self, position: Array) -> Array:
        along = position[0] * self._scale
        step = np.fmin(along, _STEPS - 1).astype(np.intp)
        level = self._by_step.take(step) + self._rise.take(step) * (along - step)
        return np.asarray(level.round(_DECIMALS) + 0.0)  # never -0

    def e0(self, level: Array) -> Array:
        """NaN for a level that the family does not reach."""
        modern = np.interp(level, self._known, self._known_e0)
        order = np.argsort(self._modern_e0)
        shift = (self._asked_e0 - self._modern_e0)[order]
        return np.asarray(modern + np.interp(modern, self._modern_e0[order], shift, np.nan, np.nan))
