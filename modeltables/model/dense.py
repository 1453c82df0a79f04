"""The patterns for one life expectancy, at steps so fine that a line between two meets it.

They are computed when first needed, a quarter of a year at a time. So one lookup stays quick,
and gives the same table as it would in a large batch.
"""

import numpy as np

from modeltables.model.family import Family
from modeltables.model.lattice import Lattice
from modeltables.table.arrays import Array
from modeltables.table.meet import Meeter

_STEPS = 256  # in a year
_RUN = 64  # steps computed together
_LONGEST = 130  # years
_TOLERANCE = 8e-7  # years


class Dense:
    def __init__(self, family: Family, meeter: Meeter) -> None:
        self._family, self._meeter = family, meeter
        # Memory that is never written to costs nothing.
        self._lattice = Lattice(np.zeros((_LONGEST * _STEPS + 1, len(meeter.ages) - 1)))
        self._ready = np.zeros(_LONGEST * _STEPS // _RUN, bool)
        self._exact = np.zeros(_LONGEST * _STEPS, bool)  # of each step

    def pattern(self, position: Array, targets: Array) -> Array:
        """As the family's own, which takes over at a kink or at the end of its range."""
        along = targets * _STEPS
        step = self._lattice.cell(along)[0].astype(np.intp)
        if not (ready := self._ready[step // _RUN]).all():
            self._fill(np.unique(step[~ready] // _RUN))
        hazard = self._lattice.blend(along)
        if not (exact := self._exact[step] & (targets[0] < _LONGEST)).all():
            hazard[~exact] = self._family.pattern(
                position[:, ~exact], targets[:, ~exact], self._meeter
            )
        return hazard

    def _fill(self, runs: Array) -> None:
        nodes = runs[:, None] * _RUN + np.arange(_RUN + 1)
        with np.errstate(all="ignore"):
            hazard = self._family.predict(nodes.reshape(1, -1) / _STEPS, self._meeter)
            hazard = hazard.reshape(*nodes.shape, -1)
            middle = (hazard[:, 1:] + hazard[:, :-1]).reshape(-1, hazard.shape[-1]) / 2
            miss = self._meeter.measure(middle.T).ravel() - (nodes[:, :-1].ravel() + 0.5) / _STEPS
        self._lattice.nodes[nodes] = hazard
        self._exact[nodes[:, :-1].ravel()] = np.abs(miss) < _TOLERANCE
        self._ready[runs] = True  # last, as another thread may be reading
