"""Few deaths, labelled by first age alone: a skipped age may be an absent row or a wide group."""

from dataclasses import replace

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Setting
from modeltables.files.counts.counts import Counts
from modeltables.files.options import Options
from modeltables.table.arrays import Array

_FEW_DEATHS = 10  # beside a group with more, one without any death is not likely
_ADULT = 15  # groups of one width begin by this age
USUALLY_OPEN = 80  # a last row from this age on is an open group, unless its label says not


def with_absent_rows(
    deaths: Counts, people: Counts | None, options: Options, chosen: Array
) -> Counts:
    """Narrow the groups before skipped ages if absent deaths are 0, and else warn of the doubt."""
    if people is not None and np.array_equal(deaths.start, people.start):
        return deaths
    narrow = _narrow_ends(deaths)
    is_wide = deaths.unsaid & (narrow < deaths.stop)
    # A last group is safest left open, but in a sum it would swallow the older ages of the rest.
    may_close = bool(options.sum_over) and options.last_row is None
    is_early = deaths.start < min(USUALLY_OPEN, deaths.start.max(initial=0))
    is_wide &= np.isfinite(deaths.stop) | (may_close & is_early)
    if people is not None:
        ages = np.unique(people.start)
        is_wide &= np.searchsorted(ages, narrow) < np.searchsorted(ages, deaths.stop)
    if not is_wide.any():
        return deaths
    has_many = _any_in_area(deaths, is_wide & (deaths.value >= _FEW_DEATHS))
    has_empty_rows = _any_in_area(deaths, ~(deaths.value > 0))
    is_wide &= _is_irregular(deaths) & ~has_many & ~has_empty_rows
    narrowed = replace(deaths, stop=np.where(is_wide, narrow, deaths.stop))
    if (doubtful := is_wide & chosen[deaths.area]).any():
        _warn_of_doubt(deaths, narrowed, int(doubtful.argmax()), options.blanks == "zero")
    return narrowed if options.blanks == "zero" else deaths


def _any_in_area(deaths: Counts, cells: Array) -> Array:
    """For each cell, whether its area has one of these cells."""
    return np.asarray(np.bincount(deaths.area, cells)[deaths.area] > 0)


def _narrow_ends(deaths: Counts) -> Array:
    """Where the groups end if they are single years, or those of an abridged table."""
    start = deaths.start
    is_single = _any_in_area(deaths, (start % 5 != 0) & (start != 1))
    return np.where(is_single, start + 1, start // 5 * 5 + 5)


def _is_irregular(deaths: Counts) -> Array:
    """For each cell, whether the groups of its area start late or differ in width after age 5."""
    is_first = np.diff(deaths.area, prepend=-1) != 0
    width = np.where(np.roll(is_first, -1), np.nan, np.roll(deaths.start, -1) - deaths.start)
    following = np.roll(width, -1)
    changes = (deaths.start >= 5) & (abs(width - following) > 0)
    skips_childhood = (deaths.start < 5) & (deaths.start + width > _ADULT)
    return _any_in_area(deaths, changes | skips_childhood | (is_first & (deaths.start > 0)))


def _warn_of_doubt(wide: Counts, narrow: Counts, cell: int, is_narrowed: bool) -> None:
    place = {
        "file": wide.file,
        "age": wide.start[cell],
        "area": wide.name(wide.area[cell]),
        "wide": wide.group_name(cell),
        "narrow": narrow.group_name(cell),
    }
    if is_narrowed:
        warn(
            "{file}: the deaths skip some ages, which are taken as ages at which no one died. So "
            "age {age:g} ({area}) is the group {narrow}. If it is {wide}, write it so.",
            **place,
        )
    else:
        warn(
            "{file}: the deaths skip some ages, so age {age:g} ({area}) is taken as the group "
            "{wide}.",
            remedy="If it is {narrow}, and no one died at the skipped ages, add {zero}.",
            zero=Setting("blanks", "zero"),
            **place,
        )
