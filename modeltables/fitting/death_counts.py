"""The deaths and exposure of every area, checked, with what is known of how good they are."""

from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.fitting.areas import Areas, in_rows
from modeltables.fitting.entries import AreaEntries
from modeltables.fitting.faults import Faults, check_counts, check_overlap, overlaps
from modeltables.table.arrays import Array, as_floats
from modeltables.table.groups import Groups
from modeltables.table.keys import Keys

_MOST_COMPLETE = 1.5  # a register may be more complete than the census, but not by so much
_UNKNOWN = (0.8, 1.0)  # the median of an unknown completeness, and the spread of its logarithm


class Completeness(NamedTuple):
    """The normal prior of the log of the share of deaths that each area registers."""

    mean: Array
    variance: Array  # 0 where the share is known exactly

    def take(self, rows: Array) -> "Completeness":
        return Completeness(self.mean[rows], self.variance[rows])


class ByAge(NamedTuple):
    counts: Array  # (rows, groups), 0 where there are none
    groups: Groups
    is_used: Array  # (rows, groups): False for a group that is there only for other areas

    def alike(self, rows: Array) -> tuple[Array, Groups]:
        """The counts of some rows of one design, in the groups that they use."""
        used = self.is_used[rows[0]]
        return self.counts[rows][:, used], Groups(self.groups.start[used], self.groups.stop[used])


class DeathCounts(NamedTuple):
    deaths: ByAge
    exposure: ByAge
    population: ByAge | None  # in finer groups than the exposure
    trusted: Array  # (groups,)
    completeness: Completeness | None
    misreported_ages: bool

    def trusted_in(self, rows: Array) -> Array:
        """Which of the groups that some rows of one design use are trusted."""
        return np.asarray(self.trusted[self.deaths.is_used[rows[0]]])

    @property
    def design(self) -> Array:
        """A number for each row, which is the same for those that use the same groups."""
        used = [part.is_used for part in (self.exposure, self.population) if part is not None]
        packed = np.packbits(np.hstack(used), axis=1)
        return np.asarray(np.unique(packed, axis=0, return_inverse=True)[1].ravel())


def check_deaths(areas: Areas) -> tuple[ByAge, ByAge]:
    """The deaths and the exposure, with 0 in both where either is missing."""
    deaths, exposure = areas.counts["deaths"], areas.counts["exposure"]
    groups, faults = areas.groups, areas.faults
    check_counts(Message("deaths"), deaths, groups, faults)
    check_counts(Message("exposure"), exposure, groups, faults)
    _check_ratios(deaths, exposure, groups, faults)
    is_held = ~np.isnan(deaths) & (exposure > 0)
    check_overlap(is_held, groups, faults)
    faults.note_rows(~is_held.any(axis=1), Message("no age has both deaths and exposure."))
    is_used = _groups_used(exposure, is_held, groups, areas.ages)
    return (
        ByAge(np.where(is_held, deaths, 0), groups, is_used),
        ByAge(np.where(is_held, exposure, 0), groups, is_used),
    )


def _check_ratios(deaths: Array, exposure: Array, groups: Groups, faults: Faults) -> None:
    for row, group in faults.new((deaths > 0) & ~(exposure > 0)):
        faults[row] = Message(
            "there are deaths at age {age}, but no exposure. Give the exposure, or leave that age "
            "out.",
            remedy="To leave it out, use {omit}.",
            age=groups.name(group),
            omit=Setting("omit_ages", groups.name(group), python=""),
        )
    for row, group in faults.new((deaths > 3 * exposure + 5) & (groups.start < 90)):
        faults[row] = Message(
            "there are {deaths:g} deaths at age {age}, in an exposure of only {exposure:g}. Check "
            "whether the two are swapped, or in other units.",
            deaths=deaths[row, group],
            age=groups.name(group),
            exposure=exposure[row, group],
        )


def _groups_used(counts: Array, is_held: Array, groups: Groups, ages: Array) -> Array:
    """Another area's groups must not change a result. Those of the model itself cannot."""
    is_of_model = np.isin(groups.start, ages) & np.isin(groups.stop, [*ages, np.inf])
    return np.where(overlaps(groups).any(axis=1), is_held, is_of_model | ~np.isnan(counts))


def check_population(population: Any, ages: Any, areas: Areas) -> ByAge | None:
    if population is None and ages is None:
        return None
    if population is None or ages is None:
        raise ModelTablesError(
            "give {population} and {ages} together.",
            argument="population",
            population=Setting("population"),
            ages=Setting("population_ages"),
        )
    counts = np.atleast_1d(as_floats(population, "population"))
    groups = Groups.of(ages, counts.shape[-1])
    try:
        counts = in_rows(counts, areas.keys, len(groups.start))
    except ValueError:
        raise ModelTablesError(
            "population has shape {shape}, but the areas have shape {batch}.",
            argument="population",
            shape=counts.shape,
            batch=areas.keys.batch,
        ) from None
    check_counts(Message("population"), counts, groups, areas.faults)
    is_held = ~np.isnan(counts)
    check_overlap(is_held, groups, areas.faults)
    return ByAge(np.nan_to_num(counts), groups, is_held)


def check_completeness(areas: Areas) -> Completeness | None:
    share, error = areas.settings.get("completeness"), areas.settings.get("completeness_error")
    if share is None or share.dtype.kind in "USb":
        if error is not None:
            raise ModelTablesError(
                "{error} needs a number for {completeness}.",
                argument="completeness_error",
                error=Setting("completeness_error"),
                completeness=Setting("completeness"),
            )
        return None if share is None else _unknown(share, areas)
    share = as_floats(share, "completeness")
    error = np.zeros(len(share)) if error is None else as_floats(error, "completeness_error")
    is_bad = ~((share > 0) & (share <= _MOST_COMPLETE))
    for row in np.flatnonzero(is_bad).tolist():
        fault = Message(
            "completeness is {share:g}, but it must be the share of the deaths that are "
            "registered, such as 0.8.",
            argument="completeness",
            share=share[row],
        )
        areas.faults.setdefault(row, fault)
    for row in np.flatnonzero(~((error >= 0) & (error < share))).tolist():
        fault = Message(
            "the standard error of completeness is {error:g}, but it must be 0 or more, and "
            "below the completeness itself.",
            argument="completeness_error",
            error=error[row],
        )
        areas.faults.setdefault(row, fault)
    share = np.where(is_bad, 1, share)
    return Completeness(np.log(share), (error / share) ** 2)


def _unknown(words: Array, areas: Areas) -> Completeness:
    words = words.astype(str)
    if (words != "unknown").any():
        raise ModelTablesError(
            'completeness is a share such as 0.8, or "unknown". It is not "{word}".',
            argument="completeness",
            word=words[words != "unknown"][0],
        )
    if areas.entries is None:
        raise ModelTablesError(
            "the deaths alone cannot show how complete they are. Give an entry from another "
            "source, such as a survey's 45q15, or give the completeness as a number.",
            argument="completeness",
        )
    _warn_of_one_level(areas.entries, areas.keys)
    median, spread = _UNKNOWN
    return Completeness(np.full(len(words), np.log(median)), np.full(len(words), spread**2))


def _warn_of_one_level(entries: AreaEntries, keys: Keys) -> None:
    """With an unknown completeness, only the entries can tell the levels of two tables apart."""
    if keys.size > 1 and (entries.values == entries.values[:, :1]).all():
        warn(
            "all the tables have the same entries, so they get nearly the same level, and their "
            "true differences are taken for differences of completeness. Give each its own "
            "entries. Or find the completeness of their summed counts, and give that number.",
            argument="completeness",
        )
