"""The arguments of an indirect estimate, checked and broadcast into one row for each area."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, about, all_of, one_of
from modeltables.fitting.faults import Faults, check_counts
from modeltables.indirect.ladder import Ladder, ladder_of
from modeltables.model.contents import Contents
from modeltables.model.countries import countries
from modeltables.model.country_names import Country, find_country
from modeltables.query.credits import note_model
from modeltables.table.arrays import Array, as_floats
from modeltables.table.groups import Groups
from modeltables.table.identity import numbered
from modeltables.table.indexed import aligned
from modeltables.table.keys import SEXES, Keys, sex_codes
from modeltables.table.labels import as_labels, distinct, some_of
from modeltables.table.names import label_name

WIDTH = 5  # of every age group
_MAY_BE_UNKNOWN = ("women", "respondents", "total")  # the others are then means or shares
_DATES = (1750, 2300)
_PATTERN_AGO = 7.5  # years before the inquiry: the middle of the time that the answers tell most of


class Question(NamedTuple):
    """What is asked of whom, and the entry that the answers give."""

    entry: str
    first_age: int  # of the youngest respondents whose answers are used

    @property
    def groups(self) -> Groups:
        starts = np.arange(self.first_age, 50, WIDTH)
        return Groups(starts, starts + WIDTH)


CHILDREN, PARENTS, SIBLINGS = Question("5q0", 15), Question("45q15", 5), Question("45q15", 20)


@dataclass
class Inquiry:
    """A census or a survey of some areas. Each array has a row for each area."""

    question: Question
    counts: dict[str, Array]  # each (rows, the question's groups), with NaN for a missing group
    keys: Keys
    date: Array
    mean_age: Array | None  # (rows, groups)
    models: list[Contents]
    countries: list[Country | None]
    place_of_row: Array  # a position in `models` and `countries`
    faults: Faults

    @property
    def is_good(self) -> Array:
        return ~np.isin(np.arange(self.keys.size), list(self.faults))

    def pattern_year(self, rows: Array) -> Array:
        return np.asarray(np.floor(self.date[rows] - _PATTERN_AGO))

    def ladders(self) -> Iterator[tuple[Ladder, Array]]:
        """Each ladder that is needed, with the good rows that take it."""
        rows = np.flatnonzero(self.is_good)
        sexes, places = self.keys.codes[rows], self.place_of_row[rows]
        years = self.pattern_year(rows) if any(self.countries) else np.zeros(len(rows))
        kinds = numbered([sexes, places, years], len(rows))
        for kind, first in enumerate(np.unique(kinds, return_index=True)[1]):
            model, country = self.models[places[first]], self.countries[places[first]]
            place = (country.name, int(years[first])) if country else ()
            ladder = ladder_of(model, self.question.entry, SEXES[sexes[first]], *place)
            yield ladder, rows[kinds == kind]

    def warn_of(self, is_doubtful: Array, doubt: Message) -> None:
        """One warning for the good rows of a (rows, groups) mask. `doubt` may name the {age}."""
        is_doubtful = is_doubtful & self.is_good[:, None]
        rows = np.flatnonzero(is_doubtful.any(axis=1))
        if not len(rows):
            return
        groups = np.flatnonzero(is_doubtful[rows[0]]).tolist()
        doubt = doubt.with_values(age=all_of(map(self.question.groups.name, groups)))
        if self.keys.size > 1:
            doubt = about(self.keys.name(int(rows[0])), doubt)
        if len(rows) > 1:
            doubt = Message(
                "{first} Other areas like it: {more:,}.", first=doubt, more=len(rows) - 1
            )
        warn(doubt)


def gather(
    question: Question,
    counts: Mapping[str, Any],
    *,
    ages: Any,
    date: Any,
    sex: Any,
    mean_age: Any,
    model: Contents | None,
    country: Any,
    labels: Mapping[str, Any] | None,
) -> Inquiry:
    """With no `model`, each country takes its regional one."""
    if date is None:
        raise ModelTablesError(
            "the date of the census or survey is missing.",
            remedy="Give it as a year with decimals, as in {example}.",
            argument="date",
            example=Setting("date", 2020.21),
        )
    _check_is_number(date)
    if isinstance(ages, str | Real):  # one group alone
        ages = [ages]
    if labels is not None and not hasattr(labels, "keys"):
        raise ModelTablesError('give labels by name, as in {"area": names}.', argument="labels")
    by_age = {
        name: values
        for name, values in counts.items()
        if values is not None or name not in _MAY_BE_UNKNOWN
    }
    by_area = {"date": date, "sex": sex, "country": country}
    shape = max((as_floats(values, name).shape for name, values in by_age.items()), key=len)
    shape_of_mean_age = as_floats(mean_age, "mean_age").shape
    if len(shape_of_mean_age) == len(shape) > 0 and shape_of_mean_age[-1] == shape[-1]:
        by_age["mean_age"] = mean_age
    else:
        by_area["mean_age"] = mean_age
    if labels is None:
        labels = _labels_of_rows(by_age)
    titles = {name: label_name(name) for name in labels}
    titled: dict[str, Any] = {title: labels[name] for name, title in titles.items()}
    given = aligned({"ages": ages, **by_age, **by_area, **titled}, ("ages", *by_age))

    numbers = {name: np.atleast_1d(as_floats(given[name], name)) for name in by_age}
    numbers["date"] = as_floats(given["date"], "date")[..., None]
    if by_area.get("mean_age") is not None:
        numbers["mean_age"] = as_floats(given["mean_age"], "mean_age")[..., None]
    codes, places = sex_codes(given["sex"], strict=False), as_labels(given["country"])
    if (codes < 0).any():
        raise ModelTablesError("each sex must be {sexes}.", argument="sex", sexes=one_of(SEXES))
    *batch, width = _common_shape(numbers | {"sex": codes[..., None], "country": places[..., None]})
    keys = Keys(tuple(batch), np.broadcast_to(codes, batch))
    if not keys.size:
        raise ModelTablesError("there are no areas, because the counts are empty.")
    if titles:
        keys = keys.with_labels({name: given[title] for name, title in titles.items()})
    elif places.ndim:
        keys = keys.with_labels({"country": places})
    in_rows = {
        name: np.broadcast_to(values, (*batch, width)).reshape(keys.size, width)
        for name, values in numbers.items()
    }

    faults = Faults()
    dates = _checked_dates(in_rows.pop("date")[:, 0], faults)
    in_groups = _in_groups_of(question, in_rows, _groups(given["ages"], width))
    mean_ages = in_groups.pop("mean_age", None)
    if "mean_age" in by_area and mean_ages is not None:  # it serves the missing groups too
        mean_ages[:] = in_rows["mean_age"][:, :1]
    for name, values in in_groups.items():
        check_counts(name, values, question.groups, faults)
        values[np.isinf(values)] = np.nan  # its row is refused, and must not disturb the arithmetic
    names, place_of_row = distinct(np.broadcast_to(places, batch).ravel())
    named: list[Country | None] = [None]
    if country is not None:
        named = _countries(names, place_of_row, faults)
    models = [model or _regional_model(place) for place in named]
    for chosen, place in zip(models, named, strict=True):
        note_model(chosen, countries=[place.name] if place else [])
    return Inquiry(question, in_groups, keys, dates, mean_ages, models, named, place_of_row, faults)


def _check_is_number(date: Any) -> None:
    try:
        as_floats(date, "date")
    except ModelTablesError:
        raise ModelTablesError(
            "the date of the census or survey must be a number.",
            remedy="Give it as a year with decimals, as in {example}.",
            argument="date",
            example=Setting("date", 2020.21),
        ) from None


def _labels_of_rows(counts: Mapping[str, Any]) -> dict[str, Any]:
    """The index of a frame names its areas. By number, two results could be merged wrongly."""
    frame = next((one for one in counts.values() if isinstance(one, pd.DataFrame)), None)
    if frame is None:
        return {}
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind != "i":
        index = index.rename("area")
    names = [name for name in index.names if name not in (None, "sex")]
    return {str(name): pd.Series(index.get_level_values(name), frame.index) for name in names}


def _common_shape(arrays: dict[str, Array]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(values.shape for values in arrays.values()))
    except ValueError:
        shaped = {name: values.shape for name, values in arrays.items() if values.size > 1}
        raise ModelTablesError(
            "{names} do not fit together. With the ages as the last axis, their shapes are "
            "{shapes}.",
            names=all_of(shaped),
            shapes=all_of(shaped.values()),
        ) from None


def _checked_dates(dates: Array, faults: Faults) -> Array:
    for row in np.flatnonzero(~((dates >= _DATES[0]) & (dates <= _DATES[1]))).tolist():
        faults[row] = Message(
            "the date is {date:g}. Give a year with decimals, such as 2020.21.",
            argument="date",
            date=dates[row],
        )
    return dates


def _groups(ages: Any, width: int) -> Groups:
    """The last group is five years wide, unless its label says otherwise."""
    groups = Groups.of(ages, width)
    last = read_age(str(np.array(ages, object).ravel()[-1]))
    if last is not None and np.isinf(last.stop):
        return groups
    return Groups(groups.start, np.where(np.isinf(groups.stop), groups.start + WIDTH, groups.stop))


def _in_groups_of(question: Question, given: dict[str, Array], groups: Groups) -> dict[str, Array]:
    """The values under the question's own age groups."""
    wanted = question.groups
    span = {"first": wanted.start[0], "last": wanted.stop[-1] - 1}
    is_used = (groups.start < wanted.stop[-1]) & (groups.stop > wanted.start[0])
    is_odd = is_used & ((groups.start % WIDTH != 0) | (groups.stop - groups.start != WIDTH))
    if is_odd.any() or not is_used.any():
        raise ModelTablesError(
            "the method needs age groups of five years between ages {first} and {last}, but there "
            "is the group {group}.",
            remedy="If the groups are narrower, add up their counts.",
            argument="ages",
            group=groups.name(int(is_odd.argmax())),
            **span,
        )
    if not is_used.all():
        warn(
            "the method uses the ages {first} to {last}, so these groups are left out: {groups}.",
            groups=some_of(map(groups.name, np.flatnonzero(~is_used).tolist())),
            **span,
        )
    positions = np.searchsorted(wanted.start, groups.start[is_used])
    placed = {}
    for name, values in given.items():
        placed[name] = np.full((len(values), len(wanted.start)), np.nan)
        placed[name][:, positions] = values[:, is_used]
    return placed


def _countries(names: list[Any], place_of_row: Array, faults: Faults) -> list[Country | None]:
    places: list[Country | None] = []
    for position, name in enumerate(names):
        try:
            places.append(find_country(name))
        except ModelTablesError as error:
            faults.note_rows(place_of_row == position, error.message)
            places.append(None)
    return places


def _regional_model(country: Country | None) -> Contents:
    return countries().model(countries().model_of(country) if country else "world")
