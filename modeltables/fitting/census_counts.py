"""The counts and dates of two censuses, checked. Each area may have its own groups and dates."""

from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.fitting.areas import Areas, in_rows
from modeltables.fitting.faults import Faults, check_counts, check_overlap
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups

_MOST_GROWTH = 1.5  # of one cohort between two censuses
_MOST_TOTAL_GROWTH = 1.03  # of all the cohorts together
_FEWEST_COHORTS = 4


class CensusCounts(NamedTuple):
    """The censuses of every area. Areas of one design have the same groups and the same span."""

    first: Array  # (rows, groups), NaN where an area lacks a group
    second: Array
    groups: Groups
    trusted: Array  # (groups,)
    span: Array  # (rows,): the years between the censuses
    design: Array  # (rows,): a number

    def alike(self, rows: Array) -> "CensusCounts":
        """Some rows of one design, with only the groups that they have."""
        held = ~np.isnan(self.first[rows[0]])
        return CensusCounts(
            self.first[rows][:, held],
            self.second[rows][:, held],
            Groups(self.groups.start[held], self.groups.stop[held]),
            self.trusted[held],
            self.span[rows],
            self.design[rows],
        )


def check_dates(years: Any) -> Array:
    """The dates, with the two censuses on the last axis. One pair for all is checked in full."""
    try:
        dates = np.asarray(years)
    except ValueError:
        dates = np.empty(0)
    if dates.shape[-1:] != (2,) or dates.dtype.kind not in "iuf":
        raise ModelTablesError(
            "years are the dates of the censuses, as (2000.3, 2010.5), not {years}.",
            argument="years",
            years=years,
        )
    if dates.ndim == 1 and not _is_usable_span(dates[1] - dates[0]):
        raise ModelTablesError(_bad_span(dates))
    return dates.astype(float)


def _is_usable_span(span: Array) -> Array:
    return np.asarray((np.round(span, 1) >= 5) & (np.round(span, 1) <= 15))


def _bad_span(dates: Array) -> Message:
    return Message(
        "the second census must be from 5 to 15 years after the first, but their dates are "
        "{first:g} and {second:g}.",
        argument="years",
        first=dates[0],
        second=dates[1],
    )


def check_censuses(areas: Areas, dates: Array, trusted: Array) -> CensusCounts:
    """Note the faults of each area in `areas`."""
    first, second, faults = areas.counts["first"], areas.counts["second"], areas.faults
    span = _spans(areas, dates)
    _check_counts(first, second, areas.groups, faults)
    designs = np.column_stack([np.nan_to_num(span).round(9), np.isnan(first)])
    design = np.unique(designs, axis=0, return_inverse=True)[1].ravel()
    counts = CensusCounts(first, second, areas.groups, trusted, span, design)
    is_sound = ~np.isin(np.arange(len(design)), list(faults))
    for number in np.unique(design[is_sound]):
        rows = np.flatnonzero(is_sound & (design == number))
        alike = counts.alike(rows)
        if (fault := _fault_of_groups(alike)) is not None:
            faults.update(dict.fromkeys(rows.tolist(), fault))
        else:
            faults.update({int(rows[at]): fault for at, fault in _grown_cohorts(alike).items()})
    return counts


def _spans(areas: Areas, dates: Array) -> Array:
    try:
        dates = in_rows(dates, areas.keys, 2)
    except ValueError:
        raise ModelTablesError(
            "years has shape {shape}, but the areas have shape {batch}. Give one pair of dates, "
            "or a pair for each area.",
            argument="years",
            shape=dates.shape,
            batch=areas.keys.batch,
        ) from None
    span = dates[:, 1] - dates[:, 0]
    for row in np.flatnonzero(~_is_usable_span(span)).tolist():
        areas.faults.setdefault(row, _bad_span(dates[row]))
    return np.asarray(span)


def _check_counts(first: Array, second: Array, groups: Groups, faults: Faults) -> None:
    is_held = ~np.isnan(first) | ~np.isnan(second)
    # An area may lack a group whose first age is in another of its groups.
    holds_start = (groups.start[:, None] <= groups.start) & (groups.start < groups.stop[:, None])
    is_needed = is_held | ~(is_held @ holds_start)
    for name, counts in (
        (Message("the first census"), first),
        (Message("the second census"), second),
    ):
        check_counts(name, counts, groups, faults)
        for row, group in faults.new(np.isnan(counts) & is_needed):
            faults[row] = Message(
                "{census} has no count at age {age}.", census=name, age=groups.name(group)
            )
        faults.note_rows(~(counts > 0).any(axis=1), Message("{census} counts no one.", census=name))
    check_overlap(is_held, groups, faults)


def _fault_of_groups(counts: CensusCounts) -> Message | None:
    start, stop = counts.groups
    if (stop[:-1] != start[1:]).any() or np.isfinite(stop[-1]):
        return Message(
            "a census needs age groups that follow each other with no gap or overlap, and an open "
            "last group, such as 85+."
        )
    if np.sum(start >= start[0] + counts.span[0]) < _FEWEST_COHORTS:
        return Message("the censuses have too few age groups to follow their cohorts.")
    return None


def _grown_cohorts(counts: CensusCounts) -> Faults:
    """A closed cohort cannot grow, though errors of age may make it seem to, a little."""
    groups, span, faults = counts.groups, counts.span[0], Faults()
    followed = np.flatnonzero(counts.trusted & (groups.start >= groups.start[0] + span))
    if not len(followed):
        fault = Message("no cohort of the first census reaches the trusted ages.", argument="trust")
        faults.note_rows(np.ones(len(counts.first), bool), fault)
        return faults
    before = counts.first @ _shares_moved(groups, span)[followed].T
    after = counts.second[:, followed]
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = after / (before + 4 * np.sqrt(before) + 1)  # beyond what chance can do
        total_growth = after.sum(axis=1) / before.sum(axis=1)
    cause = Message("Migration, a change in coverage, or swapped censuses may be the cause.")
    for row, cohort in faults.new(growth > _MOST_GROWTH):
        faults[row] = Message(
            "the cohort aged {age} at the second census grew from {before:,.0f} to {after:,.0f}, "
            "which errors of age do not explain.",
            remedy=cause,
            age=groups.name(followed[cohort]),
            before=before[row, cohort],
            after=after[row, cohort],
        )
    grew_most = growth == growth.max(axis=1, keepdims=True)
    for row, cohort in faults.new((total_growth > _MOST_TOTAL_GROWTH)[:, None] & grew_most):
        faults[row] = Message(
            "the cohorts grew by {growth:.0%} between the censuses, most of all that aged {age} "
            "at the second.",
            remedy=cause,
            growth=total_growth[row] - 1,
            age=groups.name(followed[cohort]),
        )
    return faults


def _shares_moved(groups: Groups, span: float) -> Array:
    """The share of each group of the first census (column) in each group of the second (row)."""
    # Each closed group is spread evenly; the open one has no width to spread.
    earlier_ages = np.append(groups.start, np.inf) - span
    widths = (groups.stop - groups.start)[:-1]
    below = (earlier_ages[:, None] - groups.start[:-1]).clip(0, widths) / widths
    return np.column_stack([np.diff(below, axis=0), np.isinf(groups.stop)])
