"""A table that the user already has, whose departure from the model is carried over."""

from functools import partial

import numpy as np

from modeltables._errors import ModelTablesError, OutsideGridError
from modeltables.query.plan import Plan
from modeltables.query.request import Request
from modeltables.table.arrays import Array
from modeltables.table.entries import join_names
from modeltables.table.keys import SEXES
from modeltables.table.meet import to_targets
from modeltables.table.patterns import entry_values, hazards_on, reach
from modeltables.table.regroup import abridge, reopen
from modeltables.table.tables import Tables

_LEAST_REACH = 60
_FADE_YEARS = 15  # past the reference's last age, its residual dies away on this scale


def reference_batch(reference: Tables) -> tuple[int, ...]:
    """The shape that the reference broadcasts with; none if it is one table for each sex."""
    return () if len(set(reference.keys.codes)) == reference.size else reference.batch


class Reference:
    def __init__(self, tables: Tables, request: Request, plans: dict[int, Plan]) -> None:
        sexes = tables.keys.codes
        asked = request.keys.codes
        if reference_batch(tables):
            rows = np.arange(tables.size).reshape(tables.batch)
            self._rows = np.broadcast_to(rows, request.keys.batch).ravel()
        else:
            self._rows = (sexes == np.arange(len(SEXES))[:, None]).argmax(axis=1)[asked]
        wrong = (sexes[self._rows] != asked) & np.isin(asked, list(plans))
        if wrong.any():
            row = int(wrong.argmax())
            raise ModelTablesError(
                f"the reference is {SEXES[sexes[self._rows[row]]]}, but the lookup is for "
                f"{SEXES[asked[row]]}. Give a reference of the same sex."
            )
        groups = max((len(plan.ages) - 1 for plan in plans.values()), default=0)
        self._fits = np.full((2, tables.size, groups), np.nan)
        for code, plan in plans.items():
            rows = np.flatnonzero(sexes == code)
            self._fits[:, rows] = _departure(tables.take(rows), plan)

    def block(self, rows: slice | Array) -> tuple[Array, Array]:
        """For rows of the request: the model's log hazards for the reference, and its residual."""
        fitted, residual = self._fits[:, self._rows[rows]]
        return fitted, residual


def _departure(tables: Tables, plan: Plan) -> tuple[Array, Array]:
    if not plan.family.meets:
        raise ModelTablesError(f"{plan.method} takes no reference. Use grid or surface.")
    ages, base = plan.ages, plan.family.entries
    try:
        hazard = hazards_on(tables, ages)
    except ModelTablesError as error:
        raise ModelTablesError(f"the reference does not have the model's ages. {error}") from None
    groups = reach(hazard)
    needed = max([min(_LEAST_REACH, ages[-1]), *(e.stop for e in base if e.is_quotient)])
    if (ages[groups] < needed).any():
        row = int(groups.argmin())
        why = "ends" if np.isnan(hazard[row, groups[row]]) else "has an nqx of 0 or 1"
        raise ModelTablesError(
            f"the reference ({tables.keys.name(row)}) has too few ages: it {why} at age "
            f"{ages[groups[row]]:g}, and must run from 0 to {needed:g} at least."
        )
    hazard = hazards_on(tables.map(partial(_carried_on, top=int(ages[-1]))), ages)
    groups = reach(hazard)
    targets = to_targets(base, entry_values(tables, base))
    with np.errstate(all="ignore"):
        fitted = np.log(plan.family.predict(targets, plan.base_meeter))
        residual = np.log(hazard) - fitted
    if np.isnan(fitted).any():
        row = int(np.isnan(fitted).any(axis=1).argmax())
        raise OutsideGridError(
            f'no pattern of model "{plan.name}" has the {join_names(base)} of the reference '
            f"({tables.keys.name(row)}). Use another reference or model."
        )
    last = np.minimum(np.arange(len(ages) - 1), groups[:, None] - 1)
    fade = np.exp((ages[last] - ages[:-1]) / _FADE_YEARS)
    return fitted, np.take_along_axis(residual, last, axis=1) * fade


def _carried_on(table: Tables, top: int) -> Tables:
    """An open group with an expectancy of its own says something of the ages past it."""
    known = (table.endings() == "given").all()
    if not known or table.ages[-1] >= top or table.ages[-1] % 5:
        return table
    return reopen(abridge(table), top + -top % 5)
