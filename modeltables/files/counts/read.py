"""Counts by age, as a fit takes them: ages may be missing, and areas may differ in their groups."""

from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts.census_dates import find_censuses
from modeltables.files.formats.sheet import Source, naming
from modeltables.files.options import Options, options_of
from modeltables.files.tables.age_ranges import warn_of_open_group
from modeltables.files.tables.arrange import MAX_AGES, identifying, label_values, numbered
from modeltables.files.tables.read import read_long
from modeltables.files.tables.records import Records, joined
from modeltables.table import identity
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups

_USUALLY_OPEN = 80  # a last row from this age on is an open group, unless its label says not
_FOR_A_MISSING_COLUMN = (
    Message(
        "Name the column with {roles}, or give a file of exposures with {exposure}.",
        roles=Setting("roles"),
        exposure=Setting("exposure"),
    ),
    Message(
        "If it holds two censuses, use {censuses}.",
        censuses=Setting("censuses", True, python="`read_censuses`"),
    ),
)


def read_counts(
    path: Source, *, exposure: Source | None = None, blanks: str | None = None, **reading: Any
) -> dict[str, Any]:
    """Read deaths and exposure by age, as the keywords that `fit` takes.

    They are deaths, exposure, ages, sex and labels. `exposure` is a second file, if there is one.
    Where there is exposure but no number of deaths, `blanks` says whether that is "zero" or
    "missing". The other options are those of `read_tables`.

    >>> import modeltables as mt
    >>> _ = open("d.csv", "w").write("age,deaths,pop\\n0-14,2,900\\n15-64,6,2100\\n65+,9,130")
    >>> mt.fit(**read_counts("d.csv", sex="male")).goodness_of_fit()["observed"].tolist()
    [17.0]
    """
    check_choice("blanks", blanks or "missing", ("zero", "missing"))
    options = _options(reading, "deaths")
    records, lived = read_long(path, options, exposure)
    if lived is not None:
        for own, measure in ((records, "deaths"), (lived, "exposure")):
            own.values, own.has = {measure: own.values[measure]}, {measure: own.has[measure]}
        records = joined([("", records), ("", lived)], label_sheets=False)
    with naming(path):
        if missing := [name for name in ("deaths", "exposure") if name not in records.values]:
            raise ModelTablesError(
                "it has no column of {measure}.",
                remedy=_FOR_A_MISSING_COLUMN,
                measure=missing[0],
            )
        keys, groups, counts = _rectangles(records, options, ("deaths", "exposure"))
    deaths, people = counts["deaths"], counts["exposure"]
    if lived is not None and (~np.isnan(deaths) & np.isnan(people)).any():
        groups, sums, whole = _in_common_groups(groups, np.array([deaths, people]))
        deaths, people = np.where(whole, sums, np.nan)
        deaths = sums[0] if blanks == "zero" else deaths
    if (blank := np.isnan(deaths) & (people > 0)).any() and blanks is None:
        row, group = np.argwhere(blank)[0]
        warn(
            "{count:,} age groups have exposure but no number of deaths, so they are left out. "
            "The first is {area}, age {group}.",
            remedy="If no one died there, add {zero}, or mortality will be too high. If not, "
            "{missing} says so.",
            count=blank.sum(),
            area=_name(keys, row),
            group=groups.name(group),
            zero=Setting("blanks", "zero"),
            missing=Setting("blanks", "missing"),
        )
    deaths = np.where(blank & (blanks == "zero"), 0, deaths)
    return _keywords(keys, groups, {"deaths": deaths, "exposure": people})


def read_censuses(
    path: Source, *, years: tuple[float, float] | None = None, **reading: Any
) -> dict[str, Any]:
    """Read the population by age at two dates, as the keywords that `fit_censuses` takes.

    They are first, second, ages, years, sex and labels. The file has a column of years, or a column
    of counts for each year. `years` gives the exact dates, and chooses among more than two
    censuses. The other options are those of `read_tables`.

    >>> _ = open("c.csv", "w").write("age,2000,2010\\n0-4,510,560\\n5-9,480,530\\n10+,3000,3600")
    >>> read_censuses("c.csv", sex="male")["years"]
    (2000.0, 2010.0)
    """
    options = _options(reading, "exposure")
    records = read_long(path, options)[0]
    with naming(path):
        if "exposure" not in records.values:
            raise ModelTablesError(
                "it has no counts of people.",
                remedy="Name their column with {roles}.",
                roles=Setting("roles"),
            )
        keys, groups, counts = _rectangles(records, options, ("exposure",))
        name, census, years = find_censuses(keys, years)
    keys, census, given = keys[census >= 0], census[census >= 0], counts["exposure"][census >= 0]
    area = numbered(keys := keys.drop(columns=name))
    people = np.full((2, area.max() + 1, len(groups.start)), np.nan)
    people[census, area] = given
    groups, sums, whole = _in_common_groups(groups, people)
    both = dict(zip(("first", "second"), np.where(whole, sums, np.nan), strict=True))
    first = np.unique(area, return_index=True)[1]
    return _keywords(keys.iloc[first], groups, both) | {"years": years}


def _options(reading: dict[str, Any], column: str) -> Options:
    for name in ("scale", "column"):
        if reading.get(name) is not None:
            raise ModelTablesError(
                "{name} is for a file of rates, not of counts. Leave it out.", name=name
            )
    return options_of(**reading | {"column": column})


def _name(keys: pd.DataFrame, row: int) -> str:
    return ", ".join(filter(None, keys.iloc[row]))


def _check_labels(keys: pd.DataFrame, ages: Array) -> None:
    """A slip in a label makes an area of a few rows, and takes them from the right one."""
    for name, labels in keys.iloc[:, :-1].items():
        odd = ages < ages.max()
        alike = [text for group in identity.alike(labels.unique()) for text in group]
        if (odd & labels.isin(alike)).any():
            warn(
                'the labels "{alike}" and "{other_alike}" differ, so they are two areas. If they '
                "are one, spell them alike.",
                alike=alike[0],
                other_alike=alike[1],
            )
        if (odd & (labels == "")).any() and (labels != "").any():
            warn(
                "some rows have no {name}, so they are an area of their own. Fill those cells in.",
                name=name,
            )


def _keywords(keys: pd.DataFrame, groups: Groups, counts: dict[str, Array]) -> dict[str, Any]:
    rows = 0 if len(keys) == 1 else slice(None)
    labels = {name: values[rows] for name, values in label_values(keys).items()}
    found = {name: values[rows] for name, values in counts.items()}
    return found | {"ages": groups, "sex": keys["sex"].to_numpy(str)[rows], "labels": labels}


def _rectangles(
    records: Records, options: Options, measures: tuple[str, ...]
) -> tuple[pd.DataFrame, Groups, dict[str, Array]]:
    """The areas, all the groups that any has, and each measure as (areas, groups)."""
    keys = identifying(records.keys, np.unique(records.start, return_inverse=True)[1], records.has)
    area = numbered(keys)
    stop = _stops(records, area, options.last_row)
    edges, group = np.unique(np.column_stack([records.start, stop]), axis=0, return_inverse=True)
    if len(edges) > MAX_AGES:
        raise ModelTablesError(
            "it has {count:,} age groups, over the limit of {max_ages}.",
            count=len(edges),
            max_ages=MAX_AGES,
        )
    groups, group, counts = Groups(*edges.T), group.ravel(), {}
    for measure in measures:
        rows = np.flatnonzero(records.has[measure])
        if (twice := pd.Index(area[rows] * len(edges) + group[rows]).duplicated()).any():
            row = rows[twice.argmax()]
            raise ModelTablesError(
                "line {line} ({keys}): age {table} is given twice. Remove one, or add a label "
                "that tells the areas apart.",
                line=records.line[row],
                keys=_name(keys, row),
                table=groups.name(group[row]),
            )
        counts[measure] = np.full((area.max() + 1, len(edges)), np.nan)
        counts[measure][area[rows], group[rows]] = records.values[measure][rows]
    _, first, rows = np.unique(area, return_index=True, return_counts=True)
    _check_labels(keys.iloc[first], rows)
    return keys.iloc[first], groups, counts


def _stops(records: Records, area: Array, last_row: str | None) -> Array:
    """Where a label gives only the first age of its group, the group runs to the next label."""
    cells, at = np.unique(np.column_stack([area, records.start]), axis=0, return_inverse=True)
    start, last, at = cells[:, 1], np.diff(cells[:, 0], append=-1) != 0, at.ravel()
    width = np.where(last, np.nan, np.diff(start, append=0))
    unsaid = np.bincount(at, np.isnan(records.stop)) > 0
    usual = pd.Series(width).groupby(cells[:, 0]).transform("median").to_numpy()
    regular = (
        pd.Series((width == usual) | last | (start < 5)).groupby(cells[:, 0]).transform("mean")
    )
    gap = unsaid & (width > usual) & (width % usual == 0) & (regular.to_numpy() > 0.65)
    gap &= (start > 1) | (usual > 1) | (width != 4)  # 1-4 among single years
    if gap.any():
        first = gap.argmax()
        warn(
            "age {age:g} is followed by {following:g}, so the ages from {end:g} to there are taken "
            "as missing. If it is one wide group, write it as {age:g}-{last:g}.",
            age=start[first],
            following=start[first] + width[first],
            end=start[first] + usual[first],
            last=start[first] + width[first] - 1,
        )
    width = np.where(gap, usual, width)
    if last_row in ("closed", "end"):
        width[last] = np.roll(width, 1)[last]
    elif last_row is None and (early := unsaid & last & (start < _USUALLY_OPEN)).any():
        warn_of_open_group(start[early][0])
    stop = np.where(
        np.isnan(records.stop), np.nan_to_num(start + width, nan=np.inf)[at], records.stop
    )
    return np.where(last[at] & (last_row == "open"), np.inf, stop)


def _in_common_groups(groups: Groups, counts: Array) -> tuple[Groups, Array, Array]:
    """Add up the groups that only some counts split, such as 85-89 and 90+ beside 85+.

    The last result says which sums are whole: they have no gap and no overlap.
    """
    held = ~np.isnan(counts)
    seen = np.asarray(held.any(axis=(0, 1)))
    used = Groups(groups.start[seen], groups.stop[seen])
    starts = np.unique(used.start)
    starts = starts[~((used.start < starts[:, None]) & (starts[:, None] < used.stop)).any(axis=1)]
    inside = np.searchsorted(starts, groups.start, side="right")[:, None] - 1 == range(len(starts))
    stops = np.where(inside & seen[:, None], groups.stop[:, None], 0).max(axis=0)
    whole = (
        held * (groups.stop.clip(max=200) - groups.start) @ inside == stops.clip(max=200) - starts
    )
    sums = np.dstack([np.nansum(counts[..., own], axis=2) for own in inside.T])
    return Groups(starts, stops), sums, whole
