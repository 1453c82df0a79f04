"""A table that the user already has, whose departure from the model is carried over."""

from functools import partial
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, OutsideGridError
from modeltables.model import pairing
from modeltables.query.plan import Plan
from modeltables.table.arrays import Array
from modeltables.table.entries import join_names
from modeltables.table.names import sex_name
from modeltables.table.patterns import hazards_on, reach
from modeltables.table.regroup import abridge, reopen
from modeltables.table.tables import Tables

_LEAST_REACH = 60
_FADE_YEARS = 15  # past the reference's last age, its residual dies away on this scale


class Reference:
    """`chosen` is the reference of each row of the request, and `groups` the row's plan."""

    def __init__(
        self, tables: Tables, chosen: Array, groups: Array, plans: dict[int, Plan]
    ) -> None:
        self.slots = np.zeros(len(chosen), int)
        fits: list[Array] = []
        for group, plan in plans.items():
            if not plan.family.meets:
                raise ModelTablesError(
                    "{method} takes no reference. Use grid or surface.",
                    argument="method",
                    method=plan.method,
                )
            self._ages = plan.ages
            rows = np.broadcast_to(groups == group, chosen.shape)
            needed = np.bincount(chosen[rows], minlength=tables.size) > 0
            own = tables.take(np.flatnonzero(needed))
            if other := set(own.keys.sexes) - {plan.sex}:
                raise ModelTablesError(
                    "the reference is {reference_sex}, but the table is for {sex}. Give a "
                    "reference of the same sex.",
                    argument="reference",
                    reference_sex=sex_name(other.pop()),
                    sex=sex_name(plan.sex),
                )
            self.slots[rows] = sum(fit.shape[1] for fit in fits) + needed.cumsum()[chosen[rows]] - 1
            fits.append(np.array(departure(own, plan)))
            if np.isnan(fits[-1][0]).any():
                name = own.keys.name(int(np.isnan(fits[-1][0]).any(axis=1).argmax()))
                raise OutsideGridError(
                    'no pattern of model "{model}" has the {entries} of the reference ({name}). '
                    "Use another reference or model.",
                    argument="reference",
                    model=plan.name,
                    entries=join_names(plan.family.entries),
                    name=name,
                )
        # The model's log hazards for each reference, and its residual: (2, groups, references).
        self.fits = np.hstack(fits).swapaxes(1, 2).copy() if fits else np.empty((2, 0, 0))

    def hazards(self, plan: Plan, position: Array, targets: Array, rows: Any) -> Array:
        slots = self.slots[rows]
        if (slots == slots[:1]).all():  # one reference serves them all
            slots = slots[:1]
        fitted, residual = self.fits.take(slots, axis=2).swapaxes(1, 2)
        return plan.meet(plan.carried(position, targets, fitted, residual), targets)

    def terms_of_pairs(self, pairs: Array, terms: Array) -> Array:
        slots, of_pair = np.unique(self.slots[pairs], return_inverse=True)
        hazard = np.exp(self.fits[..., slots].sum(axis=0).T)
        return pairing.terms(hazard[of_pair.reshape(pairs.shape)], self._ages)


def departure(tables: Tables, plan: Plan) -> tuple[Array, Array]:
    """The model's log hazards at the tables' own entries, and how the tables differ from them."""
    ages, base = plan.ages, plan.family.entries
    try:
        hazard = hazards_on(tables, ages)
    except ModelTablesError as error:
        raise ModelTablesError(
            "the reference does not have the model's ages. {error}",
            argument="reference",
            error=error,
        ) from None
    groups = reach(hazard)
    needed = max([min(_LEAST_REACH, ages[-1]), *(e.stop for e in base if e.is_quotient)])
    if (ages[groups] < needed).any():
        row = int(groups.argmin())
        too_few = {"name": tables.keys.name(row), "age": ages[groups[row]], "needed": needed}
        if np.isnan(hazard[row, groups[row]]):
            raise ModelTablesError(
                "the reference ({name}) has too few ages: it ends at age {age:g}, and must run "
                "from 0 to {needed:g} at least.",
                argument="reference",
                **too_few,
            )
        raise ModelTablesError(
            "the reference ({name}) has too few ages: it has an nqx of 0 or 1 at age {age:g}, and "
            "must run from 0 to {needed:g} at least.",
            argument="reference",
            **too_few,
        )
    hazard = hazards_on(tables.map(partial(_carried_on, top=int(ages[-1]))), ages)
    groups = reach(hazard)
    targets = plan.targets_of(tables, base)
    with np.errstate(all="ignore"):
        fitted = np.log(plan.family.predict(targets, plan.base_meeter))
        residual = np.log(hazard) - fitted
    last = np.minimum(np.arange(len(ages) - 1), groups[:, None] - 1)
    fade = np.exp((ages[last] - ages[:-1]) / _FADE_YEARS)
    return fitted, np.take_along_axis(residual, last, axis=1) * fade


def _carried_on(table: Tables, top: int) -> Tables:
    """An open group with an expectancy of its own says something of the ages past it."""
    if table.ages[-1] >= top or table.ages[-1] % 5 or (table.endings() != "given").any():
        return table
    return reopen(abridge(table), top + -top % 5)
