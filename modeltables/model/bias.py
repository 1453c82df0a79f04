"""How far a published family is from real tables where mortality is low."""

from typing import NamedTuple

import numpy as np

from modeltables.model.contents import Member
from modeltables.model.derived import LEVEL
from modeltables.model.residuals import correction
from modeltables.model.surface import Surface
from modeltables.table.arrays import Array
from modeltables.table.meet import Meeter, coordinates
from modeltables.table.tables import Tables

# The share of the gap that counts as a standard error. It is set on national tables.
_SHARE = 0.7
_LEAST_GAP = 1e-3


class Bias(NamedTuple):
    e0: Array
    gaps: Array  # the usual family's log hazards less the published ones, as (e0, groups)

    @staticmethod
    def of(member: Member, picking: Meeter) -> "Bias | None":
        """The two families are compared where they share the entry that `picking` measures."""
        if member.usual is None:
            return None
        usual, published = member.usual.surface, member.surfaces[LEVEL]
        e0 = _e0_of_nodes(usual)
        logs = published.log_hazards[np.isin(_e0_of_nodes(published), e0)].astype(float)
        gaps = _with_same_entry(usual.log_hazards.astype(float), logs, picking) - logs
        apart = np.abs(gaps).max(axis=1) > _LEAST_GAP
        gaps[~apart] = 0
        first = max(int(apart.argmax()) - 1, 0)
        return Bias(e0[first:], gaps[first:])

    def added_to(self, known: Array | None, tables: Tables, meeter: Meeter) -> Array | None:
        """The effects of known errors, (rows, sources, ages), with this one if any table has it."""
        e0 = tables.flat(tables.ex)[:, 0]
        if not (e0 > self.e0[0]).any():
            return known
        by_group = [np.interp(e0, self.e0, gaps) for gaps in self.gaps.T]
        effect = _SHARE * np.column_stack([*by_group, np.zeros(len(e0))])
        # What would change an entry is no error of the table.
        undone = np.einsum("kar,ra->rk", correction(meeter, tables.hazard().T), effect)
        effect = (effect - undone @ meeter.directions)[:, None]
        return effect if known is None else np.concatenate([known, effect], axis=1)


def _with_same_entry(family: Array, others: Array, meeter: Meeter) -> Array:
    """The log hazards along a family at which it has the entry of each of the others."""
    along, wanted = (
        coordinates(meeter.entries, meeter.measure(np.exp(logs.T)))[0] for logs in (family, others)
    )
    order = np.argsort(along)
    return np.column_stack([np.interp(wanted, along[order], group) for group in family[order].T])


def _e0_of_nodes(surface: Surface) -> Array:
    return np.asarray((np.arange(len(surface.log_hazards)) - surface.offset) / surface.matrix[0])
