"""The lookup itself: rows of entries in, a batch of life tables out."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables.model import infant
from modeltables.model.contents import METHODS, Contents
from modeltables.query import refusals
from modeltables.query.intervals import interval
from modeltables.query.plan import Plan, plan_for
from modeltables.query.reference import Reference, reference_batch
from modeltables.query.request import OBSERVED, make_request
from modeltables.table.arrays import Array, blocks
from modeltables.table.conventions import check_convention, open_ax, own_closure
from modeltables.table.inputs import closure_fault
from modeltables.table.life_table import LifeTable
from modeltables.table.meet import to_targets
from modeltables.table.sex import SEXES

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


class Answer:
    """A finished lookup in which bad rows are flagged, and can be explained one by one."""

    def __init__(
        self,
        model: Contents,
        entries: Any,
        *,
        method: str | None = None,
        reference: LifeTable | None = None,
        convention: str = "modern",
        sex: Any = None,
        observed_1q0: Any = None,
        observed_4q1: Any = None,
    ) -> None:
        self.model, self.convention = model, convention
        check_convention(convention, model.ages)
        keywords = {"sex": sex, "observed_1q0": observed_1q0, "observed_4q1": observed_4q1}
        batch = () if reference is None else reference_batch(reference)
        self.request = request = make_request(entries, keywords, batch)
        self.plans = self._make_plans(model.default_method if method is None else method)
        self._reference = None if reference is None else Reference(reference, request, self.plans)

        self.status = np.full(request.size, BAD_SEX, np.int8)
        self._qx = np.empty((request.size, len(model.ages)))
        self._parameters: Array | None = None
        self._outcomes = np.zeros(request.size, np.int8) if request.observed else None
        with np.errstate(all="ignore"):
            for plan, rows in self._runs():
                self._solve(plan, rows)
        self.worst = int(self.status.max(initial=OK))
        if self.worst > EXTRAPOLATED:
            self._blank(self.status > EXTRAPOLATED)
        self.table = self._table()

    def refusal(self, row: int) -> ModelTablesError:
        """The error for one flagged row."""
        request, status = self.request, self.status[row]
        if status == BAD_SEX:
            name = str(np.broadcast_to(np.asarray(request.sex_names), request.batch).flat[row])
            have = " and ".join(self.model.members)
            return ModelTablesError(f'the sex is "{name}", but "{self.model.name}" has {have}.')
        plan = self.plans[int(request.sex[row] if request.sex.ndim else request.sex)]
        if status == BAD_CLOSURE:
            return ModelTablesError(closure_fault(self.convention, self.model.ages))
        if status == BAD_INFANT:
            return self._infant_refusal(row)
        values = request.block(slice(row, row + 1))[:, 0]
        return refusals.bad_value(request.entries, values) or refusals.no_pattern(plan, values)

    def _make_plans(self, method: str) -> dict[int, Plan]:
        model, request = self.model, self.request
        check_choice("method", method, METHODS)
        if request.sex.ndim:
            sexes = [sex for sex in model.members if (request.sex == SEXES.index(sex)).any()]
        else:
            sexes = [SEXES[request.sex]]
        plans = {
            SEXES.index(sex): plan_for(model, sex, request.entries, method, self.convention)
            for sex in sexes
        }
        self.fell_back = any(plan.method != method for plan in plans.values())
        self.method = "grid" if self.fell_back else method
        return plans

    def _runs(self) -> Iterator[tuple[Plan, slice | Array]]:
        """Rows of one sex, a few thousand at a time."""
        sex, size = self.request.sex, self.request.size
        step = _LOCATED_ROWS * max(len(self.plans), 1)
        for start in range(0, size, step):
            rows = slice(start, min(start + step, size))
            for code, plan in self.plans.items():
                yield plan, start + np.flatnonzero(sex[rows] == code) if sex.ndim else rows

    def _solve(self, plan: Plan, rows: slice | Array) -> None:
        targets = to_targets(plan.entries, self.request.block(rows))
        status = np.zeros(targets.shape[1], np.int8)
        if not (targets.min(initial=1) > 0 and targets.max(initial=1) < np.inf):
            status[~((targets > 0) & (targets < np.inf)).all(axis=0)] = BAD_ENTRY
            targets[:, status > 0] = np.nan
        position, beyond = plan.locate(targets)
        status |= beyond
        if (parameters := plan.family.parameters(position)) is not None:
            if self._parameters is None:
                self._parameters = np.empty((2, self.request.size))
            self._parameters[:, rows] = parameters
        for part in blocks(len(status), len(plan.ages)):
            if isinstance(rows, slice):
                at: slice | Array = slice(rows.start + part.start, rows.start + part.stop)
            else:
                at = rows[part]
            reference = None if self._reference is None else self._reference.block(at)
            hazard = plan.hazards(position[:, part], targets[:, part], reference)
            if reference is None:
                status[part] |= plan.far_from_pick(position[:, part], targets[:, part], hazard)
            self._finish(plan, hazard, status[part], at)
        self.status[rows] = status

    def _finish(self, plan: Plan, hazard: Array, status: Array, rows: slice | Array) -> None:
        """Judge and adjust a block of patterns, and store their qx."""
        status |= plan.beyond_by_pattern(hazard)
        np.maximum(status, NO_PATTERN, out=status, where=np.isnan(hazard[:, 0]))
        if self.request.observed and self._outcomes is not None:
            q0, q1 = (values[rows] for values in self.request.observed)
            outcomes = infant.adjust(hazard, plan.ages, q0, q1, plan.infant_ratio)
            bad = (q0 <= 0) | (q0 >= 1) | (q1 <= 0) | (q1 >= 1) | ~np.isfinite(hazard[:, 0])
            if self._infant_entries():
                bad |= outcomes > 0
            status[bad & (status < NO_PATTERN)] = BAD_INFANT
            self._outcomes[rows] = outcomes
        if own_closure(self.convention, plan.ages):
            unclosed = open_ax(hazard.T, plan.ages, self.convention) <= 0
            status[unclosed & (status < NO_PATTERN)] = BAD_CLOSURE
        np.negative(hazard, out=hazard)
        np.expm1(hazard, out=hazard)
        self._qx[rows, :-1] = np.negative(hazard, out=hazard)
        self._qx[rows, -1] = 1

    def _infant_entries(self) -> list[str]:
        return [entry.name for entry in self.request.entries if entry.start < 5]

    def _infant_refusal(self, row: int) -> ModelTablesError:
        for name, values in zip(OBSERVED, self.request.observed or (), strict=True):
            if values[row] <= 0 or values[row] >= 1:
                return refusals.not_probability(name, values[row])
        if names := " and ".join(self._infant_entries()):
            return ModelTablesError(
                f"the infant adjustment would change {names}, given as an entry. Leave out the "
                "observed 1q0 and 4q1, or use entries that start at age 5 or later."
            )
        return ModelTablesError("observed_4q1 is so high that the corrected 1q0 is 1 or more.")

    def _blank(self, rows: Array) -> None:
        self._qx[rows] = np.nan
        if self._parameters is not None:
            self._parameters[:, rows] = np.nan
        if self._outcomes is not None:
            self._outcomes[rows] = 0

    def _table(self) -> LifeTable:
        request, batch = self.request, self.request.batch
        details = {"status": self.status}
        if self._parameters is not None:
            details["alpha"], details["beta"] = self._parameters
        if self._outcomes is not None:
            details["adjustment"] = self._outcomes
        fields: dict[str, Any] = {
            "ages": self.model.ages,
            "convention": self.convention,
            "_tails": self.model.tails,
            "_qx": self._qx.reshape(*batch, len(self.model.ages)),
            "_sex": request.sex.reshape(batch) if request.sex.ndim else request.sex,
        }
        errors = {
            code: plan.errors[self._reference is not None] for code, plan in self.plans.items()
        }
        return LifeTable(
            **fields,
            method=self.method,
            _labels=request.labels,
            _details={name: values.reshape(batch) for name, values in details.items()},
            _words={"status": STATUS[: self.worst + 1], "adjustment": infant.OUTCOMES},
            _bounds=partial(interval, fields, errors),
        )
