"""The files of two censuses and of what happened between them, each read for one kind of counts."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting
from modeltables.files.counts import sums
from modeltables.files.counts.census_columns import (
    DEATHS,
    MIGRANTS,
    PEOPLE,
    CountColumns,
    measure_of,
)
from modeltables.files.counts.census_dates import is_date
from modeltables.files.counts.counts import Counts
from modeltables.files.counts.repeated_people import check_deaths_differ
from modeltables.files.counts.sources import counts_in, name_guesses
from modeltables.files.counts.together import check_labels_to_sum, warn_of_hidden, without_ages
from modeltables.files.formats.chunk import LineError
from modeltables.files.formats.sheet import Source, name_of, naming, rereadable
from modeltables.files.formats.source import reading_errors
from modeltables.files.options import Options
from modeltables.files.tables.records import Records, read_records
from modeltables.files.vocabulary.remainders import is_sum, is_unknown
from modeltables.files.where import label_named
from modeltables.table.identity import time_labels
from modeltables.table.labels import some_of
from modeltables.table.periods import period_of

_HAS_NONE = {
    DEATHS: Message(
        "it has no column of deaths.",
        remedy=[
            Message("Name it with {roles}.", roles=Setting("roles")),
            Message(
                "If they are in another file, give that with {deaths}.", deaths=Setting("deaths")
            ),
        ],
    ),
    MIGRANTS: Message(
        "it has no column of net migrants.",
        remedy="Name it, as with {roles}.",
        roles=Setting("roles", {"E": MIGRANTS}),
    ),
}
_HAS_NO_PEOPLE = Message(
    "it has no counts of people.", remedy="Name their column with {roles}.", roles=Setting("roles")
)


class CensusFiles:
    """Files by the name of their argument. An option applies to those that have what it names."""

    def __init__(self, paths: Mapping[str, Source], options: Options, stack: ExitStack) -> None:
        self.paths, self.options = paths, options
        self.columns: dict[str, CountColumns] = {}
        self._sources: dict[str, Source] = {}
        self._records: list[Records] = []
        for file, path in paths.items():
            with naming(path), reading_errors():
                same = [other for other in self._sources if self._is_same(file, other)]
                self._sources[file] = self._sources[same[0]] if same else rereadable(path, stack)
                self.columns[file] = CountColumns.of(self._sources[file], options)
        self._named = set().union(*(columns.named for columns in self.columns.values()))
        self._are_several = not all(self._is_same(file, "first") for file in paths)

    def _is_same(self, file: str, other: str) -> bool:
        path, other_path = self.paths[file], self.paths[other]
        return path is other_path or (
            isinstance(path, str) and isinstance(other_path, str) and path == other_path
        )

    def read(self, file: str, kind: str, people: Counts | None = None) -> Counts:
        """One kind of counts, without the areas that have none. `people` are as in `counts_in`."""
        path, measure, options = self.paths[file], measure_of(kind), self._options(file, kind)
        with naming(path):
            records = read_records(self._sources[file], options)
            if measure not in records.values or self._are_the_people(records, measure):
                raise ModelTablesError(_HAS_NONE.get(kind, _HAS_NO_PEOPLE))
            _check_dates(records, measure)
        if kind == DEATHS:
            name_guesses(records, measure, name_of(path))
        self._records.append(records)
        counts = counts_in(records, measure, name_of(path), options, people)
        if people is not None:
            with naming(path):
                check_deaths_differ(counts, people, self._records[0].keys, options.sum_over)
        # In a long file, the years of the deaths and those of the censuses may differ.
        if (is_counted := sums.has_numbers(counts)).any():
            counts = counts.areas(np.flatnonzero(is_counted))
        (counts,) = without_ages([counts], options.omit_ages)
        warn_of_hidden(counts)
        return counts

    def _are_the_people(self, records: Records, measure: str) -> bool:
        """Columns that only a date heads can be read as people, and then again as deaths."""
        people = [read.values[PEOPLE] for read in self._records if PEOPLE in read.values]
        return measure == DEATHS and any(
            np.array_equal(records.values[DEATHS], counts, equal_nan=True) for counts in people
        )

    def _options(self, file: str, kind: str) -> Options:
        columns = self.columns[file]
        options, foreign = columns.options_for(kind), self._named - columns.named
        unknown = {key: role for key, role in self.options.roles.items() if key not in self._named}
        roles = {key: role for key, role in options.roles.items() if key not in foreign}
        # The reading refuses a role for a column that no file has.
        roles = dict.fromkeys(unknown, "ignore") | roles
        sheet = None if options.sheet in foreign else options.sheet
        return replace(options, roles=roles, sheet=sheet, one_of_two=self._are_several)

    def check_labels(self) -> None:
        """Once all is read: some file must have each label that the options name."""
        check_labels_to_sum(self._records, self.options)
        labels = [label for records in self._records for label in records.keys]
        sheets = [layout.sheet_label for records in self._records for layout in records.layouts]
        for name in self.options.where if self._are_several else ():
            if not label_named(name, labels + sheets):
                raise ModelTablesError(
                    "no file has a label {name} to choose by. They have: {labels}.",
                    argument="where",
                    name=name,
                    labels=some_of(labels),
                )


def _check_dates(records: Records, measure: str) -> None:
    """In a column of dates, one that cannot be read would make an area of its own."""
    has_count = np.isfinite(records.values[measure])
    for name in time_labels(records.keys):
        cells = records.keys[name][has_count]
        is_bad = ~cells.isin(list(filter(_may_be_time, cells.unique()))).to_numpy()
        if 0 < is_bad.sum() < len(cells) / 2:
            raise LineError(
                'line {line}, column {column}: "{cell}" is not a year or a date. Correct it.',
                line=records.line[has_count][is_bad][0],
                column=name,
                cell=cells[is_bad].iloc[0],
            )


def _may_be_time(text: str) -> bool:
    return bool(not text or is_date(text) or period_of(text) or is_sum(text) or is_unknown(text))
