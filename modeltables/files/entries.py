"""A file of entries, one row a table, read a chunk at a time."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables.files import words
from modeltables.files.body import by_word
from modeltables.files.chunk import Chunk, is_blank
from modeltables.files.numerals import is_number, read_decimal, read_plain
from modeltables.files.sheet import Sheet, naming, open_sheet
from modeltables.files.titles import sex_in_titles
from modeltables.files.words import label_text
from modeltables.table.arrays import Array
from modeltables.table.entries import is_entry, parse_entry


@dataclass
class EntryRows:
    frame: pd.DataFrame  # as Model.lookup takes it
    lines: Array
    faults: dict[int, str]  # by position: rows that could not be read, whose entries are NaN


def _meaning(header: object) -> str | None:
    """The name that a lookup knows a column by, unless it is a label."""
    text = re.sub(r"^x(?=\d)", "", words.without_scale(header))  # R puts an X before a digit
    if is_entry(text):
        return parse_entry(text).name
    if words.role_of(header) == "sex":
        return "sex"
    found = re.fullmatch(r"(?:observ(?:ed|ad[oa]) ?(1q0|4q1))|(1q0|4q1) observ(?:ed|ad[oa])", text)
    return f"observed_{found[1] or found[2]}" if found else None


def _is_header(cells: Sequence[Any]) -> bool:
    return any(is_entry(_meaning(cell)) for cell in cells[:200]) and not any(map(is_number, cells))


@contextmanager
def open_entries(
    path: str | os.PathLike[str],
    *,
    sex: str | None = None,
    scale: float = 1,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[tuple[Iterator[EntryRows], int | None]]:
    """The rows, and about how many there are. Quotients are divided by `scale`."""
    with ExitStack() as stack:
        with naming(path):
            opened = open_sheet(path, _is_header, "an entry, such as 5q0", encoding, sheet)
            found = stack.enter_context(opened)
        yield _named(path, _Reader(found, sex, scale).rows()), found.rows


def _named(path: str | os.PathLike[str], rows: Iterator[EntryRows]) -> Iterator[EntryRows]:
    with naming(path):
        yield from rows


class _Reader:
    def __init__(self, sheet: Sheet, sex: str | None, scale: float) -> None:
        titles = list(map(sheet.title, sheet.above))
        titled = None if "sex" in map(_meaning, sheet.header) else sex_in_titles(titles, sex)
        self.sheet, self.sex, self.titled = sheet, sex or titled, titled
        self.scales = [words.scale_in(cell) or scale for cell in sheet.header]
        self.names = [_meaning(cell) or label_text(cell) for cell in sheet.header]
        self.entries = [at for at, name in enumerate(self.names) if is_entry(name)]
        self.sex_words: set[object] = set()
        self.sexes: dict[object, str] = {}

    def rows(self) -> Iterator[EntryRows]:
        if "sex" not in self.names and self.sex is None:
            raise ModelTablesError("it has no sex column. Add one, or --sex male, female or both.")
        if self.titled not in (None, self.sex):
            raise ModelTablesError(f"its title says {self.titled}, but --sex is {self.sex}.")
        for name in filter(None, self.names):
            if self.names.count(name) > 1:
                raise ModelTablesError(f"two columns are named {name}. Rename or remove one.")
        empty = True
        for chunk in self.sheet.chunks:
            if empty:
                self.names = [
                    name or f"column {at + 1}" * (not all(map(is_blank, chunk.columns[at])))
                    for at, name in enumerate(self.names)
                ]
            rows = self._read(chunk)
            if len(rows.lines):
                empty = False
                yield rows
        if empty:
            raise ModelTablesError("there are no rows under its header.")

    def _read(self, chunk: Chunk) -> EntryRows:
        chunk = chunk.keep(self._data_rows(chunk))
        faults = {
            int(at): f"it has {chunk.counts[at]} cells, not {len(chunk.columns)}."
            for at in np.flatnonzero(
                (chunk.counts > len(chunk.columns)) | (chunk.counts <= self.entries[-1])
            )
        }
        frame = {}
        for name, scale, cells in zip(self.names, self.scales, chunk.columns, strict=False):
            if name == "sex":
                frame[name] = self._sexes(cells, faults)
            elif is_entry(name) or name in ("observed_1q0", "observed_4q1"):
                frame[name] = _decimals(cells, name, faults) / (scale if "q" in name else 1)
            elif name:
                frame[name] = cells if self.sheet.typed else by_word(cells, label_text)
        frame[self.names[self.entries[0]]][list(faults)] = np.nan
        frame.setdefault("sex", np.full(len(chunk.lines), self.sex))
        return EntryRows(pd.DataFrame(frame), chunk.lines, faults)

    def _data_rows(self, chunk: Chunk) -> Array:
        """All but repeated headers, and notes that hold no entry."""
        data, closing = np.ones(len(chunk.lines), bool), len(chunk.lines) - 1
        doubtful = np.isnan(_decimals(chunk.columns[self.entries[-1]], "", {})) | chunk.notes
        for at in np.flatnonzero(doubtful).tolist()[::-1]:
            cells = [column[at] for column in chunk.columns]
            filled = [cell for cell in cells if not is_blank(cell)]
            empty = not any(is_number(cells[i]) for i in self.entries)
            note = chunk.notes[at] and (empty or chunk.counts[at] != len(cells))
            prose = at == closing and len(filled) == 1 and len(str(filled[0]).split()) > 3
            if prose and not note:
                warn(f'line {chunk.lines[at]} is taken as a note: "{filled[0]}".')
            data[at] = not (note or prose or self.sheet.repeats_header(cells, chunk.lines[at]))
            closing -= at == closing and not data[at]
        return data

    def _sexes(self, cells: Array, faults: dict[int, str]) -> Array:
        written = by_word(cells, label_text)
        if not self.sex_words >= set(written):
            self.sex_words |= set(written)
            known = words.read_sexes(self.sex_words, self.sex, self.sheet.header)
            if not known.items() >= self.sexes.items():
                raise ModelTablesError("M is ambiguous among its sexes. Write them out.")
            self.sexes = known
        sexes = by_word(written, lambda word: self.sexes.get(word, ""))
        for at in np.flatnonzero((sexes == "") | (sexes != (self.sex or sexes))):
            fault = words.no_sex(written[at])
            if sexes[at]:
                fault = f"it is {sexes[at]}, but --sex is {self.sex}."
            faults.setdefault(int(at), fault)
        return sexes


def _decimals(cells: Array, name: str, faults: dict[int, str]) -> Array:
    if (plain := read_plain(cells)) is not None:
        return plain
    values = [read_decimal(cell) for cell in cells]
    for at, value in enumerate(values):
        if value is None:
            hint = " Write a probability, not a percentage." * ("%" in str(cells[at]))
            faults.setdefault(at, f'"{cells[at]}" in column {name} is not a number.{hint}')
    return np.array(values, float)
