"""Counts by age, as a fit takes them: ages may be missing, and areas may differ in their groups."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.counts import sums
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.sources import read_one_file, read_two_files
from modeltables.files.counts.together import (
    put_together,
)
from modeltables.files.formats.sheet import Source, name_of, naming
from modeltables.files.options import Options, options_of
from modeltables.files.tables.arrange import label_values
from modeltables.table.arrays import Array
from modeltables.table.history import recorded_data

_THIN_AGE = 70  # from this age on, a count may miss the few people of a group


@recorded_data
def read_counts(
    path: Source, *, exposure: Source | None = None, blanks: str | None = None, **reading: Any
) -> dict[str, Any]:
    """Read deaths and exposure by age, as the keywords that `fit` takes.

    They are deaths, exposure, ages, sex and labels. Each area is put on the age groups that both
    its deaths and its population have. If the population has finer groups, it is given too, as
    population and population_ages. `exposure` is a second file, if there is one. Where there is
    exposure but no number of deaths, `blanks` says whether that is "zero" or "missing". The other
    options are those of `read_tables`. With on_error="skip", a count that is not a number is taken
    as hidden.

    >>> import modeltables as mt
    >>> _ = open("d.csv", "w").write("age,deaths,pop\\n0-14,2,900\\n15-64,6,2100\\n65+,9,130")
    >>> mt.fit(**read_counts("d.csv", sex="male")).goodness_of_fit()["observed"].tolist()
    [17.0]
    """
    options = count_options(reading | {"blanks": blanks})
    if exposure is None:
        records, files = [read_one_file(path, options)], [name_of(path)]
    else:
        records, files = read_two_files(path, exposure, options), [name_of(path), name_of(exposure)]
    deaths, people, population = put_together(records, files, options)
    deaths, people = _with_people_behind(_without_unexposed(deaths, people), people)
    with naming(path):
        groups, died = deaths.rectangle()
        arrays, ages = {"deaths": died, "exposure": people.rectangle()[1]}, {"ages": groups}
        if len(population.area) > (people.record >= 0).sum():
            ages["population_ages"], arrays["population"] = population.rectangle()
    return as_keywords(deaths.keys, arrays) | ages


def count_options(reading: dict[str, Any]) -> Options:
    """The options of a reader of counts, which refuses those for rates."""
    for name in ("scale", "column"):
        if reading.get(name) is not None:
            raise ModelTablesError(
                "{setting} is for a file of rates, not of counts. Leave it out.",
                argument=name,
                setting=Setting(name),
            )
    return options_of(**reading)


def as_keywords(keys: pd.DataFrame, arrays: dict[str, Array]) -> dict[str, Any]:
    """A file with one area gives arrays without an axis for areas."""
    rows = 0 if len(keys) == 1 else slice(None)
    labels = {name: values[rows] for name, values in label_values(keys).items()}
    counts = {name: values[rows] for name, values in arrays.items()}
    return counts | {"sex": keys["sex"].to_numpy(str)[rows], "labels": labels}


def _without_unexposed(deaths: Counts, people: Counts) -> Counts:
    """Deaths say nothing where the number of people is not known."""
    unexposed = ~np.isfinite(people.value) & (deaths.value >= 0)
    if (lost := unexposed & (deaths.value > 0)).any():
        cell = int(lost.argmax())
        warn(
            "{count:,.0f} deaths are left out, because their age groups have no number of people. "
            "The first is {area}, age {group}.",
            count=deaths.total(lost),
            area=deaths.name(deaths.area[cell]),
            group=deaths.group_name(cell),
        )
    return replace(deaths, value=np.where(unexposed, np.nan, deaths.value))


def _with_people_behind(deaths: Counts, people: Counts) -> list[Counts]:
    """Join an old group that has deaths but no people to the last one before it that has both."""
    cells = np.arange(len(deaths.area))
    is_known = (deaths.value >= 0) & (people.value >= 0)
    follows = (np.diff(deaths.area, prepend=-1) == 0) & (deaths.start == np.roll(deaths.stop, 1))
    is_empty = is_known & (people.value == 0) & follows & (deaths.start >= _THIN_AGE)
    anchor = np.maximum.accumulate(np.where(is_empty, 0, cells))
    joins = is_empty & (deaths.value > 0) & (is_known & (people.value > 0))[anchor]
    if not joins.any():
        return [deaths, people]
    cell = int(joins.argmax())
    warn(
        "some old age groups have deaths but no people, so each is joined to the group before it. "
        "The first is {area}, age {group}. Groups joined: {count:,}.",
        area=deaths.name(deaths.area[cell]),
        group=deaths.group_name(cell),
        count=joins.sum(),
    )
    start = np.where(joins, deaths.start[anchor], deaths.start)
    groups, never = (
        sums.SharedGroups.of(deaths.area, start, deaths.stop),
        np.zeros(len(cells), bool),
    )
    return [groups.add_up(deaths, never), groups.add_up(people, never)]
