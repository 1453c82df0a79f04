"""Run the rows of a request through their plans, in blocks that fit the cache."""

from collections.abc import Iterator

import numpy as np

from modeltables.model import infant
from modeltables.query.plan import Plan
from modeltables.query.reference import Reference
from modeltables.query.request import Request
from modeltables.table.arrays import Array, blocks
from modeltables.table.conventions import open_ax, own_closure
from modeltables.table.meet import to_targets

STATUS = (
    "ok",
    "extrapolated",
    "no pattern has these entries",
    "an entry is missing or out of range",
    "the sex is missing or not in the model",
    "the infant adjustment is refused",
    "the convention cannot close the table",
)
OK, EXTRAPOLATED, NO_PATTERN, BAD_ENTRY, BAD_SEX, BAD_INFANT, BAD_CLOSURE = range(len(STATUS))
# Locating works on single columns, so it takes more rows at a time than the patterns do.
_LOCATED_ROWS = 16_384

Rows = slice | Array


def solve(
    request: Request, plans: dict[int, Plan], reference: Reference | None, ages: Array
) -> tuple[Array, dict[str, Array]]:
    """The qx of each row, and its status and other details. A bad row is NaN."""
    qx = np.empty((request.size, len(ages)))
    details = {"status": np.full(request.size, BAD_SEX, np.int8)}
    with np.errstate(all="ignore"):
        for plan, rows in _runs(request, plans):
            for name, values in _solve_run(request, plan, reference, rows, qx).items():
                if name not in details:
                    details[name] = np.zeros(request.size, values.dtype)
                details[name][rows] = values
    if (bad := details["status"] > EXTRAPOLATED).any():
        qx[bad] = np.nan
        for name in details.keys() - {"status"}:
            details[name][bad] = 0 if name == "adjustment" else np.nan
    return qx, details


def _runs(request: Request, plans: dict[int, Plan]) -> Iterator[tuple[Plan, Rows]]:
    """Rows that share a plan, a few thousand at a time."""
    codes, step = request.sex, _LOCATED_ROWS * max(len(plans), 1)
    for start in range(0, request.size, step):
        rows = slice(start, min(start + step, request.size))
        for code, plan in plans.items():
            yield plan, start + np.flatnonzero(codes[rows] == code) if codes.ndim else rows


def _solve_run(
    request: Request, plan: Plan, reference: Reference | None, rows: Rows, qx: Array
) -> dict[str, Array]:
    """Check the entries, locate them, draw the patterns, adjust them, and store their qx."""
    targets = to_targets(plan.entries, request.block(rows))
    status = np.zeros(targets.shape[1], np.int8)
    if not (targets.min(initial=1) > 0 and targets.max(initial=1) < np.inf):
        status[~((targets > 0) & (targets < np.inf)).all(axis=0)] = BAD_ENTRY
        targets[:, status > 0] = np.nan
    position, beyond = plan.locate(targets)
    status |= beyond
    details = {"status": status}
    if (parameters := plan.family.parameters(position)) is not None:
        details["alpha"], details["beta"] = parameters
    if request.observed:
        details["adjustment"] = np.zeros_like(status)
    for part in blocks(len(status), len(plan.ages)):
        at, own = _within(rows, part), status[part]
        carried = None if reference is None else reference.block(at)
        hazard = plan.hazards(position[:, part], targets[:, part], carried)
        if reference is None:
            own |= plan.far_from_pick(position[:, part], targets[:, part], hazard)
        own |= plan.beyond_by_pattern(hazard)
        np.maximum(own, NO_PATTERN, out=own, where=np.isnan(hazard[:, 0]))
        if request.observed:
            q0, q1 = (values[at] for values in request.observed)
            details["adjustment"][part] = _adjust_infants(plan, hazard, q0, q1, own)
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


def _adjust_infants(plan: Plan, hazard: Array, q0: Array, q1: Array, status: Array) -> Array:
    outcomes = infant.adjust(hazard, plan.ages, q0, q1, plan.infant_ratio)
    bad = (q0 <= 0) | (q0 >= 1) | (q1 <= 0) | (q1 >= 1) | ~np.isfinite(hazard[:, 0])
    if any(entry.start < 5 for entry in plan.entries):
        bad |= outcomes > 0
    status[bad & (status < NO_PATTERN)] = BAD_INFANT
    return outcomes
