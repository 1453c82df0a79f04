"""Answers about relatives, as the keywords that the functions of `indirect` take."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Message, Setting
from modeltables.files.answers import quantities
from modeltables.files.answers.dates import dates_of
from modeltables.files.answers.headers import names_age_15
from modeltables.files.answers.records import Records, records_of
from modeltables.files.answers.rules import AnswerRules, split_roles
from modeltables.files.answers.whose import PARENTS, with_whose
from modeltables.files.formats.chunk import LineError
from modeltables.files.formats.sheet import Source, naming
from modeltables.files.layout.survey import readable, survey
from modeltables.files.options import Options, options_of
from modeltables.files.vocabulary.numerals import are_integers
from modeltables.files.where import Where
from modeltables.indirect.api import mean_age as mean_age_at_births
from modeltables.table.arrays import Array
from modeltables.table.history import recorded_data
from modeltables.table.identity import match, numbered, shared_names
from modeltables.table.labels import some_of
from modeltables.table.names import joined, sex_name

RELATIVES = ("children", "parents", "siblings")
_MOST_LATE_BIRTHS = 0.2  # to women aged 40 or more: a larger share is of children ever born
_ENOUGH_BIRTHS = 100  # for that share to be judged
_PARENT_NAMES = {"mother": Message("mother"), "father": Message("father")}


class AnswerTables(NamedTuple):
    """A table for each area and each sex or parent."""

    labels: dict[str, Array]
    whose: Array
    ages: list[str]
    given: quantities.Given


@recorded_data
def read_answers(
    path: Source,
    relatives: str,
    *,
    date: Any = None,
    sex: str | None = None,
    parent: str | None = None,
    mean_age: float | Mapping[str, float] | None = None,
    births: Source | None = None,
    people: float | None = None,
    where: Mapping[str, Any] | None = None,
    roles: Mapping[str, str] | None = None,
    cells: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    age_labels: Mapping[str, str] | None = None,
    missing: Sequence[str] | None = None,
) -> dict[str, Any]:
    """Read a census's or a survey's answers by age, as the keywords of a function of `indirect`.

    The file may hold counts, means for each woman, or shares. Those who do not know are left out.
    The other options are those of `read_tables`.

    Args:
        relatives: "children", "parents" or "siblings".
        date: The date of the inquiry, as 2020.21 or "2020-03-15", or a list with one for each year
            in the file. Default: the file's own column.
        sex, parent: The children's or the siblings' sex, or "mother" or "father". It is the one to
            keep, or that of a file which names none.
        mean_age: The parents' mean age at a birth, or a mapping with that of "mother" and "father".
            Default: from `births`, or from the file's own column of mean ages or of births.
        births: A file of the last year's births, by the age of the mother or the father.
        people: The number who answered in each age group, for a file of only means or shares.
        roles: What columns hold, by header or letter: {"B": "women", "C": "mean daughters born"}.

    >>> import modeltables as mt
    >>> _ = open("m.csv", "w").write("edad,madre viva,madre muerta\\n10-14,970,30\\n15-19,850,50")
    >>> answers = read_answers("m.csv", "parents", date=2010.4, mean_age=27)
    >>> answers["parent"].tolist(), answers["respondents"].tolist()
    (['mother'], [[1000.0, 900.0]])
    >>> len(mt.indirect.parents(**answers, correct_bias=True))
    20
    """
    check_choice("relatives", relatives, RELATIVES)
    _check_arguments(relatives, sex, parent, mean_age, births, people)
    common_roles, answer_roles = split_roles(roles or {})
    options = options_of(
        sex=sex,
        where=where,
        roles=common_roles,
        cells=cells,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        age_labels=age_labels,
        missing=missing,
    )
    with naming(path):
        tables = _tables(path, AnswerRules(relatives, answer_roles), options, parent or sex)
        _warn_of_gaps(tables)
        keywords: dict[str, Any] = quantities.counts_of(tables.given, tables.whose, relatives)
        if people is not None:
            keywords = _for_so_many(keywords, people)
        keywords["date"] = dates_of(tables.labels, date, len(tables.whose))
    if relatives == "parents":
        keywords["respondents"] = keywords.pop("total")
    if relatives != "siblings":
        parents = tables.whose if relatives == "parents" else np.full(len(tables.whose), "mother")
        if (mean_ages := _mean_ages(tables, parents, mean_age, births, options)) is not None:
            keywords["mean_age"] = mean_ages
    keywords["parent" if relatives == "parents" else "sex"] = tables.whose
    labels = {
        name: values.astype(np.int64) if are_integers(set(values)) else values
        for name, values in tables.labels.items()
    }
    return keywords | {"ages": tables.ages, "labels": labels}


def _check_arguments(
    relatives: str, sex: Any, parent: Any, mean_age: Any, births: Any, people: Any
) -> None:
    not_taken = {
        "children": {"parent": parent},
        "parents": {"sex": sex},
        "siblings": {"parent": parent, "mean_age": mean_age, "births": births},
    }
    for name, value in not_taken[relatives].items():
        if value is not None:
            raise ModelTablesError(
                "{setting} is not for this question. Leave it out.",
                argument=name,
                setting=Setting(name),
            )
    named = list(mean_age) if isinstance(mean_age, Mapping) else []
    for name in named if parent is None else [parent, *named]:
        check_choice("parent", name, PARENTS)
    if people is not None and not 1 < people < np.inf:
        raise ModelTablesError(
            "the number of people must be above 1, not {people}.", argument="people", people=people
        )


def _tables(path: Source, rules: AnswerRules, options: Options, wanted: str | None) -> AnswerTables:
    """`wanted` is the sex or the parent that the user named."""
    with survey(path, options, rules.purpose) as sheets:
        by_sheet = {one.sheet.name: records_of(one, rules, options) for one in readable(sheets)}
    labels = pd.concat(
        [
            records.labels.assign(sheet=name) if len(by_sheet) > 1 else records.labels
            for name, records in by_sheet.items()
        ],
        ignore_index=True,
    ).fillna("")
    numbers = pd.concat([records.numbers for records in by_sheet.values()], ignore_index=True)
    where = Where(options.where, list(labels))
    where.resolve([])
    is_kept = where.rows({name: labels[name].to_numpy() for name in labels}, len(numbers))
    if not is_kept.any():
        raise ModelTablesError(where.why_none())
    records = Records(labels[is_kept], numbers[is_kept])
    records = _best_columns(with_whose(records, rules.relatives, wanted))
    if rules.relatives == "siblings":
        _warn_if_of_any_age(records.numbers)
    return _arranged(records)


def _warn_if_of_any_age(numbers: pd.DataFrame) -> None:
    """A count of all siblings includes those who died as children."""
    has_total = numbers["whose"].isin(numbers["whose"][numbers["quantity"] == "total"])
    is_telling = numbers["quantity"] == np.where(has_total, "total", "dead")
    columns = dict.fromkeys(numbers["column"][is_telling & ~numbers["is_stated"]])
    if doubtful := [column for column in columns if not names_age_15(column)]:
        warn(
            "these columns are taken to count only siblings who reached age 15, though their "
            "headers do not say so: {names}. If they include those who died as children, "
            "mortality will be too high.",
            names=some_of(doubtful),
        )


def _best_columns(records: Records) -> Records:
    """Of columns with the same meaning, keep the stated or the plainly named. Name any guess."""
    numbers = records.numbers
    trust = 2 * numbers["is_stated"] + numbers["is_sure"].astype(int)
    is_best = trust == trust.groupby(
        [numbers[name].to_numpy() for name in ("quantity", "whose")]
    ).transform("max")
    if left_out := list(dict.fromkeys(numbers["column"][~is_best])):
        warn("these columns are not used: {names}.", names=some_of(left_out))
    guessed = numbers.loc[is_best & (trust == 0), ["column", "quantity", "form"]].drop_duplicates()
    for column, quantity, form in guessed.to_numpy():
        warn(
            'the column "{column}" is taken to have the role "{role}".',
            remedy="If that is wrong, correct it with {roles}.",
            column=column,
            role=quantity if form == "count" else f"{form} {quantity}",
            roles=Setting("roles"),
        )
    return Records(records.labels[is_best.to_numpy()], numbers[is_best])


def _arranged(records: Records) -> AnswerTables:
    in_file_order = np.argsort(records.numbers["line"].to_numpy(), kind="stable")
    labels, numbers = (frame.iloc[in_file_order].reset_index(drop=True) for frame in records)
    keys = [labels[name].to_numpy() for name in labels] + [numbers["whose"].to_numpy()]
    numbers["table"] = numbered(keys, len(numbers))
    # A column that all the rows share, such as the DHS Program's women, may come again unchanged.
    place = ["table", "age", "quantity", "form"]
    is_copy = numbers.duplicated([*place, "value"]) & (numbers["quantity"] == "women")
    # "Do not know" and "not stated" are added up.
    is_part = (numbers["quantity"] == "unknown") & ~numbers.duplicated([*place, "column"])
    unknown = numbers[is_part].groupby(place)["value"].transform("sum")
    numbers.loc[is_part, "value"] = unknown
    for row in numbers[numbers.duplicated(place) & ~is_copy & ~is_part][:1].itertuples():
        first = numbers[(numbers[place] == numbers.loc[row.Index, place]).all(axis=1)].iloc[0]
        raise LineError(_twice(first, row))
    ages = sorted(set(numbers["age"]), key=lambda age: read_age(age) or ())
    ages = _without_totals(ages)
    first_rows = np.unique(numbers["table"], return_index=True)[1]
    arrays = {}
    for kind, rows in numbers[numbers["age"].isin(ages)].groupby(["quantity", "form"]):
        arrays[kind] = np.full((len(first_rows), len(ages)), np.nan)
        arrays[kind][rows["table"], pd.Index(ages).get_indexer(rows["age"])] = rows["value"]
    by_name = {name: labels[name].to_numpy(object)[first_rows] for name in labels}
    whose = numbers["whose"].to_numpy(str)[first_rows]
    return AnswerTables(by_name, whose, ages, quantities.Given(arrays))


def _twice(first: Any, second: Any) -> Message:
    if first.column != second.column:
        return Message(
            'line {line}: the columns "{first}" and "{second}" seem to hold the same thing.',
            remedy="Say what one holds, or leave it out with {ignore}.",
            line=second.line,
            first=first.column,
            second=second.column,
            ignore=Setting("roles", {second.column: "ignore"}),
        )
    return Message(
        "line {line}: the ages {age} come again, after line {first}. Add a column that tells the "
        "tables apart.",
        line=second.line,
        age=second.age,
        first=first.line,
    )


def _without_totals(ages: list[str]) -> list[str]:
    """A group such as 15-49 beside its own parts is their total."""
    spans = {label: age for label in ages if (age := read_age(label))}
    return [
        label
        for label, age in spans.items()
        if sum(age.start <= part.start and part.stop <= age.stop for part in spans.values()) < 3
    ]


def _warn_of_gaps(tables: AnswerTables) -> None:
    """A label that is mistyped in one row makes two tables, each with a part of the ages."""
    is_empty = np.asarray(np.isnan(list(tables.given.arrays.values())).all(axis=0))
    rows = np.flatnonzero(is_empty.any(axis=1))
    if len(rows):
        first = rows[0]
        whose = _PARENT_NAMES.get(tables.whose[first]) or sex_name(tables.whose[first])
        warn(
            "some tables have no answers at some ages: {count:,} of {total:,}. The first is "
            "({table}), at {ages}.",
            count=len(rows),
            total=len(is_empty),
            table=joined([*(values[first] for values in tables.labels.values()), whose]),
            ages=some_of(np.array(tables.ages)[is_empty[first]]),
        )


def _for_so_many(counts: dict[str, Array], people: float) -> dict[str, Array]:
    if (counts["women" if "women" in counts else "total"] > 1).any():
        raise ModelTablesError(
            "it has its own numbers of people.",
            remedy="Leave out {people}.",
            argument="people",
            people=Setting("people"),
        )
    return {name: values * people for name, values in counts.items()}


def _mean_ages(
    tables: AnswerTables, parents: Array, stated: Any, births: Source | None, options: Options
) -> Array | None:
    """For each table, or for each of its age groups. None if nothing gives them."""
    if stated is not None and not isinstance(stated, Mapping):
        if len(set(parents)) > 1:
            raise ModelTablesError(
                "mothers and fathers have different mean ages.",
                remedy="Give both, as in {example}.",
                argument="mean_age",
                example=Setting("mean_age", {"mother": 27, "father": 33}),
            )
        stated = {parents[0]: stated}
    stated = stated or {}
    shape = len(parents), len(tables.ages)
    mean_ages = np.full(shape, np.nan)
    if births is not None:
        with naming(births):
            mean_ages[:] = _from_births(births, tables, parents, set(stated), options)[:, None]
    elif (written := tables.given.of("mean_age")) is not None:
        is_single = (~np.isnan(written)).sum(axis=1, keepdims=True) == 1
        mean_ages = np.where(is_single, np.nansum(written, axis=1, keepdims=True), written)
    elif (counts := tables.given.of("births")) is not None and "mother" not in stated:
        # Births in the same rows are by the age of the woman, so they say nothing of fathers.
        are_mothers = parents == "mother"
        mean_ages[are_mothers] = _mean_of(counts, tables.ages, are_mothers)[are_mothers, None]
    for parent, age in stated.items():
        mean_ages[parents == parent] = age
    return None if np.isnan(mean_ages).all() else mean_ages


def _mean_of(births: Array, ages: list[str], are_mothers: Array) -> Array:
    """Blanks are the ages at which no one gives birth."""
    births = np.nan_to_num(births)
    is_late = np.array([bool(age and age.start >= 40) for age in map(read_age, ages)])
    late, total = births[are_mothers][:, is_late].sum(), births[are_mothers].sum()
    if total >= _ENOUGH_BIRTHS and late > _MOST_LATE_BIRTHS * total:
        raise ModelTablesError(
            "{share:.0%} of the births are to women aged 40 or more. The mean age needs the births "
            "of the last year, and not the children ever born.",
            argument="births",
            share=late / total,
        )
    return np.asarray(mean_age_at_births(births, ages=ages))


def _from_births(
    path: Source, tables: AnswerTables, parents: Array, stated: set[str], options: Options
) -> Array:
    needed = set(parents) - stated
    if not needed:
        raise ModelTablesError(
            "the mean age is given, so this file is not needed.", argument="births"
        )
    reading = Options(decimal=options.decimal, encoding=options.encoding)
    births = _tables(path, AnswerRules("births", {}), reading, None)
    counts = births.given.of("births")
    if counts is None:
        raise ModelTablesError('no column is named "births".', argument="births")
    if "father" in needed and "father" not in births.whose:
        raise ModelTablesError(
            "its births are read as by the mother's age, which says nothing of fathers. If they "
            'are by the father\'s age, name the column "births by fathers".',
            remedy="Otherwise give the fathers' mean age, as in {example}.",
            argument="births",
            example=Setting("mean_age", {"father": 33}),
        )
    whose = np.where(births.whose == "", "mother", births.whose)
    shared = shared_names(tables.labels, births.labels)
    pairs = match(
        {"": parents} | {name: tables.labels[name] for name in shared},
        {"": whose} | {other: births.labels[other] for other in shared.values()},
    )
    if pairs.is_ambiguous:
        raise ModelTablesError(
            "its tables cannot be matched to the answers. Give both files the same labels.",
            argument="births",
        )
    means = _mean_of(counts, births.ages, births.whose != "father")
    return np.where(pairs.partners < 0, np.nan, means[pairs.partners])
