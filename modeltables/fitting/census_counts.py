"""The counts and dates of two censuses, checked. Each area may have its own groups and dates."""

from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.fitting.areas import Areas, in_rows
from modeltables.fitting.faults import Faults, check_counts, check_overlap
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups

WIDTH = 5  # of the groups into which finer ones are pooled
OLDEST = 100  # older groups are always pooled, as the models end here
_OLD = 85  # from this age on, an empty group after a small one is too usual to be warned of
_FEW = 50  # after a group with more people or deaths than this, the next is not empty
_NAMES = {
    "first": Message("the first census"),
    "second": Message("the second census"),
    "deaths": Message("the register of deaths"),
    "migrants": Message("the net migration"),
}


class Span(NamedTuple):
    """The years that may lie between two censuses."""

    least: float
    most: float

    def holds(self, years: Array) -> Array:
        return np.asarray((np.round(years, 1) >= self.least) & (np.round(years, 1) <= self.most))

    def fault(self, dates: Array) -> Message:
        return Message(
            "the second census must be from {least:g} to {most:g} years after the first, but their "
            "dates are {first:g} and {second:g}.",
            argument="years",
            least=self.least,
            most=self.most,
            first=dates[0],
            second=dates[1],
        )


WITHOUT_DEATHS, WITH_DEATHS = Span(5, 15), Span(2, 25)


class Censuses(NamedTuple):
    """Some areas on the same groups, none narrower than five years if that can be helped."""

    groups: Groups
    trusted: Array  # (groups,)
    span: Array  # (rows,): the years between the censuses
    first: Array  # (rows, groups)
    second: Array
    deaths: Array | None = None  # of the whole span, as the migrants are
    migrants: Array | None = None


class CensusCounts(NamedTuple):
    """The counts of every area, as they were given. Areas of one design have the same groups."""

    counts: dict[str, Array]  # each (rows, groups), NaN where an area lacks a group
    groups: Groups
    trusted: Array
    span: Array
    is_held: Array  # (rows, groups)
    open_age: Array  # (rows,): older groups are pooled
    design: Array  # (rows,): a number

    def designs(self, faults: Faults) -> list[Array]:
        """The rows of each design that have no fault."""
        is_sound = ~np.isin(np.arange(len(self.design)), list(faults))
        numbers = np.unique(self.design[is_sound])
        return [np.flatnonzero(is_sound & (self.design == number)) for number in numbers]

    def alike(self, rows: Array, oldest: float = OLDEST) -> Censuses:
        """Some rows of one design. Fine groups are pooled, and so are those from `oldest` on."""
        held = np.flatnonzero(self.is_held[rows[0]])
        held = held[np.argsort(self.groups.start[held])]
        starts = self.groups.start[held]
        open_age = min(self.open_age[rows[0]], oldest)
        firsts = np.flatnonzero(_begins_pooled_group(starts) & (starts <= open_age))
        pooled = {
            name: np.add.reduceat(np.nan_to_num(counts[rows][:, held]), firsts, axis=1)
            for name, counts in self.counts.items()
        }
        groups = Groups(starts[firsts], np.append(starts[firsts[1:]], np.inf))
        trusted = np.logical_and.reduceat(self.trusted[held], firsts)
        return Censuses(groups, trusted, self.span[rows], **pooled)


def _begins_pooled_group(starts: Array) -> Array:
    """An age goes if the round age below it starts a group, and no group lies across the next."""
    below = starts // WIDTH * WIDTH
    is_inside = np.isin(below, starts) & (
        np.isin(below + WIDTH, starts) | (below + WIDTH > starts[-1])
    )
    return np.asarray((starts == below) | ~is_inside)


def check_by_age(**events: Any) -> None:
    """A total would be repeated at every age."""
    for name, counts in events.items():
        if counts is not None and np.isscalar(counts) and counts != 0:
            raise ModelTablesError(
                "{setting} needs a count for each age group, and not one total.",
                argument=name,
                setting=Setting(name),
            )


def check_dates(years: Any, allowed: Span) -> Array:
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
    if dates.ndim == 1 and not allowed.holds(dates[1] - dates[0]):
        raise ModelTablesError(allowed.fault(dates))
    return dates.astype(float)


def spans_of(areas: Areas, dates: Array, allowed: Span) -> Array:
    """The years between the censuses of each area. Any faults are noted in `areas`."""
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
    for row in np.flatnonzero(~allowed.holds(span)).tolist():
        areas.faults.setdefault(row, allowed.fault(dates[row]))
    return np.asarray(span)


def check_censuses(areas: Areas, span: Array, trusted: Array) -> CensusCounts:
    """Note the faults of each area in `areas`."""
    groups, faults = areas.groups, areas.faults
    is_held = np.any([_is_given(name, counts) for name, counts in areas.counts.items()], axis=0)
    # An area may lack a group whose first age is in another of its groups.
    holds_start = (groups.start[:, None] <= groups.start) & (groups.start < groups.stop[:, None])
    is_needed = is_held | ~(is_held @ holds_start)
    last_counted = np.full(len(span), np.inf)
    for name, counts in areas.counts.items():
        _check_values(name, counts, groups, faults)
        if name != "migrants":
            last_counted = np.minimum(last_counted, _last_start(counts > 0, groups))
    for name, counts in areas.counts.items():
        is_missing = np.isnan(counts) & is_needed & (groups.start <= last_counted[:, None])
        for row, group in faults.new(is_missing):
            faults[row] = Message(
                "{census} has no count at age {age}.", census=_NAMES[name], age=groups.name(group)
            )
    check_overlap(is_held, groups, faults)
    _check_groups(is_held, groups, faults)

    open_age = _last_start(
        is_held & (groups.start <= last_counted.clip(max=OLDEST)[:, None]), groups
    )
    ends_early = last_counted < _last_start(is_needed, groups).clip(max=OLDEST)
    ends_early &= (last_counted < _OLD) | _ends_abruptly(areas, last_counted)
    _warn_of_empty_groups(areas, ends_early, last_counted)
    designs = np.column_stack([open_age, is_held])
    design = np.unique(designs, axis=0, return_inverse=True)[1].ravel()
    return CensusCounts(areas.counts, groups, trusted, span, is_held, open_age, design)


def _ends_abruptly(areas: Areas, last_counted: Array) -> Array:
    """Whether some count is large in this group, and empty after it."""
    start, last = areas.groups.start, last_counted[:, None]
    is_abrupt = np.zeros(len(last_counted), bool)
    for counts in (counts for name, counts in areas.counts.items() if name != "migrants"):
        is_large = ((counts > _FEW) & (start == last)).any(axis=1)
        is_abrupt |= is_large & ~((counts > 0) & (start > last)).any(axis=1)
    return is_abrupt


def _is_given(name: str, counts: Array) -> Array:
    """Migrants may be 0 in every group, also in those that only other areas have."""
    return np.asarray(~np.isnan(counts) & ((counts != 0) | (name != "migrants")))


def _last_start(is_chosen: Array, groups: Groups) -> Array:
    return np.asarray(np.where(is_chosen, groups.start, -1).max(axis=1))


def _check_values(name: str, counts: Array, groups: Groups, faults: Faults) -> None:
    if name == "migrants":
        faults.note_rows(np.isinf(counts).any(axis=1), Message("the net migration is infinite."))
        return
    check_counts(_NAMES[name], counts, groups, faults)
    nothing = Message("{census} counts no one.", census=_NAMES[name])
    faults.note_rows(~(counts > 0).any(axis=1), nothing)


def _check_groups(is_held: Array, groups: Groups, faults: Faults) -> None:
    ends_at_start = groups.stop[:, None] == groups.start
    has_gap = is_held & np.isfinite(groups.stop) & ~(is_held @ ends_at_start.T)
    has_gap &= groups.start < _last_start(is_held, groups)[:, None]
    fault = Message(
        "a census needs age groups that follow each other with no gap or overlap, and an open "
        "last group, such as 85+."
    )
    is_closed = ~(is_held & np.isinf(groups.stop)).any(axis=1)
    # An area whose open group is blank in every count has an earlier one.
    is_blank_above = (
        np.isinf(groups.stop) & (groups.start > _last_start(is_held, groups)[:, None])
    ).any(axis=1)
    faults.note_rows(has_gap.any(axis=1) | (is_closed & ~is_blank_above), fault)


def _warn_of_empty_groups(areas: Areas, ends_early: Array, last_counted: Array) -> None:
    rows = np.setdiff1d(np.flatnonzero(ends_early), list(areas.faults)).astype(int)
    if len(rows):
        warn(
            "{area}: a count is empty after the group from age {age:g}, so the older ages are "
            "taken as one open group with it. If their counts are only missing, the results are "
            "wrong. Areas with empty old ages: {count:,}.",
            area=areas.keys.name(rows[0]),
            age=last_counted[rows[0]],
            count=len(rows),
        )
