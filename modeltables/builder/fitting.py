"""Fit every method to the patterns of one sex, one set of entries at a time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from modeltables._messages import Message
from modeltables.builder.calibration import corners, measure
from modeltables.builder.carry import fit_carry, reference_pairs
from modeltables.builder.monotone import with_falling_e0
from modeltables.builder.regressions import fit_by_age, fit_logit_parameters
from modeltables.builder.sample import FEWEST_PATTERNS, FOLDS, Sample
from modeltables.builder.smooth import correct
from modeltables.builder.surfaces import fit_surface
from modeltables.model.contents import EntrySet, Member
from modeltables.model.family import Family
from modeltables.model.grid import FoldError, grid_family
from modeltables.model.lattice import Lattice
from modeltables.model.regression import LOGIT_ENTRIES, Regression, regression_family
from modeltables.model.surface import SurfaceFamily
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.logit import line_ages
from modeltables.table.meet import Meeter, coordinates
from modeltables.table.patterns import entry_values


class Fitter:
    """Fills a member. Rows of the sample that are not `is_observed` are the background."""

    def __init__(
        self, member: Member, sample: Sample, is_observed: Array, logit_correction: bool
    ) -> None:
        self.member, self.sample, self.is_observed = member, sample, is_observed
        self.ages, self.lattice = sample.full.ages, Lattice(member.grid.hazards)
        self.responses = sample.hazard
        if logit_correction:
            used = line_ages(self.ages)
            self.responses = correct(
                sample.tables, self.ages, member.standard, member.infant_ratio, used, "halves"
            )[0]

    def obstacle(self, entries: EntrySet) -> Message | None:
        """Why the patterns cannot support these entries, if so."""
        for entry in entries:
            if entry.cuts(self.ages):
                return Message(
                    "{entry} starts or ends inside an age group. Leave it out of the build: a "
                    "lookup can still take it.",
                    entry=entry.name,
                )
        targets = self.sample.targets(entries)
        points = coordinates(entries, targets[:, self.is_observed & ~np.isnan(targets).any(axis=0)])
        age = max(e.stop if e.is_quotient else self.ages[-1] for e in entries)
        if points.shape[1] == 1:
            return Message(
                "only one pattern reaches age {age:g}, and a fit needs {fewest}.",
                age=age,
                fewest=FEWEST_PATTERNS,
            )
        if points.shape[1] < FEWEST_PATTERNS:
            return Message(
                "{count} patterns reach age {age:g}, and a fit needs {fewest}.",
                count=points.shape[1],
                age=age,
                fewest=FEWEST_PATTERNS,
            )
        if np.linalg.eigvalsh(np.atleast_2d(np.cov(points)))[0] < 1e-10:
            return Message("the patterns do not vary enough in them.")
        return None

    def fit(self, entries: EntrySet) -> None:
        sample, member = self.sample, self.member
        targets = sample.targets(entries)
        known = np.logical_not(np.isnan(targets).any(axis=0))
        rows = np.flatnonzero(known & self.is_observed)
        meeter = Meeter(entries, self.ages, int(sample.full.keys.codes[0]), "modern", member.tail)
        # The range covers the entries both as registered and as corrected.
        fitted = np.where(meeter.quotient[:, None], to_quotient(targets), targets)
        values = np.hstack([fitted[:, rows], entry_values(sample.tables, entries)[:, rows]])
        member.ranges[entries] = corners(entries, values)
        with np.errstate(all="ignore"):
            try:
                family = grid_family(member.grid, self.lattice, meeter)
            except FoldError:
                pass  # a lookup says so, and the other methods still serve
            else:
                self._record("grid", meeter, rows, family.predict(targets[:, rows], meeter))
            self._fit_surface(meeter, targets, known)
            if meeter.quotient.all():
                self._fit_regressions(meeter, targets, rows)

    def _fit_surface(self, meeter: Meeter, targets: Array, known: Array) -> None:
        entries, sample, logs = meeter.entries, self.sample, np.log(self.sample.hazard)
        points = coordinates(entries, targets[:, known])
        surface, without = fit_surface(
            points, logs[known], sample.fold[known], self.is_observed[known], meeter
        )
        rows, held_out = np.flatnonzero(known), np.full_like(logs, np.nan)
        held_out[rows] = self._held_out(
            lambda fold: SurfaceFamily(entries, without[fold]), meeter, targets, rows
        )
        self._record(
            "surface", meeter, np.flatnonzero(self.is_observed), held_out[self.is_observed]
        )
        pairs = reference_pairs(sample, ~np.isnan(held_out[:, 0]))
        if pairs is not None:
            carry, predicted = fit_carry(logs, np.log(held_out), pairs, sample.fold)
            surface, is_observed = replace(surface, carry=carry), self.is_observed[pairs[0]]
            met = meeter.meet(np.exp(predicted[is_observed]), targets[:, pairs[0, is_observed]])
            self._record("reference", meeter, pairs[0, is_observed], met)
        self.member.surfaces[entries] = with_falling_e0(
            surface, meeter, points[:, self.is_observed[known]]
        )

    def _fit_regressions(self, meeter: Meeter, targets: Array, rows: Array) -> None:
        entries, standard, fold = meeter.entries, self.member.standard, self.sample.fold[rows]
        regressors = meeter.measure(self.responses.T)

        def fit(method: str, held: int) -> Regression:
            kept = rows[fold != held]
            if method == "logit-parameters":
                observed = self.sample.hazard[kept]
                return fit_logit_parameters(regressors[:, kept], observed, standard, self.ages)
            return fit_by_age(regressors[:, kept], self.responses[kept], method)

        def family(method: str, held: int) -> Family:
            return regression_family(method, entries, fit(method, held), standard, self.ages)

        methods = ["linear-regression", "log-regression"]
        for method in methods + ["logit-parameters"] * (entries == LOGIT_ENTRIES):
            self.member.regressions[method, entries] = fit(method, FOLDS)
            predicted = self._held_out(partial(family, method), meeter, targets, rows)
            self._record(method, meeter, rows, predicted)

    def _held_out(
        self, without: Callable[[int], Family], meeter: Meeter, targets: Array, rows: Array
    ) -> Array:
        predicted, fold = np.empty((len(rows), len(self.ages) - 1)), self.sample.fold[rows]
        for held in np.unique(fold):
            family = without(held if (fold != held).any() else FOLDS)
            predicted[fold == held] = family.predict(targets[:, rows[fold == held]], meeter)
        return predicted

    def _record(self, method: str, meeter: Meeter, rows: Array, predicted: Array) -> None:
        meets = method in ("grid", "surface", "reference")
        if residuals := measure(self.sample, rows, predicted, meeter, meets):
            self.member.residuals[method, meeter.entries] = residuals
