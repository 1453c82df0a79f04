"""How a model answers one set of entries for one sex: decided once, then reused."""

import copy
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting
from modeltables.model.bias import Bias
from modeltables.model.contents import Contents, EntrySet, Member
from modeltables.model.dense import Dense
from modeltables.model.derived import LEVEL
from modeltables.model.family import Family
from modeltables.model.formula import FormulaFamily
from modeltables.model.grid import FoldError, grid_family
from modeltables.model.lattice import Lattice
from modeltables.model.levels import Levels
from modeltables.model.observed_range import ObservedRange
from modeltables.model.regression import regression_family
from modeltables.model.surface import SurfaceFamily, carry_terms, default_carry
from modeltables.query.surfaces import is_ambiguous, picking, stored_sets, surface_family
from modeltables.table.arrays import Array
from modeltables.table.blockwise import to_block
from modeltables.table.childhood import FAMILIES
from modeltables.table.entries import join_names
from modeltables.table.keys import SEXES
from modeltables.table.logit import from_logits
from modeltables.table.meet import Meeter, coordinates, to_targets
from modeltables.table.meet_inside import InsideMeeter
from modeltables.table.patterns import entry_values
from modeltables.table.scaling import OPEN_ELASTICITY
from modeltables.table.tables import Tables

_CACHED_PLANS = 64
_FAR = 5  # standard deviations


def plan_for(
    model: Contents,
    sex: str,
    entries: EntrySet,
    method: str,
    convention: str,
    by_level: bool = False,
) -> "Plan":
    """If `by_level`, e0 stands for one of Coale and Demeny's levels."""
    key = (sex, entries, method, convention, by_level)
    plan: Plan | None = model.cache.get(key)
    if plan is None:
        if len(model.cache) >= _CACHED_PLANS:
            model.cache.clear()
        plan = model.cache[key] = Plan(model, *key)
    return plan


def _check_levels(model: str, member: Member, method: str) -> None:
    if member.levels is None:
        raise ModelTablesError(
            'model "{model}" has no levels.',
            remedy="Choose a family of Coale and Demeny, for example with {west}.",
            argument="model",
            model=model,
            west=Setting("model", "cd-west"),
        )
    if method != "surface":
        raise ModelTablesError(
            "the method {method} takes no level.",
            remedy="Use {surface}.",
            argument="method",
            method=method,
            surface=Setting("method", "surface"),
        )


class Plan:
    """One or two entries pick a pattern of a family, which then moves to meet them all."""

    def __init__(
        self,
        model: Contents,
        sex: str,
        entries: EntrySet,
        method: str,
        convention: str,
        by_level: bool = False,
    ) -> None:
        self.name, self.ages, self.sex, self.convention = model.name, model.ages, sex, convention
        member = model.member(sex)
        if method == "surface" and not all(picking(m, entries) for m in model.members.values()):
            method = "grid"
        self.entries, self.method, self._tail = entries, method, member.tail
        self._childhood = FAMILIES.index(member.childhood) if member.childhood else np.nan
        if by_level:
            _check_levels(model.name, member, method)
        self._inside = any(entry.cuts(self.ages) for entry in entries)
        for entry in entries:
            if not entry.cuts(self.ages):
                entry.groups(self.ages, model.name)
        self.family: Family
        with np.errstate(all="ignore"):
            if method == "surface":
                member, self.family = surface_family(member, entries, self._meeter, by_level)
            else:
                self.family = self._choose_family(model, member)
        self.levels = self._find_levels(member)
        base = self.family.entries
        self.base_rows = [entries.index(entry) for entry in base]
        self._plain = base == entries
        self.infant_ratio = member.infant_ratio
        self.residuals = member.residuals.get((method, base))
        with_reference = self.residuals
        self._carry = default_carry(len(self.ages) - 1)
        if method == "surface" and (carry := member.surfaces[base].carry) is not None:
            self._carry = carry.astype(float)
            with_reference = member.residuals.get(("reference", base), self.residuals)
        self.base_meeter = self.meeter = self._meeter(base)
        self._met_rows = self.base_rows
        self.implied: list[int] = []  # quotients that follow from the others, and are only checked
        self._add_further_entries(from_logits(member.standard))
        self._find_ranges(member)
        solved = isinstance(self.family, FormulaFamily)
        self.is_ambiguous = solved and is_ambiguous(member, self.base_meeter)
        self.with_reference = with_reference
        self.bias = Bias.of(model.member(sex), self.base_meeter) if method == "surface" else None
        self.roughness, self.floor = member.roughness, member.floor
        self.countries: dict[Any, Any] = {}  # their departures from this plan, once asked for
        self.errors: Any = None  # what a result keeps of this plan, once asked for
        one_expectancy = len(base) == 1 and not base[0].is_quotient
        self._dense = Dense(self.family, self.base_meeter) if one_expectancy else None

    def by_newton(self) -> "Plan":
        """The same, with the meeters of `Meeter.by_newton`."""
        plan = copy.copy(self)
        plan.meeter, plan.base_meeter = self.meeter.by_newton(), self.base_meeter.by_newton()
        return plan

    def locate(self, targets: Array) -> tuple[Array, Array | bool]:
        """Each row's position in the family, and whether its entries are beyond those observed."""
        points = coordinates(self.entries, targets)
        beyond = self._beyond(points)
        if not self._plain:
            targets, points = targets[self.base_rows], points[self.base_rows]
        position = self.family.locate(targets, points)
        if isinstance(self.family, FormulaFamily):
            beyond = beyond | self.family.is_bent(position)
        return position, beyond

    def picked(self, position: Array, targets: Array) -> Array:
        """The family's own patterns, which have the entries that pick them."""
        picking = targets if self._plain else targets[self.base_rows]
        if self._dense is not None:
            return self._dense.pattern(position, picking)
        return self.family.pattern(position, picking, self.base_meeter)

    def hazards(self, position: Array, targets: Array) -> Array:
        """The answer, where no reference or country gives it a shape."""
        hazard = self.picked(position, targets)
        return hazard if self._plain else self.meet(hazard, targets)

    def carried(self, position: Array, targets: Array, fitted: Array, residual: Array) -> Array:
        """The patterns with a reference's residual, given the model's log hazards for it."""
        # In this order each age is contiguous, which the steps here and the meeter need.
        logs = to_block(self.picked(position, targets)).T
        np.log(logs, out=logs)
        logs += (self._carry.T @ carry_terms(residual, logs - fitted).T).T
        logs += residual
        return np.asarray(np.exp(logs, out=logs))

    def meet(self, hazard: Array, targets: Array) -> Array:
        """Move patterns until they have all the entries."""
        hazard = self.meeter.meet(hazard, targets if self._plain else targets[self._met_rows])
        if self.implied:
            fixed = self._implied_meeter.measure(hazard.T)
            missed = np.abs(np.exp(-fixed) - np.exp(-targets[self.implied]))
            hazard[(missed > 1e-10).any(axis=0)] = np.nan
        return hazard

    def restore(self, hazard: Array, targets: Array) -> None:
        """After the infant adjustment, meet again any entry inside a group, in place.

        The split of a group into years depends on its neighbours, so such an entry has moved.
        """
        if self._inside:
            hazard[:] = self._meeter(self.meeter.entries).meet(hazard, targets[self._met_rows])

    def details(self, position: Array) -> dict[str, Array]:
        """What a table keeps of its place in the family."""
        details = {}
        if (parameters := self.family.parameters(position)) is not None:
            details["alpha"], details["beta"] = parameters
        if self.levels is not None:
            details["level"] = self.levels.at(position)
        if not np.isnan(self._childhood):
            details["family"] = np.full(position.shape[1], float(self._childhood))
        return details

    def targets_of(self, tables: Tables, entries: EntrySet) -> Array:
        """The targets that other tables have, with NaN where their ages cannot give one."""
        return to_targets(entries, entry_values(tables, entries, split_like=self.ages))

    def beyond_by_pattern(self, hazard: Array) -> Array | bool:
        """For entries whose range was not recorded: whether the pattern's own are beyond theirs."""
        if self._proxy is None:
            return False
        meeter, known = self._proxy
        return known.excludes(coordinates(meeter.entries, meeter.measure(hazard.T)))

    def far_from_pick(self, position: Array, targets: Array, hazard: Array) -> Array | bool:
        """Whether further entries took a pattern further from the pick than observed ones go."""
        if self._plain or self.residuals is None:
            return False
        picked = self.picked(position, targets)
        usual = np.sqrt(self.residuals.covariance.diagonal()[:-1]) + 0.01
        return np.asarray((np.abs(np.log(hazard / picked)) > _FAR * usual).any(axis=1))

    def covers(self, targets: Array) -> Array:
        """Which rows are within the observed range, with no more work than that takes."""
        if self._proxy is None:
            return np.logical_not(self._beyond(coordinates(self.entries, targets)))
        position, beyond = self.locate(targets)
        hazard = self.hazards(position, targets)
        return np.asarray(~(beyond | self.beyond_by_pattern(hazard) | np.isnan(hazard[:, 0])))

    def _beyond(self, points: Array) -> Array | bool:
        each = [
            known.excludes(points if self._plain else points[rows]) for rows, known in self._ranges
        ]
        return reduce(np.logical_or, each) if each else False

    def _meeter(self, entries: EntrySet, directions: Array | None = None) -> Meeter:
        settings = self.ages, SEXES.index(self.sex), self.convention, self._tail, directions
        if any(entry.cuts(self.ages) for entry in entries):
            return InsideMeeter(entries, *settings, family=self._childhood)
        return Meeter(entries, *settings)

    def _find_levels(self, member: Member) -> Levels | None:
        family = self.family
        if member.levels is None or not isinstance(family, SurfaceFamily):
            return None
        if len(family.entries) > 1:
            return None
        modern = Meeter(LEVEL, self.ages, SEXES.index(self.sex), "modern", self._tail)
        return Levels(member.levels, family, modern, self._meeter(LEVEL))

    def _choose_family(self, model: Contents, member: Member) -> Family:
        entries, method = self.entries, self.method
        if method == "grid":
            return self._grid_family(model, member)
        fit = model.regression(self.sex, method, entries)
        return regression_family(method, entries, fit, member.standard, self.ages)

    def _grid_family(self, model: Contents, member: Member) -> Family:
        lattice = model.cache.get(self.sex) or Lattice(member.grid.hazards)
        model.cache[self.sex] = lattice
        size = min(len(self.entries), 2)
        # Past the stored sets, the further apart in age two entries are, the more they tell.
        others = sorted(combinations(self.entries, size), key=lambda s: s[0].start - s[-1].start)
        for base in [*stored_sets(member.ranges, self.entries), *others]:
            try:
                return grid_family(member.grid, lattice, self._meeter(base))
            except FoldError:
                continue
        if picking(member, self.entries):
            remedy = Message("Use {surface}.", surface=Setting("method", "surface"))
        else:
            remedy = Message(
                "Use other entries, such as one probability for children and one for adults."
            )
        raise ModelTablesError(
            '{entries} does not identify a pattern in the grid of model "{model}": different '
            "patterns share the same values.",
            remedy=remedy,
            entries=join_names(self.entries),
            model=self.name,
        )

    def _add_further_entries(self, standard: Array) -> None:
        """Meet each by the least change in log hazards, as the model's residuals weigh change."""
        if self._plain:
            return
        member, rows = self._meeter(self.entries).member, list(self.base_rows)
        for row, entry in enumerate(self.entries):
            if row in rows:
                continue
            sums = member[[r for r in (*rows, row) if self.entries[r].is_quotient]]
            if entry.is_quotient and np.linalg.matrix_rank(sums) < len(sums):
                self.implied.append(row)
            else:
                rows.append(row)
        if self.implied:
            self._implied_meeter = self._meeter(tuple(self.entries[row] for row in self.implied))
        entries = tuple(self.entries[row] for row in rows)
        weight = np.eye(len(self.ages))
        if self.residuals is not None:
            covariance = self.residuals.covariance.astype(float)
            weight = covariance + 0.01 * covariance.diagonal().mean() * weight
        gradient = self._meeter(entries).gradient(standard[:, None])[..., 0]
        # The open group moves only with the last closed one.
        gradient[:, -2] -= OPEN_ELASTICITY * gradient[:, -1]
        directions = gradient[:, :-1] @ weight[:-1, :-1]
        directions /= np.abs(directions).max(axis=1, keepdims=True)
        directions[: len(self.base_rows)] = self.base_meeter.directions[:, :-1]
        self.meeter, self._met_rows = self._meeter(entries, directions), rows

    def _find_ranges(self, member: Member) -> None:
        sets = stored_sets(member.ranges, self.entries) or stored_sets(
            member.ranges, self.family.entries
        )
        self._ranges = [
            ([self.entries.index(entry) for entry in s], ObservedRange(s, member.ranges[s]))
            for s in sets
        ]
        self._proxy = None
        if member.ranges and {entry for s in sets for entry in s} != set(self.entries):
            first = max(member.ranges, key=len)
            self._proxy = self._meeter(first), ObservedRange(first, member.ranges[first])
