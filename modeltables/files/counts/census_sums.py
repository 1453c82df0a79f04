"""Sums over areas, in which both censuses and the deaths must be those of the same people."""

from collections.abc import Sequence

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting
from modeltables._notes import silenced
from modeltables.files.counts import partners, sums
from modeltables.files.counts.counts import Counts
from modeltables.files.tables.arrange import numbered
from modeltables.table import identity
from modeltables.table.arrays import Array

_WAYS_OUT = (
    Message(
        "Give the areas the same labels, or choose those that are complete with {where}.",
        where=Setting("where"),
    ),
    Message("If areas were split or joined, add up each file by itself first, with tidy."),
)


def summed_over(
    censuses: dict[str, Counts], dates: Array, sum_over: Sequence[str]
) -> tuple[dict[str, Counts], Array]:
    """Censuses that have the same keys, added up over some labels, and the dates of the sums."""
    keys = next(iter(censuses.values())).keys
    if not (labels := sums.labels_to_sum(keys, sum_over)):
        return censuses, dates
    target = sums.sum_targets(keys, labels)[1]
    of_sums = dates[np.unique(target, return_index=True)[1]]
    if (of_sums[target] != dates).any():
        raise ModelTablesError(
            "the areas to be summed were counted at different dates.",
            remedy="Give one pair of dates with {years}.",
            years=Setting("years"),
        )
    return {name: sums.summed_over(census, labels) for name, census in censuses.items()}, of_sums


def check_sums_are_whole(census: Counts, lone: Array, sum_over: Sequence[str]) -> None:
    """An area that only one census has may be part of another in the other census."""
    if len(lone := _parts_of_sums(census, lone, sum_over)):
        raise ModelTablesError(
            "only one census has {area}, so the sums would not be those of the same people.",
            remedy=_WAYS_OUT,
            argument="sum_over",
            area=census.name(lone[0]),
        )


def of_counted_areas(deaths: Counts, people: Counts, sum_over: Sequence[str], fill: bool) -> Counts:
    """The deaths of the areas that the sums of `people` hold. Each of those must have some."""
    with silenced():  # the pairing of the sums will warn
        shared = partners.matching_labels(deaths, people)
    summed = set(sums.labels_to_sum(people.keys, sum_over))
    shared = {
        name: other
        for name, other in shared.items()
        if not identity.is_time(name) and not (name == "sex" and name in summed)
    }
    if not (of_sums := [name for name, other in shared.items() if other in summed]):
        return deaths
    without_people, without_deaths = identity.match(
        {name: deaths.keys[name] for name in shared},
        {other: people.keys[other] for other in shared.values()},
    ).left_over
    if fill:
        without_deaths = without_deaths[people.by_area()[without_deaths] >= partners.FEW_PEOPLE]
    is_unpaired = len(without_people) == len(deaths.keys)
    if is_unpaired and numbered(deaths.keys[of_sums]).max() == 0:  # those of the whole country
        return deaths
    lacking = _parts_of_sums(people, without_deaths, sum_over)
    if len(lacking) or is_unpaired:
        raise ModelTablesError(
            "{file} has no deaths for {area}, so the sums would not be those of the same people.",
            remedy=_WAYS_OUT,
            argument="sum_over",
            file=deaths.file,
            area=people.name(lacking[0] if len(lacking) else 0),
        )
    partners.count_left_out(deaths, without_people)
    return deaths.areas(np.delete(np.arange(len(deaths.keys)), without_people))


def _parts_of_sums(people: Counts, areas: Array, sum_over: Sequence[str]) -> Array:
    """Those of some areas that have people, and share their sum with an area not among them."""
    labels = sums.labels_to_sum(people.keys, sum_over)
    if not labels:
        return areas[:0]
    target = numbered(people.keys.assign(**dict.fromkeys(labels, "")))
    is_shared = np.isin(target[areas], np.delete(target, areas))
    return np.asarray(areas[is_shared & (people.by_area()[areas] > 0)])
