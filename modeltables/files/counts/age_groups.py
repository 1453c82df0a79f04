"""The age groups of each area: where they end, and which are only sums of others."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, about
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.sparse import USUALLY_OPEN, with_absent_rows
from modeltables.files.options import Options
from modeltables.files.tables.age_ranges import usual_ends, warn_of_open_group
from modeltables.files.tables.body import OPEN_ENDED
from modeltables.table.ages import OLDEST_AGE, next_age, stated_ends
from modeltables.table.arrays import Array

_REGULAR = 0.65  # the share of groups of one width at which a wider one is taken for a gap
_MANY_GROUPS = 10
_ROUNDING = 3  # by this much a count may be rounded, to protect the people in it


def with_ends(counts: Counts, people: Counts | None, options: Options, chosen: Array) -> Counts:
    """Give every group its end. Doubts are warned of for the `chosen` areas.

    The groups of `people` are those that a file of deaths may have been meant to hold.
    """
    last_row, all_ages = options.last_row, _ages_of_all(people)
    counts = _with_open_ended(counts)
    stop, is_gap = counts.stop.copy(), np.zeros(len(counts.stop), bool)
    labels = np.column_stack([counts.start, counts.stop])
    known: dict[bytes, tuple[Array, Array]] = {}  # most areas have the same labels
    for cells in _cells_of_areas(counts):
        if (pattern := labels[cells].tobytes()) not in known:
            known[pattern] = _ends(counts.start[cells], counts.stop[cells], last_row, all_ages)
        stop[cells], is_gap[cells] = known[pattern]
    if (is_gap := is_gap & chosen[counts.area]).any():
        cell = is_gap.argmax()
        following = counts.start[cell:][counts.start[cell:] > counts.start[cell]][0]
        warn(
            "age {age:g} is followed by {following:g}, so the ages from {end:g} to there are taken "
            "as missing. If it is one wide group, write it as {age:g}-{last:g}.",
            age=counts.start[cell],
            following=following,
            end=stop[cell],
            last=following - 1,
        )
    counts = replace(counts, stop=stop)
    if counts.measure == "deaths":
        counts = with_absent_rows(counts, people, options, chosen)
    early = counts.unsaid & np.isinf(counts.stop) & (counts.start < USUALLY_OPEN)
    if last_row is None and (early := early & chosen[counts.area]).any():
        warn_of_open_group(counts.start[early][0])
    return counts


def _ages_of_all(people: Counts | None) -> Array:
    """The first ages of the groups, if every area has the same."""
    if people is None:
        return np.zeros(0)
    ages = np.unique(people.start)
    return ages if (people.sizes == len(ages)).all() else np.zeros(0)


def _cells_of_areas(counts: Counts) -> list[slice]:
    edges = [0, *np.cumsum(counts.sizes).tolist()]
    return [slice(first, end) for first, end in pairwise(edges) if end > first]


def _with_open_ended(counts: Counts) -> Counts:
    """A group that is only called open starts after the oldest group that has a number."""
    is_open_ended = counts.start == OPEN_ENDED
    if not is_open_ended.any():
        return counts
    start = counts.start.copy()
    for cells in _cells_of_areas(counts):
        closed = ~is_open_ended[cells] & ~np.isnan(counts.value[cells])
        ends = _ends(start[cells][closed], counts.stop[cells][closed], "closed", np.zeros(0))[0]
        start[cells][is_open_ended[cells]] = ends[np.isfinite(ends)].max(initial=0)
    counts = replace(counts, start=start).cells(~(is_open_ended & np.isnan(counts.value)))
    return counts.cells(np.lexsort((counts.start, counts.area)))


def _ends(
    start: Array, stated: Array, last_row: str | None, all_ages: Array
) -> tuple[Array, Array]:
    """The ends of one area's groups, and which groups are taken to be followed by a gap."""
    if not len(start):
        return stated, np.zeros(0, bool)
    ages, position = np.unique(start, return_inverse=True)
    inferred, is_gap = np.append(ages[1:], np.inf), np.zeros(len(ages), bool)
    unsaid = np.isnan(stated)
    if unsaid.any() and _are_some_of(ages, all_ages):
        inferred = np.append(all_ages, np.inf)[np.searchsorted(all_ages, ages) + 1]
        if not (ages[ages > 1] % 5).any():  # then age 1 is 1-4, though the people are finer
            inferred[ages == 1] = all_ages[all_ages >= 5].min(initial=np.inf)
        if ages[-1] % 5 == 0 or (inferred[:-1] == ages[1:]).all():  # as an open group would be
            inferred[-1] = np.inf
    elif unsaid.any() and len(ages) > 1:
        widths = np.diff(ages)
        usual = np.median(widths)
        if np.append((widths == usual) | (ages[:-1] < 5), True).mean() > _REGULAR:
            is_short = usual_ends(ages, has_infancy=1 in ages) < ages[1:]
            is_gap[:-1] = is_short & (widths > usual) & (widths % usual == 0)
            inferred[is_gap] = ages[is_gap] + usual
    if last_row in ("closed", "end") and len(ages) > 1 and np.isinf(inferred[-1]):
        inferred[-1] = next_age(ages)
    stop = np.where(unsaid, inferred[position], stated_ends(start, stated))
    if last_row == "open":
        stop[start == ages[-1]] = np.inf
    return stop, is_gap[position] & unsaid


def _are_some_of(ages: Array, all_ages: Array) -> bool:
    """Whether these are the same groups with some rows absent, and not wider groups."""
    older = ages[ages >= 5]
    steps = np.diff(np.searchsorted(all_ages, older))
    # A few odd labels among many groups of five years do not make single years of them.
    is_abridged = (older % 5 == 0).sum() >= max(_MANY_GROUPS, 0.75 * len(older))
    is_alike = ((older % 5).any() and not is_abridged) or 2 * (steps == 1).sum() > len(steps)
    return bool(is_alike and np.isin(ages, all_ages).all())


def _overlapping(counts: Counts) -> Array:
    """The cells whose group overlaps the next one."""
    same_area = counts.area[:-1] == counts.area[1:]
    return np.flatnonzero(same_area & (counts.stop[:-1] > counts.start[1:]))


def check_no_overlap(counts: Counts) -> None:
    """Groups that overlap cannot be added up."""
    for cell in _overlapping(counts)[:1]:
        fault = Message(
            "the groups {first} and {second} overlap. Correct them, or remove one.",
            remedy="If one is a total of the others, leave it out by its label, as with {total}.",
            total=Setting("age_labels", {"LABEL": "total"}),
            first=counts.group_name(cell),
            second=counts.group_name(cell + 1),
        )
        raise ModelTablesError(about(counts.file, about(counts.name(counts.area[cell]), fault)))


def without_subtotals(counts: Counts) -> Counts:
    """Where an office prints both single years and groups, keep the finest that cover the ages."""
    areas = np.unique(counts.area[_overlapping(counts)])
    if not len(areas):
        return counts
    keep, edges = np.ones(len(counts.area), bool), np.append(0, np.cumsum(counts.sizes))
    for area in areas:
        cells = slice(edges[area], edges[area + 1])
        keep[cells] = _finest(counts.start[cells], counts.stop[cells], counts.value[cells])
    if (repeated := ~keep & np.isfinite(counts.value)).any():
        cell = int(repeated.argmax())
        warn(
            "{file}: some age groups are left out, because other groups hold the same people. "
            "The first is {area}, age {group}. Groups left out: {count:,}.",
            file=counts.file,
            area=counts.name(counts.area[cell]),
            group=counts.group_name(cell),
            count=repeated.sum(),
        )
    return counts.cells(keep)


def _finest(start: Array, stop: Array, value: Array) -> Array:
    """Which groups of one area to keep: all, if the numbers do not explain their overlap."""
    keep = _best_cover(start, stop, np.isfinite(value))
    for group in np.flatnonzero(~keep & np.isfinite(value)):
        met = keep & (start < stop[group]) & (stop > start[group])
        parts, first, end = value[met].clip(min=0), start[met].min(), stop[met].max()
        slack = 0.01 * value[group] + _ROUNDING * np.sqrt(len(parts))
        if (first, end) == (start[group], stop[group]):
            is_explained = len(parts) > 1 and abs(parts.sum() - value[group]) <= slack
        elif len(parts) == 1:  # as in "0-4, of which under 1"
            is_explained = (end <= 5 or end == np.inf) and value[group] <= parts[0]
        else:  # as "18 and over" is, among groups of five years
            inner = met & (start >= start[group]) & (stop <= stop[group])
            is_explained = value[inner].sum() - slack <= value[group] <= parts.sum() + slack
        if not is_explained:
            return np.ones(len(start), bool)
    return keep


def _best_cover(start: Array, stop: Array, has_number: Array) -> Array:
    """The groups without overlap that have numbers for the most ages, and are the most groups."""
    order = np.argsort(stop, kind="stable")
    worth = (stop.clip(max=OLDEST_AGE + 1) - start) * has_number * 1e6 + 1 + has_number
    before = np.searchsorted(stop[order], start[order], side="right")
    best = [0.0]  # the worth of the best choice among the first so many groups
    for group, earlier in zip(order, before, strict=True):
        best.append(max(best[-1], best[earlier] + worth[group]))
    keep, count = np.zeros(len(start), bool), len(start)
    while count:
        if best[count] == best[count - 1]:
            count -= 1
        else:
            keep[order[count - 1]], count = True, before[count - 1]
    return keep
