"""Meet entries that start or end inside an age group, such as 2q0 or e62.

They are measured on the table in single years, so they agree with `single_years` and `entry`.
"""

from typing import Any

import numpy as np

from modeltables.table.arrays import Array
from modeltables.table.entries import Entry
from modeltables.table.meet import Meeter
from modeltables.table.single_years import single_expectancies, single_hazards

# The usual shares of ages 1 to 4 in their group's hazard. In other groups, equal shares will do.
_CHILD_SHARES = (0.48, 0.24, 0.16, 0.12)
# A pattern with a hazard outside these bounds is a failed step, and is not split.
_USABLE = (1e-30, 1e6)


def shares(entries: tuple[Entry, ...], ages: Array) -> Array:
    """As `membership`, with the usual share of its hazard for a group that an entry cuts."""
    n, years = np.diff(ages), np.arange(ages[0], ages[-1])
    weight = np.ones(len(years))
    if ages[:3].tolist() == [0, 1, 5]:
        weight[1:5] = _CHILD_SHARES
    under = np.array([(entry.start <= years) & (years < entry.stop) for entry in entries])
    starts = n.cumsum() - n
    return np.asarray(
        np.add.reduceat(under * weight, starts, axis=1) / np.add.reduceat(weight, starts)
    )


class InsideMeeter(Meeter):
    """Its measures are exact. Its slopes take each cut group's usual shares, so they are near."""

    def __init__(self, *arguments: Any, family: float) -> None:
        """The arguments are those of `Meeter`. `family` is as in `single_hazards`."""
        super().__init__(*arguments)
        self._family = np.array(family)
        self._inside = [row for row, entry in enumerate(self.entries) if not entry.fits(self.ages)]

    def _membership(self) -> Array:
        return shares(self.entries, self.ages)

    def _evaluate(self, hazard: Array) -> tuple[Array, Array | None, Array | None]:
        targets, ax, ex = super()._evaluate(hazard)
        usable = ((hazard > _USABLE[0]) & (hazard < _USABLE[1])).all(axis=0)
        hazard = np.where(usable, hazard, np.nan)
        single = single_hazards(hazard, self.ages, self.sex, self._family)
        for row in self._inside:
            entry = self.entries[row]
            start = entry.start - self.ages[0]
            if entry.is_quotient:
                targets[row] = single[start : int(entry.stop) - self.ages[0]].sum(axis=0)
            elif ax is not None and ex is not None:
                targets[row] = single_expectancies(single, ax, ex[-1], self.ages)[start]
        return targets, ax, ex
