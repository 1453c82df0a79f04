"""Why a row has no answer, and what would have one."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, OutsideGridError
from modeltables._messages import Message, Setting, all_of
from modeltables.model.catalogue import BUILT_IN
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
        remedy = None
        if name == "both" and model.name in BUILT_IN:
            remedy = Message(
                "For both sexes together, use {world}.", world=Setting("model", "world")
            )
        return ModelTablesError(
            'the sex is "{sex}", but "{model}" has {sexes}.',
            remedy=remedy,
            argument="sex",
            sex=name or "",
            model=model.name,
            sexes=all_of(model.members),
        )
    if status == NO_COUNTRY and request.country is not None:
        from modeltables.model.country_names import find_country

        try:
            find_country(pick(request.country, row).item())
        except ModelTablesError as error:
            return error
    if status == NO_REFERENCE:
        return ModelTablesError(
            'no reference of sex "{sex}" has the labels of this row.',
            remedy=[
                Message("Add one, or check how the labels are spelled."),
                Message(
                    "If the references are for several years, choose one with {where}.",
                    where=Setting("reference_where", python="`select`"),
                ),
            ],
            argument="reference",
            sex=request.keys.take(row).sexes[0],
        )
    if status == NO_PARTNER:
        return ModelTablesError(
            "this row has no partner. To pair the sexes, each "
            "male row needs one female row with the same labels, and both need valid entries.",
            argument="paired",
        )
    plan = answer.job.plans[int(pick(answer.job.groups, row))]
    if status == BAD_CLOSURE:
        return ModelTablesError(closure_fault(plan.convention, model.ages))
    if status == BAD_INFANT:
        return _infant(request, row)
    if request.levels is not None and (bad_level := _bad_level(plan, request.levels[row])):
        return bad_level
    values = request.block(slice(row, row + 1))[:, 0]
    return bad_value(request.entries, values) or no_pattern(plan, values)


def _bad_level(plan: Plan, level: float) -> ModelTablesError | None:
    if np.isnan(level):
        return ModelTablesError("the level is missing or NaN.")
    if plan.levels is None or not np.isnan(plan.levels.e0(np.array(level))):
        return None
    return OutsideGridError(
        'model "{model}" has no level {level:g}. Its published levels are 1 to {last}, and it '
        "extends them from {low} to {high}.",
        model=plan.name,
        level=level,
        last=plan.levels.published,
        low=math.ceil(plan.levels.lowest),
        high=math.floor(plan.levels.highest),
    )


def _infant(request: Request, row: int) -> ModelTablesError:
    observed = {
        name: values[row]
        for name, values in zip(OBSERVED, request.observed or (), strict=True)
        if not np.isnan(values[row])
    }
    for name, value in observed.items():
        if not 0 < value < 1:
            return not_probability(name, value, argument=name)
    if changed := [
        name for name, entry in zip(request.names, request.entries, strict=True) if entry.start < 5
    ]:
        return ModelTablesError(
            "the infant adjustment would change {entries}, which you gave.",
            remedy="Leave out the observed 1q0 and 4q1, or use entries that start at age 5 or "
            "later.",
            argument=next(iter(observed)),
            entries=all_of(changed),
        )
    return ModelTablesError(
        "observed_4q1 is so high that the corrected 1q0 is 1 or more.", argument="observed_4q1"
    )


def not_probability(name: str, value: float, argument: str | None = None) -> ModelTablesError:
    if np.isnan(value):
        return ModelTablesError(
            "{name} is missing or NaN. Give a probability between 0 and 1.",
            argument=argument,
            name=name,
        )
    if 1 < value < 1000:
        remedies = [
            Message("If it is per 1,000, divide by 1,000."),
            Message("You can also add {setting}.", setting=Setting("per_mille", True, python="")),
        ]
        if value < 100:
            remedies.append(Message("If it is a percentage, divide by 100."))
    else:
        remedies = [Message("It must be above 0 and below 1.")]
    return ModelTablesError(
        "{name}={value:.10g} is not a usable probability.",
        remedy=remedies,
        argument=argument,
        name=name,
        value=value,
    )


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
    pairs = zip(plan.entries, values, strict=True)
    given = all_of(f"{entry.name}={value:.10g}" for entry, value in pairs)
    if isinstance(plan.family, AgeRegressions):
        qx = plan.family.quotients(plan.locate(to_targets(plan.entries, values[:, None]))[0])[0]
        group = int(((qx <= 0) | (qx >= 1)).argmax())
        return OutsideGridError(
            'for {given} and sex "{sex}", the {method} of model "{model}" gives {entry}={qx:.3g} '
            "at age {age:g}, which is not a probability.",
            remedy="Use the grid or surface method.",
            given=given,
            sex=plan.sex,
            method=plan.method,
            model=plan.name,
            entry=Entry(*plan.ages[group : group + 2].tolist()).name,
            qx=qx[group],
            age=plan.ages[group],
        )
    names: dict[str, Any] = {"model": plan.name, "given": given}
    if plan.sex == "male":
        fault = Message('no male pattern of model "{model}" has {given}.', **names)
    elif plan.sex == "female":
        fault = Message('no female pattern of model "{model}" has {given}.', **names)
    else:
        fault = Message('no pattern for both sexes of model "{model}" has {given}.', **names)
    return OutsideGridError(fault.with_remedy(_what_has_an_answer(plan, values)))


def _what_has_an_answer(plan: Plan, values: Array) -> Message:
    entries = plan.entries
    if plan.implied:
        return Message(
            "The other probabilities fix {entries}, which must agree with them to 1e-10. "
            "Leave out what they fix.",
            entries=all_of(entries[row].name for row in plan.implied),
        )
    further = [row for row in range(len(entries)) if row not in plan.base_rows]
    for free in reversed([*plan.base_rows, *further]):
        if span := _span(plan, values[:, None], free):
            limits = {"entry": entries[free].name, **span._asdict()}
            if len(entries) == 1:
                return Message("In this model {entry} can be from {low:f} to {high:f}.", **limits)
            return Message(
                "With that {others}, {entry} can be from {low:f} to {high:f}.",
                others=all_of(entry.name for entry in entries if entry != entries[free]),
                **limits,
            )
    if len(entries) == 2:
        trials = np.tile(_candidates(entries[1], 40), (2, 1))
        if span := _span(plan, trials, 0):
            return Message(
                "In this model {entry} can be from about {low:f} to {high:f}.",
                entry=entries[0].name,
                **span._asdict(),
            )
    return Message("Check each value, or give fewer entries.")


class _Span(NamedTuple):
    low: Decimal
    high: Decimal


def _candidates(entry: Entry, count: int) -> Array:
    if entry.is_quotient:
        return to_quotient(np.geomspace(1e-7, 12, count))
    return np.linspace(0.5, 120, count)


def _span(plan: Plan, rows: Array, free: int) -> _Span | None:
    """The values of one entry that have an answer with any of `rows`, found by trying them."""

    def answered(candidates: Array) -> Array:
        trial = np.repeat(rows, len(candidates), axis=1)
        trial[free] = np.tile(candidates, rows.shape[1])
        with np.errstate(all="ignore"):
            targets = to_targets(plan.entries, trial)
            good = ~np.isnan(plan.hazards(plan.locate(targets)[0], targets)[:, 0])
        return np.flatnonzero(good.reshape(-1, len(candidates)).any(axis=0))

    coarse = _candidates(plan.entries[free], 400)
    good = answered(coarse)
    if not len(good):
        return None
    ends = []
    for at, outward, rounding in ((good[0], -1, ROUND_CEILING), (good[-1], 1, ROUND_FLOOR)):
        fine = np.linspace(coarse[at], coarse[np.clip(at + outward, 0, len(coarse) - 1)], 64)
        end = fine[answered(fine).max(initial=0)]
        # The nearest round number may be the end itself. If not, the one inside it has an answer.
        nearest = Context(prec=3).create_decimal(end)
        inside = Context(prec=3, rounding=rounding).create_decimal(end)
        ends.append(nearest if len(answered(np.array([float(nearest)]))) else inside)
    return _Span(*ends)
