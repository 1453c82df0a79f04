"""The rows under the header of a file of tables: which are data, and their ages and numbers."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from modeltables._age_labels import OLDEST_AGE
from modeltables._errors import warn
from modeltables._messages import Message, Setting
from modeltables.files.formats.chunk import Chunk, LineError, by_word, filled, is_blank
from modeltables.files.formats.sheet import Sheet
from modeltables.files.layout.columns import age_in_cell
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.options import COUNTS, Options
from modeltables.files.tables.outer_labels import OuterLabels
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.infant_ages import infant_days
from modeltables.files.vocabulary.numerals import (
    HIDDEN,
    BadCell,
    is_hidden,
    is_missing,
    is_number,
    marks_in,
    read_column,
    read_decimal,
)
from modeltables.files.vocabulary.profiles import is_sdmx
from modeltables.files.vocabulary.remainders import is_open_ended, is_sum, is_unknown
from modeltables.files.vocabulary.titles import measure_in_title, repeats_title
from modeltables.files.where import Where
from modeltables.table.arrays import Array
from modeltables.table.identity import name_key

_DATES = Message(
    "some ages were turned into dates by a spreadsheet. They are read as 1-4, 5-9 and 10-14."
)
# Among counts, these stand for the first age of a row that has none, and sort after all others.
OPEN_ENDED, UNKNOWN_AGE = 998, 999
# Parts of the first year are kept in days from this number, so that they are below every age.
INFANT_DAY_0 = -1000
_OPEN_WIDTHS = (-1, 99, 999)  # as the UN and the Human Life-Table Database mark the open group


class Body:
    """Reads chunks into columns: line, start, stop, block, and the file's own by position."""

    def __init__(self, sheet: Sheet, layout: Layout, options: Options, where: Where) -> None:
        self._sheet, self._layout, self._options, self._where = sheet, layout, options, where
        self._age, self._sex = layout.place("age"), layout.place("sex")
        texts = ("label", "sex", "indicator", "ending")
        self._texts = [column.index for role in texts for column in layout.having(role)]
        self._header = [list(map(name_key, filled(row))) for row in layout.header]
        self._last = (0, np.inf)  # the block and the age of the last row of data
        self._numeric = [values.index for values in layout.values]
        self._is_sdmx = is_sdmx(layout)
        self._marks = {options.decimal} if options.decimal else set()
        self.blocks = [layout.titles]  # the lines of title over each block of rows
        self._title: list[str] = []
        self._unlike: dict[int, int] = {}  # blocks whose title names other columns, and its line
        self._since_title = True  # whether there have been data since the last line of title
        self._above: dict[int, Any] | None = None  # the last of each label given once a table
        self._outer: OuterLabels | None = None
        self._remarked: set[tuple[object, ...]] = set()
        self.sex_words: set[str] = set()  # of all rows, since M is told by the others
        # By column and line. They stop the reading only if their values turn out to be needed.
        self.bad_cells: dict[int, dict[int, BadCell]] = {}
        self.may_hold_counts = any(values.measure in (*COUNTS, None) for values in layout.values)

    def read(self, chunks: Iterable[Chunk]) -> dict[str | int, Array]:
        parts = [self._read(chunk) for chunk in chunks]
        return {name: np.concatenate([part.pop(name) for part in parts]) for name in [*parts[0]]}

    def age(self, cell: object) -> tuple[float, float]:
        label = self._meant(words.label_text(cell))
        age = age_in_cell(label)
        if age is None and self.may_hold_counts and is_unknown(label):
            return UNKNOWN_AGE, UNKNOWN_AGE
        if age is None and self.may_hold_counts and is_open_ended(label):
            return OPEN_ENDED, np.inf
        if age is None and self.may_hold_counts and (days := infant_days(label)):
            return INFANT_DAY_0 + days.start, INFANT_DAY_0 + days.stop
        if age and age.from_date:
            self._remark(_DATES)
        return (np.nan, np.nan) if age is None else (age.start, age.stop)

    def _meant(self, label: str) -> str:
        """What the user says that an age stands for, or else the age without its prefix."""
        if label in self._options.age_labels:
            return str(self._options.age_labels[label])
        label = label.removeprefix("Age at time of death, ")  # as Statistics Canada writes it
        coded = self._is_sdmx and re.fullmatch(r"\w+: (.+)", label)
        return coded[1] if coded and age_in_cell(label) is None else label

    def _remark(self, message: Message) -> None:
        """Warn once for the whole file."""
        if (key := (message.template, *message.values.values())) not in self._remarked:
            self._remarked.add(key)
            warn(message)

    def _read(self, chunk: Chunk) -> dict[str | int, Array]:
        layout = self._layout
        if self._outer is None:
            keys = [*self._texts, *(column.index for column in layout.having("age")[:1])]
            self._outer = OuterLabels(chunk, keys, self._numeric)
        self._outer.fill(chunk)
        all_rows, (chunk, columns) = chunk, self._data_rows(chunk)
        self._fill_down(chunk, columns["start"])
        if self._sex is not None:
            self.sex_words.update(map(words.label_text, pd.unique(chunk.columns[self._sex])))
        labels = {name: chunk.columns[at] for name, at in layout.labels.items()}
        keep = self._where.rows(labels, len(chunk.lines))
        texts = [
            c for values in layout.values if (c := chunk.columns[values.index]).dtype == object
        ]
        for rows in (500, None):  # the first rows nearly always show the decimal mark
            self._marks = self._marks or marks_in(chain.from_iterable(c[:rows] for c in texts))
        if not (self._marks or self._sheet.implied_marks):  # only a total may reach a million
            self._marks = marks_in(
                cell for values in layout.values for cell in all_rows.columns[values.index][:500]
            )
        if (self._marks or self._sheet.implied_marks) == {"."} and not self._options.missing:
            self._sheet.floats = set(self._numeric)
        chunk, columns = chunk.keep(keep), {name: cells[keep] for name, cells in columns.items()}
        columns |= {at: by_word(chunk.columns[at], words.label_text) for at in self._texts}
        columns |= {values.index: self._numbers(chunk, values) for values in layout.values}
        return columns | {"line": chunk.lines}

    def _data_rows(self, chunk: Chunk) -> tuple[Chunk, dict[str | int, Array]]:
        """Drop titles, totals and notes, refuse damaged rows, and read the ages."""
        layout, size = self._layout, len(chunk.lines)
        if self._age is not None:
            start, stop = by_word(chunk.columns[self._age], self.age, float).T
        else:
            rows = zip(*(chunk.columns[values.index] for values in layout.values), strict=True)
            start = stop = np.array([0 if _holds_values(row) else np.nan for row in rows], float)
            start[_is_header_again(chunk, layout.header[0])] = np.nan
        if (widths := layout.place("width")) is not None:
            width = by_word(chunk.columns[widths], _width, float)
            stop = np.where(np.isnan(width), stop, start + width)
        block, data = np.full(size, len(self.blocks) - 1), np.ones(size, bool)
        unusual = np.isnan(start) | (chunk.counts != len(chunk.columns)) | chunk.notes
        leads = set(filled(pd.unique(chunk.columns[0][~unusual]))) if unusual.any() else set()
        for at in np.flatnonzero(unusual).tolist():
            self._since_title |= bool(at and data[at - 1])
            try:
                data[at] = self._is_data(chunk, at, not np.isnan(start[at]), leads)
            except LineError:
                if not self._is_unwanted(chunk, at):
                    raise
                data[at] = False
            block[at:] = len(self.blocks) - 1
        self._since_title |= bool(data[-1])
        for number in self._unlike.keys() & set(block[data].tolist()):
            raise LineError(
                "line {line}: this block has other columns than the first.",
                remedy="Read each block with {cells}.",
                line=self._unlike[number],
                cells=Setting("cells"),
            )
        self._join_pages(block[data], start[data])
        return chunk.keep(data), {"start": start[data], "stop": stop[data], "block": block[data]}

    def _is_unwanted(self, chunk: Chunk, at: int) -> bool:
        """Whether a row's labels show that the user did not choose it."""
        if chunk.counts[at] != len(chunk.columns):  # then its cells may be out of place
            return False
        cells = {name: chunk.columns[index][at] for name, index in self._layout.labels.items()}
        kept = (self._where.keeps(name, [c])[0] for name, c in cells.items() if not is_blank(c))
        return not all(kept)

    def _join_pages(self, block: Array, start: Array) -> None:
        """Where the ages go on after lines of text, these were a page break and not a title."""
        block, start = np.append(self._last[0], block), np.append(self._last[1], start)
        for at in np.flatnonzero((np.diff(block) > 0) & (start[1:] > start[:-1])):
            if repeats_title(self.blocks[block[at]], self.blocks[block[at + 1]]):
                self.blocks[block[at + 1]] = self.blocks[block[at]]
        self._last = block[-1], start[-1]

    def _is_data(self, chunk: Chunk, at: int, has_age: bool, leads: set[Any]) -> bool:
        """Judge an unusual row. `leads` are what the first cells of the sound rows hold."""
        layout, line, count = self._layout, chunk.lines[at], chunk.counts[at]
        cells = [column[at] for column in chunk.columns]
        held = filled(cells)
        has_values = any(is_number(cells[values.index]) for values in layout.values)
        if has_age and has_values and count == len(cells):
            return True
        if chunk.notes[at] or not held or words.repeats(layout.header[0], cells, line):
            return False
        if [name_key(words.label_text(cell)) for cell in held] in self._header:
            return False
        if len(held) == 1 and re.fullmatch(r"\d{4}", words.label_text(held[0])):
            self._add_title(held, line)
            return False
        prose = not (has_age or is_number(held[0]) or (cells[0] in leads and len(held) > 1))
        if prose and (count != len(cells) or (len(held) < count and not has_values)):
            self._add_title(held, line)
            return False
        if prose and not has_values and self._sheet.spaced:
            return False
        if count == 2 < len(cells) and not (self._since_title or has_values or is_number(held[-1])):
            return False  # a numbered footnote, under its heading
        age_at = self._age or 0
        age = words.label_text(cells[age_at])
        telling = self._numeric if self._age is None else [self._age, *self._numeric]
        if count == len(cells) and all(is_missing(cells[at]) for at in telling):
            return False  # a heading within the rows, as in the UN's workbooks
        meant = self._meant(age)
        names_sex = words.is_sex(meant) and words.sexes_in(meant) and not words.is_total(meant)
        if names_sex and self._age is not None and self._sex is None and count == len(cells):
            self._add_title([age], line)  # the heading of a block, with its total
            return False
        if (
            words.is_total(meant)
            or (is_sum(meant) and not re.search(r"\d", meant))  # as "Total of the district"
            or is_unknown(meant)
            or (not age and words.plain(held[0]) == "total")
        ):
            self._remark(Message('rows whose age is "{age}" are left out.', age=age or "Total"))
            return False
        if count > len(cells):
            fault = Message(
                "line {line}: it has {count} cells, not {width}.",
                line=line,
                count=count,
                width=len(cells),
            )
            if self._sheet.delimiter == ",":
                fault = fault.with_remedy(Message("A decimal comma needs quotes here."))
            raise LineError(fault)
        if count < len(cells):
            needed = max(*self._texts, age_at, *self._numeric)
            if has_age and count > needed and not self._sheet.spaced:
                return True
            if count == 1:
                raise LineError(
                    "line {line}: it has one cell, not {width}.", line=line, width=len(cells)
                )
            raise LineError(
                "line {line}, column {column}: it has {count} cells, not {width}.",
                line=line,
                column=self._name(count),
                count=count,
                width=len(cells),
            )
        raise _no_age(age, line, self._name(age_at))

    def _name(self, index: int) -> str:
        return next((c.name for c in self._layout.columns if c.index == index), str(index + 1))

    def _add_title(self, cells: list[Any], line: int) -> None:
        """A block's lines of title take the place of as many of the last block's."""
        title, measure = self._sheet.title(cells), self._layout.title_measure
        known = (words.is_sex(c) or words.measure_in(c) or words.role_of(c) == "age" for c in cells)
        header = len(cells) > 1 and all(known)
        if header or (measure and measure_in_title(title) not in (None, measure)):
            self._unlike.setdefault(len(self.blocks) - (not self._since_title), line)
        if self._since_title:
            self._title = []
            self.blocks.append([])
        self._title.append(title)
        self.blocks[-1] = [*self.blocks[-2][: -len(self._title)], *self._title]
        self._since_title = False

    def _fill_down(self, chunk: Chunk, start: Array) -> None:
        """Spreadsheets often give a label on a table's first row alone."""
        if self._above is None:
            later = start > start.min(initial=np.inf)
            blank = {at: by_word(chunk.columns[at], is_blank, bool) for at in self._texts}
            once = (at for at in blank if blank[at][later].all() and not blank[at].all())
            self._above = dict.fromkeys(once if later.any() else (), "")
        for index, last in self._above.items():
            cells = chunk.columns[index] = chunk.columns[index].astype(object)
            for at, cell in enumerate(cells):
                cells[at] = last = last if is_blank(cell) else cell
            self._above[index] = last

    def _numbers(self, chunk: Chunk, values: Column) -> Array:
        cells, marks = chunk.columns[values.index], self._marks or self._sheet.implied_marks
        # Survivors that all look like 98.765 give one table on either reading.
        grouped = values.measure == "lx" and not marks
        if not self._options.missing:
            with suppress(BadCell):
                numbers = read_column(cells, marks, grouped=grouped)
                if not np.isinf(numbers).any() or values.measure not in COUNTS:
                    return numbers
        codes, distinct = pd.factorize(cells)
        numbers = np.full(len(distinct) + 1, np.nan)  # a missing cell has the code -1
        for code, cell in enumerate(distinct):
            is_held_back = values.measure in (*COUNTS, None) and is_hidden(cell)
            if is_held_back or words.label_text(cell) in self._options.missing:
                numbers[code] = HIDDEN
                continue
            try:
                numbers[code] = read_column(distinct[code : code + 1], marks, grouped=grouped)[0]
                if np.isinf(numbers[code]) and values.measure in COUNTS:
                    raise BadCell(0, cell, ambiguous=False)
            except BadCell as bad:
                lines = chunk.lines[codes == code].tolist()
                bad_cells = self.bad_cells.setdefault(values.index, {})
                bad_cells |= dict.fromkeys(lines, bad.with_traceback(None))
        return np.asarray(numbers[codes])


def _is_header_again(chunk: Chunk, header: list[str]) -> Array:
    """Which rows repeat the header. Bare ages across the top would pass for counts."""
    is_same = np.ones(len(chunk.lines), bool)
    for cells, text in zip(chunk.columns, header, strict=False):
        if is_same.any():
            is_same[is_same] = by_word(cells[is_same], words.label_text) == text
    return is_same


def _holds_values(cells: Sequence[Any]) -> bool:
    """Whether a row with ages across the top is a table, if only one of marks such as "."."""
    written = filled(cells)
    return any(map(is_number, written)) or (len(written) > 1 and all(map(is_missing, written)))


def _no_age(label: str, line: int, column: str) -> LineError:
    if not label:
        return LineError(
            'line {line}, column {column}: the age is missing. Fill it in, or write "total" or '
            '"unknown" there.',
            remedy="If the table ends before this line, give its range with {cells}.",
            line=line,
            column=column,
            cells=Setting("cells"),
        )
    remedies = [
        Message(
            "Correct it, or say what it means with {meaning}.",
            meaning=Setting("age_labels", {label: "AGES"}),
        ),
        Message(
            "If the table ends before this line, give its range with {cells}.",
            cells=Setting("cells"),
        ),
    ]
    if re.search(r"\w[-/]\w|\d{5}", label):
        remedies.insert(0, Message("A spreadsheet may have made a date of 1-4, 5-9 or 10-14."))
    return LineError(
        'line {line}, column {column}: "{label}" is not an age up to the limit of {oldest}.',
        remedy=remedies,
        line=line,
        column=column,
        label=label,
        oldest=OLDEST_AGE,
    )


def _width(cell: object) -> float:
    value = read_decimal(cell)
    if value is None:
        return np.inf if words.plain(cell) in ("", "inf", "w", "open") else np.nan
    return np.inf if value in _OPEN_WIDTHS else value if value > 0 else np.nan
