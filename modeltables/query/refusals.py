"""Why a row has no answer, and what would have one."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import permutations

import numpy as np

from modeltables._errors import ModelTablesError, OutsideGridError
from modeltables.model.contents import EntrySet
from modeltables.model.regression import AgeRegressions
from modeltables.query.answer import Answer
from modeltables.query.plan import Plan
from modeltables.query.request import OBSERVED, Request
from modeltables.query.solve import (
    BAD_CLOSURE,
    BAD_INFANT,
    BAD_SEX,
    NO_COUNTRY,
    NO_PARTNER,
    NO_REFERENCE,
)
from modeltables.table.arrays import Array, pick, to_quotient
from modeltables.table.entries import Entry
from modeltables.table.inputs import closure_fault
from modeltables.table.labels import as_labels
from modeltables.table.meet import to_targets


def explain(answer: Answer, row: int) -> ModelTablesError:
    """The error for one flagged row."""
    request, status, model = answer.request, answer.status[row], answer.model(row)
    if status == BAD_SEX:
        name = np.broadcast_to(as_labels(request.sex_names), request.keys.batch).flat[row]
        have = " and ".join(model.members)
        return ModelTablesError(
            'the sex is "{name}", but "{model}" has {have}.',
            name=name or "",
            model=model.name,
            have=have,
        )
    if status == NO_COUNTRY and request.country is not None:
        from modeltables.model.country_names import find_country

        try:
            find_country(pick(request.country, row).item())
        except ModelTablesError as error:
            return error
    if status == NO_REFERENCE:
        return ModelTablesError(
            f"no {request.keys.take(row).sexes[0]} reference has the labels of this row. Add one, "
            "or check how the labels are spelled. If the references are for several years, "
            "choose one with --where."
        )
    if status == NO_PARTNER:
        return ModelTablesError(
            "this row has no partner. To pair the sexes, each "
            "male row needs one female row with the same labels, and both need valid entries."
        )
    plan = answer.job.plans[int(pick(answer.job.groups, row))]
    if status == BAD_CLOSURE:
        return ModelTablesError(closure_fault(plan.convention, model.ages))
    if status == BAD_INFANT:
        return _infant(request, row)
    values = request.block(slice(row, row + 1))[:, 0]
    return bad_value(request.entries, values) or no_pattern(plan, values)


def _infant(request: Request, row: int) -> ModelTablesError:
    for name, values in zip(OBSERVED, request.observed or (), strict=True):
        if values[row] <= 0 or values[row] >= 1:
            return not_probability(name, values[row])
    if names := " and ".join(entry.name for entry in request.entries if entry.start < 5):
        return ModelTablesError(
            "the infant adjustment would change {names}, given as an entry. Leave out the "
            "observed 1q0 and 4q1, or use entries that start at age 5 or later.",
            names=names,
        )
    return ModelTablesError("observed_4q1 is so high that the corrected 1q0 is 1 or more.")


def not_probability(name: str, value: float) -> ModelTablesError:
    if np.isnan(value):
        return ModelTablesError(
            "{name} is missing or NaN. Give a probability between 0 and 1.", name=name
        )
    hint = "It must be above 0 and below 1."
    if 1 < value < 1000:
        hint = "If it is per 1,000, divide by 1,000, or add --per-mille to the command."
    if 1 < value < 100:
        hint += " If it is a percentage, divide by 100."
    return ModelTablesError(f"{name}={value:.10g} is not a usable probability. {hint}")


def bad_value(entries: EntrySet, values: Array) -> ModelTablesError | None:
    """What is wrong with one row's entries, whatever the model."""
    for entry, value in zip(entries, values, strict=True):
        if entry.is_quotient and not 0 < value < 1:
            return not_probability(entry.name, value)
        if not 0 < value < np.inf:
            return ModelTablesError(
                "{entry}={value:g} is not a number of years above 0.", entry=entry.name, value=value
            )
    for (inner, small), (outer, large) in permutations(zip(entries, values, strict=True), 2):
        within = outer.start <= inner.start and inner.stop <= outer.stop < np.inf
        if within and small >= large:
            return OutsideGridError(
                "{inner}={small:.10g} must be below {outer}={large:.10g}, whose ages include its "
                "own. Check whether they are swapped.",
                inner=inner.name,
                small=small,
                outer=outer.name,
                large=large,
            )
    return None


def no_pattern(plan: Plan, values: Array) -> ModelTablesError:
    """Explain valid entries that the plan cannot answer."""
    entries = plan.entries
    given = " with ".join(f"{e.name}={v:.10g}" for e, v in zip(entries, values, strict=True))
    if isinstance(plan.family, AgeRegressions):
        qx = plan.family.quotients(plan.locate(to_targets(entries, values[:, None]))[0])[0]
        group = int(((qx <= 0) | (qx >= 1)).argmax())
        name = Entry(*plan.ages[group : group + 2].tolist()).name
        return OutsideGridError(
            'for {given}, the {sex} {method} of model "{plan}" gives {name}={qx:.3g} at age '
            "{age:g}, which is not a probability. Use the grid or surface method.",
            given=given,
            sex=plan.sex,
            method=plan.method,
            plan=plan.name,
            name=name,
            qx=qx[group],
            age=plan.ages[group],
        )
    start = f'no {plan.sex} pattern of model "{plan.name}" has {given}.'
    if plan.implied:
        names = " and ".join(entries[row].name for row in plan.implied)
        return OutsideGridError(
            f"{start} The other probabilities fix {names}, which must agree with them to 1e-10. "
            "Leave it out."
        )
    for free in reversed([*plan.base_rows, *sorted({*range(len(entries))} - {*plan.base_rows})]):
        if span := _span(plan, values[:, None], free):
            others = " and ".join(e.name for row, e in enumerate(entries) if row != free)
            lead = f"With that {others}, " if others else "In this model "
            return OutsideGridError(f"{start} {lead}{entries[free].name} can be {span}.")
    trials = np.meshgrid(*(_candidates(entries[row], 40) for row in range(1, min(len(entries), 2))))
    if len(entries) == 2 and (span := _span(plan, np.array([trials[0], trials[0]]), 0)):
        return OutsideGridError(f"{start} In this model {entries[0].name} can be about {span}.")
    return OutsideGridError(f"{start} Check each value, or give fewer entries.")


def _candidates(entry: Entry, count: int) -> Array:
    if entry.is_quotient:
        return to_quotient(np.geomspace(1e-7, 12, count))
    return np.linspace(0.5, 120, count)


def _span(plan: Plan, rows: Array, free: int) -> str | None:
    """The values of one entry that have an answer with any of `rows`, found by trying them."""

    def answered(candidates: Array) -> Array:
        trial = np.repeat(rows, len(candidates), axis=1)
        trial[free] = np.tile(candidates, rows.shape[1])
        with np.errstate(all="ignore"):
            targets = to_targets(plan.entries, trial)
            good = ~np.isnan(plan.hazards(plan.locate(targets)[0], targets)[:, 0])
        return np.flatnonzero(good.reshape(-1, len(candidates)).any(axis=0))

    coarse = _candidates(plan.entries[free], 400)
    found = answered(coarse)
    if not len(found):
        return None
    ends = []
    for at, outward, rounding in ((found[0], -1, ROUND_CEILING), (found[-1], 1, ROUND_FLOOR)):
        fine = np.linspace(coarse[at], coarse[np.clip(at + outward, 0, len(coarse) - 1)], 64)
        end = fine[answered(fine).max(initial=0)]
        # The nearest round number may be the end itself. If not, the one inside it has an answer.
        nearest = Context(prec=3).create_decimal(end)
        inside = Context(prec=3, rounding=rounding).create_decimal(end)
        ends.append(nearest if len(answered(np.array([float(nearest)]))) else inside)
    return f"from {ends[0]:f} to {ends[1]:f}"
