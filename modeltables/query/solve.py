"""Run the rows of a request through their plans, in blocks that fit the cache."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.model import infant
from modeltables.query.plan import Plan
from modeltables.query.request import Request
from modeltables.table.arrays import Array, blocks, to_hazard
from modeltables.table.conventions import open_ax, own_closure
from modeltables.table.meet import to_targets
from modeltables.table.names import in_english
from modeltables.table.tables import Tables

if TYPE_CHECKING:
    from modeltables.query.reference import Reference

REASONS = (
    Message("ok"),
    Message("extrapolated"),
    Message("no pattern has these entries"),
    Message("an entry is missing or out of range"),
    Message("the sex is missing or not in the model"),
    Message("the infant adjustment is refused"),
    Message("the convention cannot close the table"),
    Message("the country is missing or not known"),
    Message("no reference has these labels"),
    Message("there is no partner of the other sex"),
)
STATUS = tuple(map(in_english, REASONS))
OK, EXTRAPOLATED, NO_PATTERN, BAD_ENTRY, BAD_SEX, BAD_INFANT, BAD_CLOSURE = range(7)
NO_COUNTRY, NO_REFERENCE, NO_PARTNER = range(7, 10)
# Locating works on single columns, so it takes more rows at a time than the patterns do.
# A power of two would make the ages of a block compete for the same lines of the cache.
_LOCATED_ROWS = 16_800

Rows = slice | Array


class Guide(Protocol):
    """What gives rows a shape of their own: a reference, or a country."""

    def hazards(self, plan: Plan, position: Array, targets: Array, rows: Any) -> Array: ...

    def terms_of_pairs(self, pairs: Array, terms: Array) -> Array:
        """The `pairing.terms` of its own two sexes for pairs of rows that have these, or NaN."""


@dataclass(eq=False, repr=False)
class Job:
    """The rows of one lookup, and all that solving them needs."""

    request: Request
    ages: Array
    groups: Array  # the key in `plans` of each row, or one for all
    plans: dict[int, Plan] = field(default_factory=dict)
    guide: Guide | None = None
    reference: "Reference | None" = None  # the guide, if it is one
    partners: Array | None = None  # the row of the other sex, if they are paired
    countries: Any = None
    unplanned: Array | int = BAD_SEX  # the status of a row that has no plan

    def without(self, bad: Array, status: int) -> "Job":
        """Take rows out of every plan. A row keeps the first reason that it was given."""
        if not bad.any():
            return self
        bad = np.broadcast_to(bad, self.request.size)
        first = bad & (self.request.sex >= 0) & (self.unplanned == BAD_SEX)
        reasons = np.where(first, status, self.unplanned)
        return replace(self, groups=np.where(bad, -1, self.groups), unplanned=reasons)


def solve(job: Job) -> tuple[Array, dict[str, Array]]:
    """The qx of each row, and its status and other details. A bad row is NaN."""
    nudges, size = None, job.request.size
    if job.partners is not None:
        job, nudges = _pair(job, job.partners)
    qx, details = np.empty((size, len(job.ages))), {"status": np.empty(size, np.int8)}
    details["status"][:] = job.unplanned
    with np.errstate(all="ignore"):
        for plan, rows in _runs(job):
            for name, values in _solve_run(job, plan, rows, nudges, qx).items():
                if name not in details:
                    details[name] = np.zeros(size, values.dtype)
                details[name][rows] = values
    if np.count_nonzero(bad := details["status"] > EXTRAPOLATED):
        qx[bad] = np.nan
        for name in details.keys() - {"status"}:
            details[name][bad] = 0 if name == "adjustment" else np.nan
    return qx, details


def effects_of_errors(job: Job, tables: Tables) -> Array:
    """What each entry's standard error does to the log hazards and the log open expectancy."""
    # Tiny steps magnify the last digits, so both ends of each are always found in the same way.
    job = replace(job, plans={group: plan.by_newton() for group, plan in job.plans.items()})
    tables = replace(tables, qx=solve(job)[0].reshape(tables.qx.shape))
    request, centre, effects = job.request, tables.logs(), []
    sides = (
        [np.ones(request.size, bool)]
        if job.partners is None
        else [request.sex == s for s in (0, 1)]
    )
    for at, error in request.errors.items():
        effect = np.full_like(centre, np.nan)
        # At the edge of the model, a step has an answer on one side only.
        for side, step in ((side, step) for side in sides for step in (1e-4, -1e-4)):
            if (todo := side & np.isnan(effect[:, 0]) & ~np.isnan(centre[:, 0])).any():
                values = [
                    v * (1 + step * todo) if i == at else v for i, v in enumerate(request.values)
                ]
                qx = solve(replace(job, request=request.with_values(values)))[0]
                change = replace(tables, qx=qx.reshape(tables.qx.shape)).logs() - centre
                effect[todo] = (change * (error / request.values[at] / step)[:, None])[todo]
        if (np.isnan(effect[:, 0]) & ~np.isnan(centre[:, 0])).any():
            name = request.entries[at].name
            raise ModelTablesError(
                "{name} cannot have an error, as the other entries fix it.",
                argument="errors",
                name=name,
            )
        effects.append(effect)
    return np.stack(effects, axis=1)


def _pair(job: Job, partners: Array) -> tuple[Job, Array]:
    """Look the sexes up apart, and find the factors that bring each pair together."""
    apart = replace(job, request=job.request.unobserved(), partners=None)
    qx = solve(apart)[0][:, :-1]
    answered = ~np.isnan(qx[:, 0])
    males = np.flatnonzero((job.request.sex == 0) & answered & answered[partners])
    nudges = np.ones(qx.shape)
    for start in range(0, len(males), _LOCATED_ROWS):
        some = males[start : start + _LOCATED_ROWS]
        pairs = np.array([some, partners[some]])
        nudges[pairs] = np.exp(_changes_of_pairs(job, pairs, to_hazard(qx[pairs])))
    return job.without(answered & ~answered[partners], NO_PARTNER), nudges


def _changes_of_pairs(job: Job, pairs: Array, hazard: Array) -> Array:
    """`pairs` are the rows of the males and of the females, and `hazard` is (2, pairs, groups)."""
    from modeltables.model import pairing
    from modeltables.model.countries import countries

    plan = next(iter(job.plans.values()))
    if not plan.family.meets:
        raise ModelTablesError(
            "{method} cannot pair the sexes. Use grid or surface.",
            argument="method",
            method=plan.method,
        )
    regressions = (job.countries or countries()).pairing
    terms = pairing.terms(hazard, job.ages)
    changes = regressions.changes(terms, job.ages, plan.entries, guided=False)
    if job.guide is None:
        return changes
    from_guide = terms - job.guide.terms_of_pairs(pairs, terms)
    guided = regressions.changes(from_guide, job.ages, plan.entries, guided=True)
    return np.where(np.isnan(guided), changes, guided)


def _runs(job: Job) -> Iterator[tuple[Plan, Rows]]:
    """Rows that share a plan, a few thousand at a time."""
    groups, size, step = job.groups, job.request.size, _LOCATED_ROWS * max(len(job.plans), 1)
    for start in range(0, size, step):
        rows = slice(start, min(start + step, size))
        for group, plan in job.plans.items():
            yield plan, start + np.flatnonzero(groups[rows] == group) if groups.ndim else rows


def _solve_run(
    job: Job, plan: Plan, rows: Rows, nudges: Array | None, qx: Array
) -> dict[str, Array]:
    """Check the entries, locate them, draw the patterns, adjust them, and store their qx."""
    request = job.request
    targets = to_targets(plan.entries, request.block(rows))
    status = np.zeros(targets.shape[1], np.int8)
    if np.count_nonzero(usable := np.isfinite(np.log(targets))) < targets.size:
        status[~usable.all(axis=0)] = BAD_ENTRY
        targets[:, status > 0] = np.nan
    position, beyond = plan.locate(targets)
    if np.count_nonzero(beyond):
        status |= beyond
    details = {"status": status, **plan.details(position)}
    if request.observed:
        details["adjustment"] = np.zeros_like(status)
    for part in blocks(len(status), len(plan.ages)):
        at, own, located = _within(rows, part), status[part], (position[:, part], targets[:, part])
        hazard = (
            plan.hazards(*located) if job.guide is None else job.guide.hazards(plan, *located, at)
        )
        if job.reference is None and (far := plan.far_from_pick(*located, hazard)) is not False:
            own |= far
        if nudges is not None:
            hazard = plan.meet(hazard * nudges[at], located[1])
        if (beyond := plan.beyond_by_pattern(hazard)) is not False:
            own |= beyond
        if np.count_nonzero(unanswered := np.isnan(hazard[:, 0])):
            own[unanswered] = np.maximum(own[unanswered], NO_PATTERN)
        if request.observed:
            q0, q1 = (values[at] for values in request.observed)
            details["adjustment"][part] = _adjust_infants(plan, hazard, located[1], q0, q1, own)
        if own_closure(plan.convention, plan.ages):
            unclosed = open_ax(hazard.T, plan.ages, plan.meeter.sex, plan.convention) <= 0
            own[unclosed & (own < NO_PATTERN)] = BAD_CLOSURE
        np.expm1(np.negative(hazard, out=hazard), out=hazard)
        qx[at, :-1], qx[at, -1] = np.negative(hazard, out=hazard), 1
    return details


def _within(rows: Rows, part: slice) -> Rows:
    if isinstance(rows, slice):
        return slice(rows.start + part.start, rows.start + part.stop)
    return rows[part]


def _adjust_infants(
    plan: Plan, hazard: Array, targets: Array, q0: Array, q1: Array, status: Array
) -> Array:
    outcomes = infant.adjust(hazard, plan.ages, q0, q1, plan.infant_ratio)
    plan.restore(hazard, targets)
    bad = (q0 <= 0) | (q0 >= 1) | (q1 <= 0) | (q1 >= 1) | ~np.isfinite(hazard[:, 0])
    if any(entry.start < 5 for entry in plan.entries):
        bad |= outcomes > 0
    status[bad & (status < NO_PATTERN)] = BAD_INFANT
    return outcomes
