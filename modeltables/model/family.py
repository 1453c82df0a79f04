"""What every method has in common."""

from abc import ABC, abstractmethod

import numpy as np

from modeltables.table.arrays import Array, blocks
from modeltables.table.entries import Entry
from modeltables.table.meet import Meeter, coordinates


class Family(ABC):
    """Patterns picked by one or two entries."""

    entries: tuple[Entry, ...]
    exact = False  # its patterns have the entries asked for, with no further step
    meets = True  # its patterns are to be moved until they have them

    @abstractmethod
    def locate(self, targets: Array, points: Array) -> Array:
        """Where in the family the targets lie, as (axes, rows); NaN where no pattern has them.

        `points` are the targets' coordinates.
        """

    @abstractmethod
    def hazards(self, position: Array) -> Array:
        """The patterns there, as (rows, groups)."""

    def pattern(self, position: Array, targets: Array, meeter: Meeter) -> Array:
        """The patterns there, with the targets met where the method does that."""
        hazard = self.hazards(position)
        return meeter.meet(hazard, targets) if self.meets and not self.exact else hazard

    def predict(self, targets: Array, meeter: Meeter) -> Array:
        """Locate the targets and give their patterns, for tables that are prepared once.

        Their range, and their steps that pass as exact, depend on the method's last digits.
        """
        meeter = meeter.by_newton()
        position = self.locate(targets, coordinates(self.entries, targets))
        parts = blocks(targets.shape[1], len(meeter.ages))
        return np.vstack([self.pattern(position[:, at], targets[:, at], meeter) for at in parts])

    def parameters(self, position: Array) -> Array | None:
        """alpha and beta there, for a family within the logit system."""
        return None
