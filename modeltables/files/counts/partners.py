"""Which population belongs to which deaths, by the labels of their areas."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts.counts import Counts
from modeltables.files.tables.arrange import numbered
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.remainders import is_sum
from modeltables.table import identity
from modeltables.table.arrays import Array
from modeltables.table.labels import some_of
from modeltables.table.periods import period_of

FEW_PEOPLE = 2000  # among more, a year in which no one dies is not believable
_PART_OF_YEAR = re.compile(r"(?i)((?:19|20)\d\d)[-/ ]?(?:[-/]|[mqtw])\d\d?(?:[-/]\d\d?)?")


def _keys_of(labels: Any) -> set[str]:
    return set(map(identity.key, labels.unique())) - {""}


def is_time(keys: pd.DataFrame, label: str) -> bool:
    """Whether a label is a time, by its name or because all its values are years."""
    return identity.is_time(label) or all(map(words.year_in, keys[label].unique()))


def are_parts_of_years(labels: Any) -> bool:
    """Whether labels are months, quarters or the like. Alone, 2011-12 may be a span of years."""
    matches = [_PART_OF_YEAR.fullmatch(label) for label in labels.unique()]
    years = [match[1] for match in matches if match]
    return len(set(years)) < len(years) == len(matches)


def years_in(labels: Any) -> int:
    """How many calendar years some labels such as 2020 and 2015-2019 cover, or 0."""
    periods = [period_of(label) for label in labels.unique()]
    return sum(int(period[1] - period[0]) + 1 for period in periods if period)


def shared_labels(deaths: pd.DataFrame, people: pd.DataFrame) -> dict[str, str]:
    """For each label of the deaths that the population has too, its name there."""
    shared = identity.shared_names(dict(deaths.items()), dict(people.items()))
    free = {other: _keys_of(people[other]) for other in people if other not in shared.values()}
    for name in [name for name in deaths if name not in shared and free]:
        values = {key for key in _keys_of(deaths[name]) if not is_sum(key)}
        # Short numbers are the codes of too many things, unless the names are alike too.
        telling = {key for key in values if len(key) > 3 or not key.isdigit()}
        for other, theirs in free.items():
            ours = values if _begin_alike(name, other) else telling
            if len(ours & theirs) > min(len(ours), len(theirs)) / 2:
                shared[name] = other
                del free[other]
                break
    return shared


def _begin_alike(name: str, other: str) -> bool:
    """Whether one name is the other cut short, as PROV is PROVRE, but not "region type"."""
    if len(words.plain(name).split()) != len(words.plain(other).split()):
        return False
    short, long = sorted(map(identity.name_key, (name, other)), key=len)
    return len(short) > 3 and long.startswith(short)


def matching_labels(deaths: Counts, people: Counts) -> dict[str, str]:
    """The shared labels, without those that only describe each file, such as its title."""
    shared = shared_labels(deaths.keys, people.keys)
    for name, other in list(shared.items()):
        ours, theirs = deaths.keys[name], people.keys[other]
        if name != "sex" and all(map(words.is_sex, ours.unique())) and ours.nunique() > 1:
            del shared[name]  # the sex was read from it, in whatever words each file has
            continue
        if name == "sex" or (identity.match({name: ours}, {other: theirs}).partners >= 0).any():
            if identity.label_named(name, [other]) is None:
                warn(
                    "the label {name} of the deaths is taken as the label {other} of the "
                    "population, because they have the same values.",
                    name=name,
                    other=other,
                )
            continue
        is_one_time = is_time(deaths.keys, name) and 1 in (ours.nunique(), theirs.nunique())
        if is_one_time or not (_is_needed(deaths.keys, name) or _is_needed(people.keys, other)):
            del shared[name]
            if name != "sheet":
                warn(
                    'the deaths have the {name} "{ours}" and the population has "{theirs}". They '
                    "are put together all the same.",
                    name=name,
                    ours=some_of(ours),
                    theirs=some_of(theirs),
                )
    return shared


def _is_needed(keys: pd.DataFrame, label: str) -> bool:
    """Whether some areas differ by this label alone."""
    return bool(keys[label].nunique() > 1 and keys.drop(columns=label).duplicated().any())


def paired(deaths: Counts, people: Counts, shared: dict[str, str], fill: bool) -> list[Counts]:
    """The deaths and the population of the areas that have both, with the same keys.

    With `fill`, a small area that has no row of deaths is kept, as one in which no one died.
    """
    if deaths.keys.equals(people.keys):
        return [deaths, people]
    _check_one_population(deaths, people, list(shared.values()))
    _check_whole_deaths(deaths, list(shared))
    rows = identity.match(
        {name: deaths.keys[name] for name in shared},
        {other: people.keys[other] for other in shared.values()},
    )
    without_people, without_deaths = rows.left_over
    if len(without_people) == len(deaths.keys):
        raise ModelTablesError(
            "no area has both deaths and population. The first of {deaths_file} is {deaths_area}, "
            "and the first of {people_file} is {people_area}. Give them the same labels.",
            deaths_file=deaths.file,
            deaths_area=deaths.name(0),
            people_file=people.file,
            people_area=people.name(0),
        )
    small = _may_have_no_deaths(deaths, people, shared, without_deaths)
    if fill:
        without_deaths = np.setdiff1d(without_deaths, small)
    count_left_out(deaths, without_people)
    count_left_out(people, without_deaths, could_be_zero=not fill and len(small) > 0)
    of_deaths = np.flatnonzero(rows.partners >= 0)
    of_people = rows.partners[of_deaths]
    if fill:
        of_deaths, of_people = np.append(of_deaths, [-1] * len(small)), np.append(of_people, small)
    deaths, people = deaths.areas(of_deaths.astype(int)), people.areas(of_people)
    keys = _joint_keys(deaths.keys, people.keys, shared, of_deaths >= 0)
    return [replace(deaths, keys=keys), replace(people, keys=keys)]


def with_deaths(deaths: Counts, people: Counts) -> list[Counts]:
    """Paired counts without the large areas whose deaths are all blank, which no sum may hold."""
    is_given = np.bincount(deaths.area, ~np.isnan(deaths.value), len(deaths.keys)) > 0
    is_kept = is_given | (people.by_area() < FEW_PEOPLE)
    if not is_given.any():
        raise ModelTablesError("{file} holds no number of deaths.", file=deaths.file)
    count_left_out(people, np.flatnonzero(~is_kept))
    return [counts.areas(np.flatnonzero(is_kept)) for counts in (deaths, people)]


def _joint_keys(
    deaths: pd.DataFrame, people: pd.DataFrame, shared: dict[str, str], has_deaths: Array
) -> pd.DataFrame:
    """The labels of the deaths, and then those that only the population has."""
    keys = {name: labels.to_numpy(object) for name, labels in deaths.items()}
    for name, labels in keys.items():
        if name in shared:
            keys[name] = np.where(has_deaths, labels, people[shared[name]].to_numpy(object))
        elif deaths[name].nunique() > 1:
            keys[name] = np.where(has_deaths, labels, "")
    for other in people:
        if other not in shared.values() and not identity.label_named(other, keys):
            keys[other] = people[other].to_numpy(object)
    if "sheet" in deaths and "sheet" in people and "sheet" not in shared:
        del keys["sheet"]
    keys["sex"] = keys.pop("sex")
    return pd.DataFrame(keys, dtype=object)


def _may_have_no_deaths(
    deaths: Counts, people: Counts, shared: dict[str, str], areas: Array
) -> Array:
    """Those of the population's areas that are small, and of a time and sex that have deaths."""
    names = [name for name in shared if name == "sex" or is_time(deaths.keys, name)]
    times = identity.match(
        {shared[name]: people.keys[shared[name]] for name in names},
        {name: deaths.keys[name] for name in names},
    )
    return np.asarray(areas[((times.partners >= 0) & (people.by_area() < FEW_PEOPLE))[areas]])


def _parting_labels(keys: pd.DataFrame, shared: list[str]) -> list[str]:
    """The other labels by which areas with the same shared labels differ."""
    count = numbered(keys[shared]).max()
    others = (name for name in keys if name not in shared and keys[name].nunique() > 1)
    return [name for name in others if numbered(keys[[*shared, name]]).max() > count]


def _ways_to_one(keys: pd.DataFrame, label: str, may_sum: bool) -> list[Message]:
    """How to get one row for all the values of a label."""
    totals = [value for value in keys[label].unique() if is_sum(value)]
    choose = Message("To choose one, use {where}.", where=Setting("where"))
    if totals:  # the other file may still be of just one part, such as one of two states
        total = Setting("where", {label: totals[0]})
        return [
            Message("If the other file is for all of them, use {total}.", total=total),
            Message("If it is for one of them, choose that with {where}.", where=Setting("where")),
        ]
    add_up = Message("To add them up, use {sum_over}.", sum_over=Setting("sum_over", label))
    return [add_up, choose] if may_sum else [choose]


def _check_one_population(deaths: Counts, people: Counts, shared: list[str]) -> None:
    for label in _parting_labels(people.keys, shared)[:1]:
        periods = [years_in(deaths.keys[name]) for name in identity.time_labels(deaths.keys)]
        may_sum = not is_time(people.keys, label) or periods[:1] == [years_in(people.keys[label])]
        may_sum = may_sum and not are_parts_of_years(people.keys[label])
        raise ModelTablesError(
            "{file} has a population for each {label} ({values}), but the deaths are not divided "
            "in that way.",
            remedy=_ways_to_one(people.keys, label, may_sum),
            file=people.file,
            label=label,
            values=some_of(people.keys[label]),
        )


def _check_whole_deaths(deaths: Counts, shared: list[str]) -> None:
    """The deaths of several years may share a population. Those of several causes may not."""
    labels = _parting_labels(deaths.keys, shared)
    for time in [label for label in labels if is_time(deaths.keys, label)][:1]:
        labels = _parting_labels(deaths.keys, [*shared, time])
        if not labels:
            warn(
                "{file} has deaths for each {label} ({values}), and all are set against the same "
                "population.",
                remedy="To choose one, use {where}.",
                file=deaths.file,
                label=time,
                values=some_of(deaths.keys[time]),
                where=Setting("where"),
            )
    for label in labels[:1]:
        raise ModelTablesError(
            "{file} has deaths for each {label} ({values}), but the population is not divided in "
            "that way.",
            remedy=_ways_to_one(deaths.keys, label, not is_time(deaths.keys, label)),
            file=deaths.file,
            label=label,
            values=some_of(deaths.keys[label]),
        )


def count_left_out(counts: Counts, areas: Array, could_be_zero: bool = False) -> None:
    if not len(areas):
        return
    for time in identity.time_labels(counts.keys)[:1]:
        times = counts.keys[time].to_numpy(object)
        if lost_times := sorted(set(times[areas]) - set(np.delete(times, areas))):
            if counts.measure == "deaths":
                fact = Message("these years have no population, so they are left out: {years}.")
            else:
                fact = Message("these years have no deaths, so they are left out: {years}.")
            warn(fact.with_values(years=some_of(lost_times)))
    if counts.measure == "deaths":
        fact = Message(
            "{file}: {count:,} of its {total:,} tables have no population, so their {lost:,.0f} "
            "deaths are left out. The first is {area}."
        )
    else:
        fact = Message(
            "{file}: {count:,} of its {total:,} tables have no deaths, so their {lost:,.0f} "
            "people are left out. The first is {area}."
        )
    keep_small = Message(
        "If no one died in the small ones, add {zero}.", zero=Setting("blanks", "zero")
    )
    fact = fact.with_values(
        file=counts.file,
        count=len(areas),
        total=len(counts.keys),
        lost=counts.total(np.isin(counts.area, areas)),
        area=counts.name(areas[0]),
    )
    warn(fact.with_remedy(keep_small if could_be_zero else None))
