"""Any file that can be read, as one plain long table that the package reads without options."""

from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts import sums
from modeltables.files.counts.census_tidy import side_by_side
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.sources import counts_in, name_guesses, read_two_files
from modeltables.files.counts.together import check_labels_to_sum, put_together, without_ages
from modeltables.files.counts.totals import without_totals
from modeltables.files.entries.read import read_entries
from modeltables.files.formats.sheet import Source, name_of, naming, rereadable
from modeltables.files.formats.source import reading_errors
from modeltables.files.kinds import contents_of
from modeltables.files.layout.entry_rules import ENTRIES
from modeltables.files.layout.survey import Purpose, survey
from modeltables.files.layout.table_rules import TABLES
from modeltables.files.options import COUNTS, OF_COUNTS, SOURCES, Options, options_of
from modeltables.files.tables.arrange import identifying, label_values, numbered
from modeltables.files.tables.body import OPEN_ENDED, UNKNOWN_AGE
from modeltables.files.tables.records import Records, read_records
from modeltables.files.vocabulary.numerals import HIDDEN
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups
from modeltables.table.history import recorded_data

_OF_ENTRIES = ("sex", "indicators", "scale", "where", "cells", "roles", "sheet", "encoding")
_HEADERS = {"exposure": "population"}
_IF_COUNTS = Message(
    "Add {deaths} if they are deaths, or {exposure} if they are a population.",
    deaths=Setting("column", "deaths"),
    exposure=Setting("column", "exposure"),
)


@recorded_data
def tidy(
    path: Source, *, kind: str | None = None, exposure: Source | None = None, **reading: Any
) -> pd.DataFrame:
    """Read a file of counts, rates or entries into one plain long table.

    It has the file's labels, then sex, age, and a column for each measure, such as deaths or qx.
    Rates and probabilities lose their scale. The tables need not be whole, so a faulty file can be
    tidied and then corrected. A hidden count is the text "suppressed", and an unknown age or sex is
    "unknown". A file of entries gives the frame of `read_entries`.

    Args:
        path: A file or a data frame.
        kind: "tables" for counts or rates by age, or "entries". By default the file shows which.
            "censuses" keeps the columns of `read_censuses`: first, second, deaths and migrants.
        exposure: A file of population, to be put beside the deaths of `path`.
        reading: The options of `read_tables`, or of `read_entries`. If no header names the values,
            `column` says what they are, such as "deaths" or "exposure".

    >>> _ = open("d.csv", "w").write("Edad;Hombres;Mujeres\\nMenores de 5;12;9\\n5 y más;80;71")
    >>> tidy("d.csv", column="deaths")
          sex  age  deaths
    0    male  0-4    12.0
    1    male   5+    80.0
    2  female  0-4     9.0
    3  female   5+    71.0
    """
    if kind is not None:
        check_choice("kind", kind, ("tables", "entries", "censuses"))
    given = {name: value for name, value in reading.items() if not _is_unset(value)}
    if kind == "censuses":
        _refuse_unused(exposure is not None and "exposure", "indicators" in given and "indicators")
        return _of_censuses(path, **given)
    options = options_of(**given)
    if exposure is not None:
        _refuse_unused(kind == "entries" and "exposure", options.scale and "scale")
        both = read_two_files(path, exposure, options)
        return _of_counts(*put_together(both, [name_of(path), name_of(exposure)], options)[:2])
    with ExitStack() as stack:
        with naming(path), reading_errors():
            source = rereadable(path, stack)
            kind = kind or _kind_of(source, options)
        if kind == "entries":
            _refuse_unused(*(name for name in given if name not in _OF_ENTRIES))
            return read_entries(source, **given)
        _refuse_unused(options.indicators and "indicators")
        with naming(path):
            records = _records_in(source, options)
        return _of_tables(records, name_of(path), options)


def _of_censuses(path: Source, column: str | None = None, **reading: Any) -> pd.DataFrame:
    if column is not None:
        check_choice("column", column, (*COUNTS, "migrants"))

    def of_one_kind(options: Options) -> pd.DataFrame:
        return _of_tables(read_records(source, options), name_of(path), options)

    with ExitStack() as stack, naming(path), reading_errors():
        source = rereadable(path, stack)
        return side_by_side(source, options_of(**reading), column, of_one_kind)


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, dict | tuple) and not value)


def _refuse_unused(*names: Any) -> None:
    for name in filter(None, names):
        raise ModelTablesError(
            "{setting} does not apply to this kind of file. Leave it out.",
            argument=name,
            setting=Setting(name),
        )


def _kind_of(source: Source, options: Options) -> str:
    def fits(purpose: Purpose) -> bool:
        with survey(source, options, purpose) as sheets:
            return any(surveyed.layout.problem is None for surveyed in sheets)

    return "entries" if options.indicators or (not fits(TABLES) and fits(ENTRIES)) else "tables"


def _records_in(source: Source, options: Options) -> Records:
    """The reader takes unnamed values for rates, and its advice would be wrong for counts."""
    try:
        return read_records(source, options)
    except ModelTablesError as error:
        if not any(setting.name == "column" for setting in error.message.settings()):
            raise
        if not contents_of(source, options, None, has_second=False).alone:
            remedies = [_IF_COUNTS, *error.message.remedies]
            raise ModelTablesError(error.message.with_remedy(remedies)) from None
        raise ModelTablesError(
            "its values seem to be counts, but no header says of what.",
            remedy=_IF_COUNTS,
            argument="column",
        ) from None


def _of_tables(records: Records, file: str, options: Options) -> pd.DataFrame:
    counted = [measure for measure in COUNTS if measure in records.values]
    for measure in counted:
        name_guesses(records, measure, file)
    _refuse_unused(counted and options.scale and "scale")
    asked = [name for name in (*OF_COUNTS, "last_row") if getattr(options, name)]
    if not asked and not (counted and (records.start < 0).any()):  # infants' days are added up
        with naming(file):
            return _as_read(records)
    if not counted:
        _refuse_unused(*asked)
    if others := [measure for measure in records.values if measure not in COUNTS]:
        warn("only the counts are kept, and not these columns: {names}.", names=", ".join(others))
    if len(counted) == 2:
        return _of_counts(*put_together([records], [file], options)[:2])
    _refuse_unused(options.deaths_years and "deaths_years")
    check_labels_to_sum([records], options)
    (counts,) = without_ages([counts_in(records, counted[0], file, options)], options.omit_ages)
    labels, fill = sums.labels_to_sum(counts.keys, options.sum_over), options.blanks == "zero"
    counts = sums.summed_over(without_totals(counts, labels), labels, fill)
    return _of_counts(sums.filled(counts, sums.has_numbers(counts) & fill))


def _as_read(records: Records) -> pd.DataFrame:
    """A row for each record, but one for those that hold different measures of the same age."""
    for measure, fault in records.bad_cells.items():
        if measure in SOURCES and len(records.values.keys() & set(SOURCES) - set(COUNTS)) < 2:
            records.check_cells(measure)
        warn(fault.with_remedy(Message("It is left blank.")))
    records.check_no_infant_days()
    ages = _age_labels(records.start, records.stop, np.isin(records.stop, records.start))
    keys = identifying(records.keys, np.unique(records.start, return_inverse=True)[1], records.has)
    _warn_of_lone_ages(keys, ages)
    rows = numbered(keys.assign(**{" age": ages}))
    for has in records.has.values():
        if (twice := pd.Index(rows[has]).duplicated()).any():
            warn(
                "line {line}: age {age} is given twice with the same labels. Both rows are kept. "
                "Remove one, or add a label that tells them apart.",
                line=records.line[has][twice][0],
                age=ages[has][twice][0],
            )
            rows = np.arange(len(rows))
    first = np.unique(rows, return_index=True)[1]
    values = {measure: np.full(len(first), np.nan) for measure in records.values}
    for measure, has in records.has.items():
        values[measure][rows[has]] = records.values[measure][has]
    return _frame(keys.iloc[first], ages[first], values)


def _warn_of_lone_ages(keys: pd.DataFrame, ages: Array) -> None:
    """R writes row numbers with no header, which puts every other header over the wrong column."""
    if len(set(ages)) > 1 and numbered(keys).max() + 1 == len(ages):
        warn(
            "no two rows have the same labels, so each table has only one age. Check that each "
            "header stands over its own column, and that no label is a row number.",
            remedy="Say what a column holds with {roles}.",
            roles=Setting("roles"),
        )


def _of_counts(*sets: Counts) -> pd.DataFrame:
    """Counts that have the same cells."""
    first = sets[0]
    values = {counts.measure: counts.value for counts in sets}
    ages = _age_labels(first.start, first.stop, first.stop == np.roll(first.start, -1))
    return _frame(first.keys.iloc[first.area], ages, values)


def _age_labels(start: Array, stop: Array, is_followed: Array) -> Array:
    """Labels such as 5-9 and 85+. Where the file gave only the first age, so does the label."""
    group = numbered(pd.DataFrame({"start": start, "stop": np.nan_to_num(stop, nan=-1)}))
    groups = Groups(start, stop)
    special = {UNKNOWN_AGE: "unknown", OPEN_ENDED: "open-ended"}
    firsts = np.unique(group, return_index=True)[1]
    labels = [special.get(start[row]) or groups.name(row) for row in firsts]
    ages = np.asarray(np.array(labels, object)[group])
    # A single year that no other follows would be read again as a wider or an open group.
    alone = (stop == start + 1) & ~is_followed
    ages[alone] = ages[alone] + "-" + ages[alone]
    return ages


def _frame(keys: pd.DataFrame, ages: Array, values: dict[str, Array]) -> pd.DataFrame:
    columns = {"sex": keys["sex"].to_numpy(object), "age": ages}
    for measure, numbers in values.items():
        if (hidden := numbers == HIDDEN).any():
            numbers = np.where(hidden, "suppressed", numbers.astype(object))
        columns[_HEADERS.get(measure, measure)] = numbers
    labels = label_values(keys)
    renamed = {f"{name} label" if name in columns else name: labels[name] for name in labels}
    return pd.DataFrame(renamed | columns)
