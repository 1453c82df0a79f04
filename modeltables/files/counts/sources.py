"""From one file or two to the counts of each measure, before they are put together."""

from collections.abc import Collection
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts.age_groups import with_ends, without_subtotals
from modeltables.files.counts.census_dates import is_date
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.partners import shared_labels
from modeltables.files.counts.parts_of_ages import with_whole_ages
from modeltables.files.counts.repeated_people import counted_once
from modeltables.files.counts.unknown import settle_unknown_age, settle_unknown_sex
from modeltables.files.formats.chunk import LineError
from modeltables.files.formats.sheet import Source, name_of, naming, rereadable
from modeltables.files.formats.source import reading_errors
from modeltables.files.layout.roles import columns_named
from modeltables.files.layout.survey import survey
from modeltables.files.layout.table_rules import TABLES
from modeltables.files.options import Options
from modeltables.files.tables.arrange import identifying, numbered
from modeltables.files.tables.body import UNKNOWN_AGE
from modeltables.files.tables.records import Records, read_records
from modeltables.files.vocabulary import words
from modeltables.files.where import label_named
from modeltables.table import identity
from modeltables.table.groups import Groups
from modeltables.table.labels import some_of
from modeltables.table.names import joined, measure_name, row_name, sex_name

_FOR_A_SECOND_FILE = (
    Message(
        "If the population is in another file, give that with {file}.", file=Setting("exposure")
    ),
    Message(
        "If it holds two censuses, use {censuses}.",
        censuses=Setting("censuses", True, python="`read_censuses`"),
    ),
)


def read_one_file(path: Source, options: Options) -> Records:
    """The records of a file that holds deaths and exposure, on one sheet or on two."""
    with ExitStack() as stack, naming(path):
        with reading_errors():
            source = rereadable(path, stack)
        records = None
        with suppress(ModelTablesError):  # the second reading says why
            records = read_records(source, options)
        if records is None or "deaths" not in records.values:
            # A column that no header explains may be the deaths.
            records = read_records(source, replace(options, column="deaths"))
            name_guesses(records, "deaths", name_of(path))
        for measure in ("deaths", "exposure"):
            if measure not in records.values:
                name_it = Message("Name the column with {roles}.", roles=Setting("roles"))
                raise ModelTablesError(
                    "it has no column of {measure}.",
                    remedy=[name_it, *_FOR_A_SECOND_FILE],
                    measure=measure_name(measure),
                )
    return records


def read_two_files(deaths: Source, exposure: Source, options: Options) -> list[Records]:
    """The records of each file. An option applies to the files that have what it names."""
    paths, both = {"deaths": deaths, "exposure": exposure}, []
    with ExitStack() as stack:
        sources, names = {}, {}
        for measure, path in paths.items():
            with naming(path), reading_errors():
                sources[measure] = rereadable(path, stack)
                names[measure] = _names_in(sources[measure], replace(options, column=measure))
        for measure, path in paths.items():
            foreign = set().union(*names.values()) - names[measure]
            with naming(path):
                records = read_records(sources[measure], _for_file(options, measure, foreign))
                if measure not in records.values:
                    raise ModelTablesError(
                        "it holds {measures}, not {measure}.",
                        measures=joined(map(measure_name, records.values)),
                        measure=measure_name(measure),
                    )
            name_guesses(records, measure, name_of(path))
            both.append(records)
    _check_choice(both, options)
    return both


def _check_choice(both: list[Records], options: Options) -> None:
    """Each condition must be on a label of some file, and choose the same areas in both."""
    for records, other in (both, both[::-1]):
        for label in records.rivals:
            if other.keys.isin([label]).any(axis=None):
                raise ModelTablesError(
                    'one file has the label that you chose, but the other has only "{label}", '
                    "which the first holds as another area.",
                    argument="where",
                    label=label,
                )
    labels = [label for records in both for label in records.keys]
    for name in options.where:
        sheets = [layout.sheet_label for records in both for layout in records.layouts]
        if not label_named(name, labels + sheets):
            raise ModelTablesError(
                "neither file has a label {name} to choose by. They have: {labels}.",
                argument="where",
                name=name,
                labels=some_of(labels),
            )


def _names_in(source: Source, options: Options) -> set[str]:
    """Which of the sheet and the columns that the options name are in a file."""
    names: set[str] = set()
    if options.roles or options.sheet is not None:
        with survey(source, replace(options, roles={}, sheet=None), TABLES) as sheets:
            for surveyed in sheets:
                columns = surveyed.layout.columns
                names |= {key for key in options.roles if columns_named(columns, str(key))}
                names |= {surveyed.sheet.name} & {options.sheet or "?"}
    return names


def _for_file(options: Options, measure: str, foreign: set[str]) -> Options:
    """The options without the sheet and the columns that only the other file has."""
    roles = {key: role for key, role in options.roles.items() if key not in foreign}
    if measure == "exposure" and not any("exposure" in role for role in roles.values()):
        # Where the files have one layout, the column of deaths in one is the exposure in the other.
        roles = {key: role.replace("deaths", "exposure") for key, role in roles.items()}
    sheet = None if options.sheet in foreign else options.sheet
    return replace(options, column=measure, roles=roles, sheet=sheet, one_of_two=True)


def name_guesses(records: Records, measure: str, file: str) -> None:
    """Say so if a column was taken for a measure, though its header says something else."""
    for layout in records.layouts:
        for column in layout.values:
            roles = words.role_of(column.name), words.second_role(column.name)
            is_stated = column.stated or layout.title_measure
            in_words = words.measure_in(column.name) or words.measures_named(column.name)
            is_named = is_stated or "values" in roles or in_words
            is_label = column.age or column.series or all(map(is_date, column.words))
            if column.measure == measure and not (is_named or is_label):
                warn(
                    '{file}: the column "{header}" is taken as the {measure}, though its header '
                    "does not say so.",
                    remedy="Say what it holds with {roles}.",
                    file=file,
                    header=column.name,
                    measure=measure_name(measure),
                    roles=Setting("roles"),
                )


def counts_in(
    records: Records, measure: str, file: str, options: Options, people: Counts | None = None
) -> Counts:
    """One measure of a file, in groups that have ends.

    Deaths may have rows only where someone died. Then their `people` show which labels tell areas
    apart, and which ages are absent.
    """
    with naming(file):
        records.check_cells(measure)
        _warn_of_both_sexes(records, measure, file, options.sex)
        labels = {} if people is None else shared_labels(records.keys, people.keys)
        counts = with_whole_ages(_by_area(records, measure, file, labels), options)
        if measure == "exposure":
            counts = counted_once(counts, options.sum_over)
    chosen = np.bincount(counts.area, records.chosen[counts.record]) > 0
    has_age = counts.start != UNKNOWN_AGE
    aged = without_subtotals(with_ends(counts.cells(has_age), people, options, chosen))
    counts = aged if has_age.all() else aged.with_cells_of(counts.cells(~has_age))
    if (counts.sexes[chosen] != "both").any():
        counts = settle_unknown_sex(counts, options.unknown)
    if not chosen.all():
        counts = counts.areas(np.flatnonzero(chosen))
    counts = settle_unknown_age(counts, options.unknown)
    if not len(counts.area):
        raise ModelTablesError(
            "{file}: no row of {measure} has an age.", file=file, measure=measure_name(measure)
        )
    _check_labels(counts)
    return counts


def _warn_of_both_sexes(records: Records, measure: str, file: str, sex: str | None) -> None:
    """If the headers of the sexes are not understood, their total gets the sex that was typed."""
    columns = [column for layout in records.layouts for column in layout.columns]
    if sex in (None, "both") or any(c.role == "sex" or (c.sex and c.measure) for c in columns):
        return
    numbers = {
        name: pd.to_numeric(labels.cat.categories, errors="coerce").to_numpy()[labels.cat.codes]
        for name, labels in records.keys.items()
    }
    counts = records.values[measure]
    for first, second in combinations(numbers, 2):
        is_total = np.isclose(numbers[first] + numbers[second], counts, rtol=0.02)
        if is_total.mean() > 0.8:
            warn(
                '{file}: the columns "{first}" and "{second}" add up to the counts. If they are '
                "the two sexes, the counts are those of both, but they are taken as {sex}.",
                remedy="Say what each of the three columns holds with {roles}.",
                file=file,
                first=first,
                second=second,
                sex=sex_name(sex),
                roles=Setting("roles"),
            )
            return


def _by_area(records: Records, measure: str, file: str, labels: Collection[str]) -> Counts:
    rows = np.flatnonzero(records.has[measure])
    keys, start, stop = records.keys.iloc[rows], records.start[rows], records.stop[rows]
    if len(rows) < len(records.start):  # without the labels that only the other sheet has
        keys = keys[[name for name in keys if (keys[name] != "").any()]]
    group = numbered(pd.DataFrame({"start": start, "stop": np.nan_to_num(stop, nan=-1)}))
    keys = identifying(keys, np.unique(start, return_inverse=True)[1], {}, labels)
    area = numbered(keys)
    if (twice := pd.Index(area * (group.max() + 1) + group).duplicated()).any():
        row = int(twice.argmax())
        raise LineError(
            "line {line} ({area}): age {group} is given twice, first on line {first}. Remove one, "
            "or add a label that tells the areas apart.",
            line=records.line[rows[row]],
            area=row_name(keys.iloc[row].items()),
            group=Groups(start, stop).name(row) if 0 <= start[row] < UNKNOWN_AGE else "?",
            first=records.line[rows[((area == area[row]) & (group == group[row])).argmax()]],
        )
    keys = keys.iloc[np.unique(area, return_index=True)[1]].reset_index(drop=True)
    values = records.values[measure][rows]
    counts = Counts(file, measure, keys, area, start, stop, values, np.isnan(stop), rows)
    return counts.cells(np.lexsort((start, area)))


def _check_labels(counts: Counts) -> None:
    """A slip in a label makes an area of a few rows, and takes them from the right one."""
    is_short = counts.sizes < counts.sizes.max()
    if not is_short.any():
        return
    for name, labels in counts.keys.iloc[:, :-1].items():
        for spellings in identity.alike(labels.unique()):
            if (is_short & labels.isin(spellings)).any():
                warn(
                    'the labels "{first}" and "{second}" differ, so they are two areas. If they '
                    "are one, spell them alike.",
                    first=spellings[0],
                    second=spellings[1],
                )
                break
        if (is_short & (labels == "")).any() and (labels != "").any():
            warn(
                "some rows have no {name}, so they are an area of their own. Fill those cells in.",
                name=name,
            )
