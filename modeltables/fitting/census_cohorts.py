"""What a life table expects of two censuses: the survivors of the first, and the deaths between."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import PchipInterpolator

from modeltables.fitting.census_counts import Censuses
from modeltables.fitting.state import State, cumulative_weights
from modeltables.table.arrays import Array

MOMENTS = (np.arange(10) + 0.5) / 10  # the shares of the period at which people are counted
_OLDEST = 115
_REACH = 27  # years: more than any span
_TINY = 1e-200
_BY_ROW = ("first", "second", "migrants", "span", "decline", "between", "into")


class Expected(NamedTuple):
    """Counts as (rows, groups), and the slopes of their logarithms as (rows, groups, unknowns)."""

    survivors: Array
    survivor_slopes: Array
    carried: Array  # (rows, groups, cohorts): the survivors by their cohort
    deaths: Array | None
    death_slopes: Array | None


@dataclass(frozen=True)
class Cohorts:
    """The censuses in single years of age."""

    first: Array  # (rows, cohorts), with the open group's whole count in each of its cohorts
    second: Array
    migrants: Array | None  # (rows, groups)
    span: Array  # (rows,)
    decline: Array  # (rows,): how fast counts fall with age near the open group, besides by death
    between: Array  # (rows, cohorts, hazards): weights of the hazard from one census to the next
    into: Array  # (rows, groups, cohorts): the share of each cohort in each group at the second
    member: Array  # (groups, cohorts): the same at the first
    before: Array  # (cohorts, hazards): weights of the cumulative hazard
    within: Array  # and of the hazard of each year of age
    has_deaths: bool

    @staticmethod
    def of(censuses: Censuses, ages: Array) -> "Cohorts":
        starts, span = censuses.groups.start, censuses.span
        edges = np.arange(starts[0], _OLDEST + 1)
        middles, group_edges = edges[:-1] + 0.5, np.append(starts, np.inf)
        old_first, old_second = (
            people[:, -2:].sum(axis=1) for people in (censuses.first, censuses.second)
        )
        before = cumulative_weights(ages, middles)
        spans, span_of_row = np.unique(span, return_inverse=True)
        later = cumulative_weights(ages, (middles + spans[:, None]).ravel())
        earlier_ages = group_edges - span[:, None]
        return Cohorts(
            first=_in_single_years(censuses.first, starts, edges),
            second=_in_single_years(censuses.second, starts, edges),
            migrants=censuses.migrants,
            span=span,
            decline=(np.log((old_second + 1) / (old_first + 1)) / span).clip(-0.02, 0.05),
            between=(later.reshape(-1, *before.shape) - before)[span_of_row],
            into=np.diff((earlier_ages[..., None] - edges[:-1]).clip(0, 1), axis=1),
            member=np.diff((group_edges[:, None] - edges[:-1]).clip(0, 1), axis=0),
            before=before,
            within=np.diff(cumulative_weights(ages, edges), axis=0),
            has_deaths=censuses.deaths is not None,
        )

    def take(self, rows: Array) -> "Cohorts":
        by_row = {name: getattr(self, name) for name in _BY_ROW}
        return replace(
            self, **{name: values[rows] for name, values in by_row.items() if values is not None}
        )

    def expect(self, state: State) -> Expected:
        hazards = state.hazards().T
        signed = hazards[:, None].copy()
        signed[..., -1] *= -1  # the last unknown is an expectancy
        passed = hazards @ self.before.T
        as_if_stable = -passed - self.decline[:, None] * np.arange(passed.shape[1])
        first = self._with_open_group(self.first, as_if_stable)
        log_survival = -(self.between @ hazards[..., None])[..., 0]
        deaths = death_slopes = None
        if self.has_deaths or self.migrants is not None:
            lived = self._years_lived(first, passed)
            by_unknown = (self.member * lived[:, None]) @ self.within
            deaths = (by_unknown @ hazards[..., None])[..., 0] + _TINY
            death_slopes = by_unknown * signed / deaths[..., None]
            if self.migrants is not None:
                log_survival += self._log_migration(self.migrants, lived)
        carried = self.into * (first * np.exp(log_survival))[:, None]
        survivors = carried.sum(axis=2) + _TINY
        slopes = -(carried @ self.between) * signed / survivors[..., None]
        return Expected(survivors, slopes, carried, deaths, death_slopes)

    def _with_open_group(self, people: Array, log_shape: Array) -> Array:
        """Share out the open group among its cohorts."""
        is_open = self.member[-1] > 0
        shape = np.exp(log_shape[:, is_open] - log_shape[:, is_open].max(axis=1, keepdims=True))
        people = people.copy()
        people[:, is_open] *= shape / shape.sum(axis=1, keepdims=True)
        return people

    def _years_lived(self, first: Array, passed: Array) -> Array:
        """By year of age. Each census gives a cohort's births, and the nearer one weighs more."""
        born_by_first = np.log(first + _TINY) + passed
        survivors = _shifted(born_by_first, -self.span[:, None])[:, 0] - passed
        born_by_second = np.log(self._with_open_group(self.second, survivors) + _TINY) + passed
        gone = self.span[:, None] * MOMENTS
        is_unborn = np.arange(first.shape[1]) + 0.5 < gone[..., None]
        of_first = _shifted(born_by_first, -gone)
        of_second = _shifted(born_by_second, self.span[:, None] - gone)
        born = np.where(is_unborn, of_second, of_first + MOMENTS[:, None] * (of_second - of_first))
        return np.asarray(self.span[:, None] * np.exp(born - passed[:, None]).mean(axis=1))

    def _log_migration(self, migrants: Array, lived: Array) -> Array:
        """How much each cohort gains, from the rates of the ages through which it passes."""
        rates = (migrants / (lived @ self.member.T + 0.5)) @ self.member
        gained = np.cumsum(rates, axis=1) - rates / 2
        return np.asarray(_shifted(gained, self.span[:, None])[:, 0] - gained)


def _shifted(values: Array, years: Array) -> Array:
    """Each row's values at ages so many years older, as (rows, shifts, cohorts)."""
    padded = np.pad(values, [(0, 0), (_REACH, _REACH)], mode="edge")
    whole, fraction = np.divmod(years + _REACH, 1)
    windows = sliding_window_view(padded, values.shape[1] + 1, axis=1)
    near = windows[np.arange(len(values))[:, None], whole.astype(int)]
    return np.asarray(near[..., :-1] + fraction[..., None] * np.diff(near))


def _in_single_years(counts: Array, starts: Array, edges: Array) -> Array:
    """Split the closed groups at these edges. Each cohort of the open group gets its count."""
    # An empty group of a small area must not empty the exposure of its whole cohort.
    counts = np.maximum(counts, np.minimum(0.5, counts.max(axis=1, keepdims=True)))
    above = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    # The log of the number above each age is smooth enough to interpolate.
    curve = PchipInterpolator(starts, np.log(above), axis=1)
    cohorts = -np.diff(np.exp(curve(edges.clip(max=starts[-1]))), axis=1)
    cohorts[:, edges[:-1] >= starts[-1]] = counts[:, -1:]
    return np.asarray(cohorts)
