"""Age groups, given by their lower bounds; the last group is open."""

import itertools

import numpy as np

from modeltables._age_labels import OLDEST_AGE as OLDEST_AGE
from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError
from modeltables.table.arrays import Array, as_floats, frozen


def check_ages(values: object, with_end: bool = True) -> Array:
    """Increasing ages, as integers where they are whole. They may be labels such as "1-4".

    If `with_end`, a last label such as "80-84" also gives the age at which that group ends.
    """
    try:
        ages = as_floats(values, "ages")
    except ModelTablesError:
        if np.ndim(labels := np.array(values, object)) != 1:
            raise
        ages = _from_labels(labels)[: None if with_end else len(labels)]
    if ages.ndim != 1 or not ages.size:
        raise ModelTablesError("ages must be a list of the first age of each group.")
    if not (np.isfinite(ages) & (ages >= 0)).all():
        raise ModelTablesError("ages must be numbers from 0 up, not {age:g}.", age=ages.min())
    for before, age in itertools.pairwise(ages):
        if age == before:
            raise ModelTablesError("ages must increase, but age {age:g} is given twice.", age=age)
        if age < before:
            raise ModelTablesError(
                "ages must increase, but age {age:g} comes after {before:g}.",
                age=age,
                before=before,
            )
    return frozen(ages.astype(int if (ages % 1 == 0).all() else float))


def _from_labels(labels: Array) -> Array:
    """The first age of each group, and the end of the last if that is a closed range."""
    groups = [age for age in map(read_age, labels) if age and not age.from_date]
    if len(groups) < len(labels):
        odd = next(label for label in labels if read_age(label) not in groups)
        raise ModelTablesError(
            'ages must be numbers, or labels such as "1-4", not {label!r}.', label=odd
        )
    starts, stops = np.array([group[:2] for group in groups], float).T
    ends = stated_ends(starts, stops)
    for label, start, end, following in zip(labels, starts, ends, starts[1:], strict=False):
        if following > start and end != following and not np.isnan(end):
            raise ModelTablesError(
                'the group after "{label}" starts at age {age:g}.', label=label, age=following
            )
    return np.append(starts, ends[-1]) if ends[-1] < np.inf else np.asarray(starts)


def stated_ends(start: Array, stop: Array) -> Array:
    """Where the groups of one table end. `stop` is what each label says alone, or NaN.

    Most offices write 5-9 for the group that ends at the tenth birthday, but some write 5-10. Only
    the neighbours of a label show which is meant.

    >>> stated_ends(np.array([0, 1, 5, 20]), np.array([2, 6, 11, 26])).tolist()
    [1, 5, 10, 25]
    """
    ages = np.unique(start)
    following = np.append(ages[1:], np.nan)[np.searchsorted(ages, start)]
    is_range = np.isfinite(stop) & (stop - start >= 2)
    abuts = is_range & np.isin(stop, ages)
    overlaps = is_range & (stop == following + 1)
    if (np.bincount(np.searchsorted(ages, start)) > 1).any():
        overlaps &= ~abuts  # as 0-1 does beside the single ages 0, 1 and 2
    is_round = is_range & ((stop - 1) / 5 == np.floor((stop - 1) / 5))
    all_round = is_round.sum() > 1 and (is_round | ~is_range).all() and not abuts.any()
    if all_round or overlaps.sum() > (abuts & ~overlaps).sum():
        is_alike = is_range & np.isin(stop - start, (stop - start)[overlaps])
        overlaps |= (is_round | is_alike) & ~abuts
    return np.asarray(stop - overlaps)


def abridged_ages(ages: Array) -> Array:
    """Those of the ages that an abridged table has, and the first."""
    keep = (ages % 5 == 0) | (ages == 1)
    keep[0] = True
    kept: Array = ages[keep]
    return kept


def next_age(ages: Array) -> float:
    """Where the last group would end, were it closed."""
    if ages[-1] == 0:
        return 1
    if len(ages) < 2:
        raise ModelTablesError("one age does not give the width of its group. Add the next age.")
    # After 0, 1, 5 the groups are five years wide, not four.
    return float(10 if list(ages[-2:]) == [1, 5] else 2 * ages[-1] - ages[-2])


def describe_ages(ages: Array) -> str:
    """The ages in short, as in '0, 1, 5, ..., 85+'."""
    words = [f"{age:g}" for age in ages]
    return ", ".join(words if len(words) < 7 else [*words[:4], "...", words[-1]]) + "+"
