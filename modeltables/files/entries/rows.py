"""A file of entries with one row a table, read a chunk at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.entries.limit import check_rows
from modeltables.files.formats.chunk import Chunk, by_word, filled
from modeltables.files.layout.layout import Layout
from modeltables.files.layout.survey import Found
from modeltables.files.options import Options
from modeltables.files.tables.records import chosen_sexes
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number, read_decimal, read_plain
from modeltables.files.vocabulary.titles import sex_in_titles
from modeltables.files.vocabulary.words import label_text
from modeltables.files.where import NoRows, Where
from modeltables.query.request import LEVEL_NAME
from modeltables.table.arrays import Array
from modeltables.table.entries import is_entry
from modeltables.table.names import sex_name

NO_SEX = Message(
    "it has no sex column.",
    remedy="Add one, or use {male}, {female} or {both}.",
    argument="sex",
    male=Setting("sex", "male"),
    female=Setting("sex", "female"),
    both=Setting("sex", "both"),
)


@dataclass
class EntryRows:
    frame: pd.DataFrame  # as Model.lookup takes it
    lines: Array
    faults: dict[int, Message]  # by position: rows that could not be read, whose entries are NaN

    @staticmethod
    def join(parts: "list[EntryRows]") -> "EntryRows":
        starts = np.cumsum([0, *(len(part.lines) for part in parts)]).tolist()
        return EntryRows(
            pd.concat([part.frame for part in parts], ignore_index=True),
            np.concatenate([part.lines for part in parts]),
            {
                start + row: fault
                for start, part in zip(starts, parts, strict=False)
                for row, fault in part.faults.items()
            },
        )


def entry_of(column: str) -> str | None:
    """The entry that a column of a frame is, or is the standard error or a bound of."""
    entry, _, bound = column.partition("_")
    return entry if is_entry(entry) and bound in ("", "se", "low", "high") else None


def entries_in(frame: pd.DataFrame) -> list[str]:
    """The entries of a frame. Beside any other, a level is a label."""
    return list(filter(is_entry, frame)) or [name for name in frame if name == LEVEL_NAME]


def data_rows(chunk: Chunk, layout: Layout) -> Chunk:
    """All but repeated headers, and notes that hold no entry."""
    entries = [column.index for column in layout.values if is_entry(column.measure or "e0")]
    entries = entries or [column.index for column in layout.values]
    data, closing = np.ones(len(chunk.lines), bool), len(chunk.lines) - 1
    doubtful = np.isnan(decimals(chunk.columns[entries[-1]], "", {})) | chunk.notes
    header = set(layout.header[0]) - {""}
    if any(column.series for column in layout.values):  # then a header holds numbers too
        last = chunk.columns[entries[-1]]
        doubtful |= by_word(last, lambda cell: label_text(cell) in header, bool)
    for at in np.flatnonzero(doubtful).tolist()[::-1]:
        cells = [column[at] for column in chunk.columns]
        held = filled(cells)
        note = chunk.notes[at] and (
            chunk.counts[at] != len(cells) or not any(is_number(cells[i]) for i in entries)
        )
        prose = at == closing and len(held) == 1 and len(str(held[0]).split()) > 3
        if prose and not note:
            warn('line {line} is taken as a note: "{text}".', line=chunk.lines[at], text=held[0])
        like = layout.one_row_a_table or label_text(cells[entries[-1]]) in header
        again = like and words.repeats(layout.header[0], cells, chunk.lines[at])
        data[at] = not (note or prose or again)
        closing -= at == closing and not data[at]
    return chunk.keep(data)


class RowReader:
    """A row of another sex than the one given is a fault, unless `chooses`: then it is left out."""

    def __init__(self, surveyed: Found, options: Options, chooses: bool) -> None:
        self._surveyed, self._options, self._chooses = surveyed, options, chooses
        layout = self._layout = surveyed.layout
        self._titled = None
        if layout.sex_column is None:
            self._titled = sex_in_titles(layout.titles, options.sex) or layout.sex
        self._sex = self._titled if chooses and self._titled else options.sex or self._titled
        self._where = Where(options.where, list(layout.labels))
        self._where.resolve([])
        self._sex_words: set[object] = set()
        self._sexes: dict[object, str] = {}

    def rows(self) -> Iterator[EntryRows]:
        if self._layout.sex_column is None and self._sex is None:
            raise ModelTablesError(NO_SEX)
        if self._titled is not None and self._titled != self._sex:
            raise ModelTablesError(
                "its title says {titled}, but {given} was given.",
                argument="sex",
                titled=sex_name(self._titled),
                given=Setting("sex", self._sex),
            )
        kept = 0
        for chunk in self._surveyed.chunks:
            rows = self._read(data_rows(chunk, self._layout))
            kept += len(rows.lines)
            check_rows(kept)
            if len(rows.lines):
                yield rows
        self._where.warn_of_near_spellings()
        if not kept and self._where.wanted:
            raise NoRows(self._where.why_none())
        if not kept and self._chooses:
            raise NoRows("it has no row of that sex.")
        if not kept:
            raise ModelTablesError("there are no rows under its header.")

    def _read(self, chunk: Chunk) -> EntryRows:
        layout, wanted = self._layout, self._options.indicators
        labels = {name: chunk.columns[at] for name, at in layout.labels.items()}
        chunk = chunk.keep(self._where.rows(labels, len(chunk.lines)))
        chunk = chunk.keep(self._of_chosen_sex(chunk))
        entries = [c for c in layout.values if is_entry(c.measure) or c.measure == LEVEL_NAME]
        needed = [column for column in entries if not wanted or column.measure in wanted]
        uneven = (chunk.counts > len(chunk.columns)) | (chunk.counts <= needed[-1].index)
        faults = {
            int(at): Message(
                "the header has {width} cells, but this row has {count}.",
                count=chunk.counts[at],
                width=len(chunk.columns),
            )
            for at in np.flatnonzero(uneven)
        }
        sex_column = layout.sex_column
        frame, scales = {}, {column.measure: column.scale for column in entries}
        for column, cells in zip(layout.columns, chunk.columns, strict=True):
            name = column.measure or ""
            if column is sex_column:
                frame["sex"] = self._read_sexes(cells, faults)
            if column.role == "label":
                frame[column.name] = (
                    cells if self._surveyed.sheet.typed else by_word(cells, label_text)
                )
            elif column.role == "values" and (not wanted or entry_of(name) in (*wanted, None)):
                scale = column.scale or scales.get(entry_of(name)) or self._options.scale or 1
                frame[name] = decimals(cells, name, faults) / (scale if "q" in name else 1)
        frame[next(c.measure for c in entries if c.measure in frame)][list(faults)] = np.nan
        frame.setdefault("sex", np.full(len(chunk.lines), self._sex))
        return EntryRows(pd.DataFrame(frame), chunk.lines, faults)

    def _of_chosen_sex(self, chunk: Chunk) -> Array:
        column, given = self._layout.sex_column, self._options.sex if self._chooses else None
        if not (given or "sex" in self._where.wanted):
            return np.ones(len(chunk.lines), bool)
        sexes = (
            np.full(len(chunk.lines), self._sex)
            if column is None
            else self._read_sexes(chunk.columns[column.index], {})
        )
        try:
            return np.asarray(chosen_sexes(sexes, given, self._where) | (sexes == ""))
        except NoRows:
            return np.asarray(sexes == "")

    def _read_sexes(self, cells: Array, faults: dict[int, Message]) -> Array:
        written = by_word(cells, label_text)
        if not self._sex_words >= set(written):
            self._sex_words |= set(written)
            known = words.read_sexes(self._sex_words, self._sex, self._layout.header[0])
            if not known.items() >= self._sexes.items():
                raise ModelTablesError("the sex M is ambiguous here. Write male, female or both.")
            self._sexes = known
        sexes = by_word(written, lambda word: self._sexes.get(word, ""))
        for at in np.flatnonzero((sexes == "") | (sexes != (self._sex or sexes))):
            fault = words.no_sex(written[at])
            if sexes[at]:
                fault = Message(
                    "it is {sex}, but {given} was given.",
                    sex=sex_name(sexes[at]),
                    given=Setting("sex", self._sex),
                )
            faults.setdefault(int(at), fault)
        return sexes


def decimals(cells: Array, name: str, faults: dict[int, Message]) -> Array:
    if (plain := read_plain(cells)) is not None:
        return plain
    values = [read_decimal(cell) for cell in cells]
    for at, value in enumerate(values):
        if value is None:
            fault = Message(
                '"{cell}" in column {column} is not a number.', cell=cells[at], column=name
            )
            if "%" in str(cells[at]):
                fault = fault.with_remedy(Message("Write a probability, not a percentage."))
            faults.setdefault(at, fault)
    return np.array(values, float)
