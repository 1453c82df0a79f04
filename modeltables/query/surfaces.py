"""Which surface of a model picks the pattern for some entries."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from modeltables.model.contents import EntrySet, Member
from modeltables.model.derived import LEVEL, picking_entries, with_surface
from modeltables.model.formula import FormulaFamily, folds, pair_to_solve
from modeltables.model.observed_range import ObservedRange
from modeltables.model.surface import Surface, SurfaceFamily
from modeltables.table.meet import Meeter

MeeterOf: TypeAlias = Callable[[EntrySet], Meeter]


def stored_sets(sets: Iterable[EntrySet], entries: EntrySet) -> list[EntrySet]:
    """The stored sets that can pick a pattern for these entries, best first."""
    return [s for s in sets if len(s) == min(len(entries), 2) and set(s) <= set(entries)]


def picking(member: Member, entries: EntrySet) -> EntrySet:
    """The entries of the surface to use, if any: a stored one, or else one that can be derived."""
    if stored := stored_sets(member.surfaces, entries):
        return stored[0]
    # 1q0 within 5q0 says little of other ages, so the wider picks alone.
    outer = max(entries, key=lambda entry: entry.stop - entry.start)
    if all(outer.start <= e.start and e.stop <= outer.stop < np.inf for e in entries):
        entries = (outer,)
    return entries if entries in member.surfaces else picking_entries(member, entries)


def surface_family(
    member: Member, entries: EntrySet, meeter_of: MeeterOf, by_level: bool
) -> tuple[Member, SurfaceFamily]:
    """The family for these entries, and the member with its surface and errors."""
    base = LEVEL if by_level else picking(member, entries)
    if member.formula is not None and len(base) < 2 <= len(entries):
        base = _pair_of_formula(member, member.surfaces[member.formula], meeter_of(entries)) or base
    level = meeter_of(LEVEL)
    # A level is the same table under any convention, though its e0 is not the stored one.
    if base not in member.surfaces or (by_level and level.convention != "modern"):
        member = with_surface(member, level, meeter_of(base))
    if member.formula in (None, base) or len(base) < 2:
        return member, SurfaceFamily(base, member.surfaces[base])
    _, beyond = surface_family(member, picking_entries(member, base), meeter_of, False)
    return member, FormulaFamily(base, member.surfaces[base], beyond)


def is_ambiguous(member: Member, meeter: Meeter) -> bool:
    """Whether two published patterns of a formula can have the pair of entries of `meeter`."""
    if member.formula is None or member.formula not in member.ranges:
        return False
    published = ObservedRange(member.formula, member.ranges[member.formula])
    return folds(member.surfaces[member.formula], published, meeter)


def _pair_of_formula(member: Member, stored: Surface, meeter: Meeter) -> EntrySet:
    """A pair whose range and errors the model has, or else the best."""
    usual = stored_sets(member.ranges, meeter.entries)
    return usual[0] if usual else pair_to_solve(meeter.entries, stored, meeter)
