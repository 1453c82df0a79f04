"""A population that a file repeats beside the deaths of each cause, and that no sum may hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.counts.census_dates import is_date
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.partners import are_parts_of_years, is_time
from modeltables.files.counts.sums import labels_to_sum
from modeltables.files.tables.arrange import numbered
from modeltables.files.where import label_named
from modeltables.table.arrays import Array

_FEW = 50  # smaller counts agree by chance
_NEARLY_ALL = 0.9


def counted_once(people: Counts, sum_over: Sequence[str]) -> Counts:
    """The people without those labels of a sum that only repeat them.

    The people of several years are person-years, even if their numbers are the same.
    """
    for name in sum_over:
        if labels := _may_repeat(people.keys, name):
            people = _without_repeats(people, labels)
    return people


def check_deaths_differ(
    deaths: Counts, people: Counts, as_read: pd.DataFrame, sum_over: Sequence[str]
) -> None:
    """Where the people were counted once, the deaths must not be copies too.

    `as_read` holds the labels that the people had in their file.
    """
    for name in sum_over:
        labels = _may_repeat(deaths.keys, name)
        was_repeated = label_named(name, list(as_read)) and not label_named(name, list(people.keys))
        if labels and was_repeated:
            is_repeated = _are_repeated(deaths, _cells(deaths, labels))
            if len(is_repeated) and is_repeated.all():
                raise ModelTablesError(
                    "the deaths are the same for each {label}, so their sum would count them "
                    "more than once.",
                    remedy="Choose one with {where}.",
                    argument="sum_over",
                    label=labels[0],
                    where=Setting("where"),
                )


def _may_repeat(keys: pd.DataFrame, name: str) -> list[str]:
    """The labels that a name stands for, unless they are the sex or a time."""
    labels = labels_to_sum(keys, [name])
    for label in labels:
        are_dates = all(map(is_date, keys[label].unique())) or are_parts_of_years(keys[label])
        if label == "sex" or is_time(keys, label) or are_dates:
            return []
    return labels


def _cells(counts: Counts, labels: list[str]) -> Array:
    """A number for each cell, which it shares with those that differ only by these labels."""
    area = numbered(counts.keys.drop(columns=labels))[counts.area]
    stop = np.nan_to_num(counts.stop, nan=-1)
    return numbered(pd.DataFrame({"area": area, "start": counts.start, "stop": stop}))


def _are_repeated(counts: Counts, cell: Array) -> pd.Series:
    """For each cell with several counts, whether they agree. Empty unless nearly all do."""
    is_number = np.isfinite(counts.value)
    by_cell = pd.Series(counts.value[is_number]).groupby(cell[is_number])
    cells = by_cell.agg(["size", "min", "max"]).query("size > 1 and max > 0")
    is_repeated = cells["min"] == cells["max"]
    if cells["min"][is_repeated].sum() < _FEW or is_repeated.mean() < _NEARLY_ALL:
        return is_repeated.iloc[:0]
    return is_repeated


def _without_repeats(people: Counts, labels: list[str]) -> Counts:
    cell = _cells(people, labels)
    if (is_repeated := _are_repeated(people, cell)).empty:
        return people
    if not is_repeated.all():
        odd = int((cell == is_repeated.idxmin()).argmax())
        raise ModelTablesError(
            "the population is the same for each {label}, except in a few rows, such as age "
            "{group} of {area}. If these are the same people, give them the same number.",
            label=labels[0],
            group=people.group_name(odd),
            area=people.name(people.area[odd]),
        )
    warn(
        "{file}: the population is the same for each {label}, so it is counted once in the sum.",
        remedy="If each {label} is a time, say how many years they cover with {deaths_years}.",
        file=people.file,
        label=labels[0],
        deaths_years=Setting("deaths_years"),
    )
    keys = people.keys.drop(columns=labels)
    area, numbers_first = numbered(keys), np.argsort(~np.isfinite(people.value), kind="stable")
    kept = numbers_first[np.unique(cell[numbers_first], return_index=True)[1]]
    keys = keys.iloc[np.unique(area, return_index=True)[1]].reset_index(drop=True)
    once = replace(people, keys=keys, area=area[people.area]).cells(kept)
    return once.cells(np.lexsort((once.start, once.area)))
