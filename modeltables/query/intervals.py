"""The uncertainty of a lookup: its intervals, and whole tables drawn from it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.model.bias import Bias
from modeltables.model.catalogue import built_in
from modeltables.model.contents import EntrySet
from modeltables.model.residuals import Residuals, correction, deviations, limits
from modeltables.query.plan import Plan, plan_for
from modeltables.table.arrays import Array, pick, to_quotient
from modeltables.table.draws import ModelErrors, normals_by_place
from modeltables.table.entries import join_names
from modeltables.table.meet import Meeter
from modeltables.table.tables import Tables, Uncertainty

_FEWEST_RESIDUALS = 10


class _Asked(NamedTuple):
    sex: str
    entries: EntrySet
    method: str
    convention: str


class Errors(NamedTuple):
    """All that a result keeps of its plan, so that it stays small to pickle."""

    plain: Residuals | None
    with_reference: Residuals | None
    roughness: float
    meeter: Meeter | None
    model: str
    floor: str | None
    asked: _Asked
    bias: Bias | None = None

    @staticmethod
    def of(plan: Plan) -> "Errors":
        if plan.errors is None:
            plan.errors = Errors(
                plan.residuals,
                plan.with_reference,
                plan.roughness,
                plan.meeter if plan.family.meets else None,
                plan.name,
                plan.floor,
                _Asked(plan.sex, plan.entries, plan.method, plan.convention),
                plan.bias,
            )
        errors: Errors = plan.errors
        return errors

    def residuals(self, guide: str) -> Residuals:
        """The errors to expect on real tables. `guide` is "reference", "country" or ""."""
        plain, guided = self.plain, self.with_reference
        if plain is None or guided is None or plain.patterns < _FEWEST_RESIDUALS:
            raise ModelTablesError(
                'there are no residuals for {method} by {entries} in model "{model}", so there is '
                "no interval. It needs a model built on {fewest} or more patterns "
                "with those entries.",
                method=self.asked.method,
                entries=join_names(self.asked.entries),
                model=self.model,
                fewest=_FEWEST_RESIDUALS,
            )
        expected = guided if guide == "reference" else plain
        if guide == "country":  # it tells less of a province than the province's own table does
            expected = replace(expected, covariance=(plain.covariance + guided.covariance) / 2)
        expected = expected.roughened(self.roughness) if self.roughness else expected
        if self.floor is not None:
            with suppress(ModelTablesError):  # that model has no interval for these entries
                other = Errors.of(plan_for(built_in(self.floor), *self.asked))
                return expected.at_least(other.residuals(guide))
        return expected


class _Part(NamedTuple):
    """The answered rows that share a plan."""

    rows: Array
    tables: Tables
    residuals: Residuals
    meeter: Meeter | None
    known: Array | None  # the effect of each further source of error: (rows, sources, ages)


@dataclass(frozen=True, eq=False, repr=False)
class LookupErrors(ModelErrors):
    """The errors of the tables of a lookup."""

    by_group: dict[int, Errors]
    groups: Array  # one for all, or one a row
    guide: str
    effects: Array | None = None  # of each entry's standard error, as (rows, entries, ages)
    uncertain: EntrySet = ()  # those entries
    normals: Array | None = None  # drawn beforehand, with those of the other parts of a batch

    def limits(self, tables: Tables, column: str, level: float) -> Array:
        out = np.full((2, tables.size, len(tables.ages)), np.nan)
        for part in self._parts(tables):
            out[:, part.rows] = limits(
                part.tables, part.residuals, part.meeter, column, level, part.known
            )
        return out

    def simulate(self, tables: Tables, paths: int, random: "np.random.Generator") -> Tables:
        drawn = tables.take(np.tile(np.arange(tables.size), paths))
        qx = drawn.qx.reshape(paths, tables.size, len(tables.ages)).copy()
        ax = np.full_like(qx, np.nan)
        shared = self.normals
        if shared is None:
            shared = normals_by_place(tables.keys, paths, len(tables.ages), random)
        for part in self._parts(tables):
            normals = self._normals(part, shared, paths, random)
            qx[:, part.rows, :-1], ax[:, part.rows, -1] = _draw(part, self.uncertain, *normals)
        return replace(drawn, qx=drawn.flat(qx), given_ax=drawn.flat(ax), uncertainty=None)

    def with_normals(self, normals: Array) -> ModelErrors:
        return replace(self, normals=normals)

    def take(self, rows: Array) -> Uncertainty:
        effects = None if self.effects is None else self.effects[rows]
        groups = pick(self.groups, rows)
        used = set(np.unique(groups).tolist()) if len(self.by_group) > 1 else self.by_group
        by_group = {group: errors for group, errors in self.by_group.items() if group in used}
        return replace(self, by_group=by_group, groups=groups, effects=effects)

    def _parts(self, tables: Tables) -> Iterator[_Part]:
        answered = ~np.isnan(tables.qx[..., -1].ravel())
        for group, errors in self.by_group.items():
            residuals = errors.residuals(self.guide)
            if len(rows := np.flatnonzero(answered & (self.groups == group))):
                chosen = tables if len(rows) == tables.size else tables.take(rows)
                known = None if self.effects is None else self.effects[rows]
                if errors.bias is not None and errors.meeter is not None:
                    known = errors.bias.added_to(known, chosen, errors.meeter)
                yield _Part(rows, chosen, residuals, errors.meeter, known)

    def _normals(
        self, part: _Part, shared: Array | None, paths: int, random: "np.random.Generator"
    ) -> tuple[Array, Array]:
        """Standard normals for each age, and for each of the known sources of error."""
        batch, ages = (paths, len(part.rows)), len(part.tables.ages)
        sources = 0 if part.known is None else part.known.shape[1]
        if shared is None:
            return random.standard_normal((*batch, ages)), random.standard_normal((*batch, sources))
        by_source = random.standard_normal((*batch, sources))
        # A source after the entries' errors is the model's bias, which a place shares too.
        by_source[..., len(self.uncertain) :] = shared[:, part.rows, -1:]
        return shared[:, part.rows, :ages], by_source


def _draw(
    part: _Part, uncertain: EntrySet, normals: Array, by_source: Array
) -> tuple[Array, Array]:
    """The qx of the closed groups, and the open group's expectancy: (paths, rows, ...)."""
    _, tables, residuals, meeter, known = part
    hazard, shape = tables.hazard(), normals.shape
    values, vectors = np.linalg.eigh(residuals.covariance.astype(float))
    noise = normals @ (vectors * np.sqrt(values.clip(0))) @ vectors.T
    if meeter is not None:
        undone = np.einsum("kar,pra->prk", correction(meeter, hazard.T), noise)
        noise -= undone @ meeter.directions
    # Each age gets the tails that its limits have.
    spread = deviations(tables, residuals.covariance, meeter, "qx")[0] + 1e-12
    noise = spread * residuals.width("qx", noise / spread)
    moved = np.zeros(shape) if known is None else np.einsum("prk,rka->pra", by_source, known)
    open_ex = tables.flat(tables.ex)[:, -1] * np.exp(moved + noise)[..., -1]
    centre, noise = (
        a.reshape(-1, shape[-1] - 1) for a in (hazard * np.exp(moved[..., :-1]), noise[..., :-1])
    )
    drawn = centre * np.exp(noise)
    if meeter is not None:
        paths = len(normals)
        targets, rows = np.tile(meeter.measure(hazard.T), paths), np.arange(len(drawn))
        for at, entry in enumerate(meeter.entries):
            if known is not None and entry in uncertain:
                loose = np.tile(known[:, uncertain.index(entry)].any(axis=1), paths)
                targets[at, loose] = meeter.measure(centre.T)[at, loose]
        while len(rows):  # a rare draw is too far out to meet the entries, and is brought in
            with np.errstate(all="ignore"):
                drawn[rows] = meeter.meet(centre[rows] * np.exp(noise[rows]), targets[:, rows])
            rows = rows[np.isnan(drawn[rows, 0]) & (np.abs(noise[rows]).max(axis=1) > 1e-9)]
            noise[rows] /= 2
        if not meeter.quotient.all():  # an expectancy was met with the convention's closure
            open_ex[:] = np.nan
    return to_quotient(drawn).reshape(*shape[:2], -1), open_ex
