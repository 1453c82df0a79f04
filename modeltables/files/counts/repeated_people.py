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

_FEW = 50  # smaller counts agree by chance
_NEARLY_ALL = 0.9


def counted_once(people: Counts, sum_over: Sequence[str]) -> Counts:
    """The people without those labels of a sum that only repeat them.

    The people of several years are person-years, even if their numbers are the same.
    """
    for name in sum_over:
        labels = labels_to_sum(people.keys, [name])
        if labels and not any(_is_sex_or_time(people.keys, label) for label in labels):
            people = _without_repeats(people, labels)
    return people


def _is_sex_or_time(keys: pd.DataFrame, label: str) -> bool:
    are_dates = all(map(is_date, keys[label].unique())) or are_parts_of_years(keys[label])
    return label == "sex" or is_time(keys, label) or are_dates


def _without_repeats(people: Counts, labels: list[str]) -> Counts:
    keys = people.keys.drop(columns=labels)
    area = numbered(keys)
    stop = np.nan_to_num(people.stop, nan=-1)
    cell = numbered(pd.DataFrame({"area": area[people.area], "start": people.start, "stop": stop}))
    is_number = np.isfinite(people.value)
    by_cell = pd.Series(people.value[is_number]).groupby(cell[is_number])
    cells = by_cell.agg(["size", "min", "max"]).query("size > 1 and max > 0")
    is_repeated = cells["min"] == cells["max"]
    if cells["min"][is_repeated].sum() < _FEW or is_repeated.mean() < _NEARLY_ALL:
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
    numbers_first = np.argsort(~is_number, kind="stable")
    kept = numbers_first[np.unique(cell[numbers_first], return_index=True)[1]]
    keys = keys.iloc[np.unique(area, return_index=True)[1]].reset_index(drop=True)
    once = replace(people, keys=keys, area=area[people.area]).cells(kept)
    return once.cells(np.lexsort((once.start, once.area)))
