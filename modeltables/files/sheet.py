"""Any supported file as rows of cells under a header, a chunk at a time."""

import csv
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.files import source
from modeltables.files.numbers import is_number
from modeltables.files.parquet import parquet_batches
from modeltables.files.words import plain
from modeltables.files.workbook import workbook_rows
from modeltables.table.arrays import Array

MAX_COLUMNS = 5000
_HEAD_ROWS = 200
_CHUNK_ROWS, _CHUNK_CELLS = 8192, 500_000
_NOTE = re.compile(r"\s*(#|\*|(sources?|fuentes?|notes?|notas?)\s*[:.])", re.IGNORECASE)
# Age labels that hold a space, in files where a space also parts the columns.
_PHRASE = re.compile(
    r"(?i)\b(?:(?:menor(?:es)? de|menos de|under|de) )?\d+(?: (?:a|to|-) \d+)?"
    r"(?: (?:años?|years?))?"
    r"(?: (?:y|o|and|or) (?:m[aá]s|over|older|above|more))?(?!\S)|\"[^\"]*\"|\S+"
)

Row = tuple[int, Sequence[Any]]
HeaderTest = Callable[[Sequence[Any]], bool]


class LineError(ModelTablesError):
    """A fault whose message starts with its line, to follow the file's name."""


@dataclass
class Chunk:
    lines: Array
    columns: list[Array]
    counts: Array  # the cells of each row: past the header's only if they hold something
    notes: Array  # which rows are plainly notes

    def keep(self, rows: Array) -> "Chunk":
        columns = [column[rows] for column in self.columns]
        return Chunk(self.lines[rows], columns, self.counts[rows], self.notes[rows])


@dataclass
class Sheet:
    above: list[Sequence[Any]]  # titles, and any upper rows of the header
    header: Sequence[Any]
    below: list[Sequence[Any]]  # rows of words between the header and the first numbers
    chunks: Iterator[Chunk]
    rows: int | None  # about how many there are
    delimiter: str | None = None
    typed: bool = False  # each column has one type throughout

    @property
    def spaced(self) -> bool:
        """Whether spaces part the columns, so that an empty cell leaves no trace."""
        return self.delimiter in (" ", "  ")

    @property
    def implied_marks(self) -> set[str]:
        """The decimal mark where no cell shows it: a file parted by commas has points."""
        return {"."} if self.delimiter == "," else set()

    def repeats_header(self, cells: Sequence[Any]) -> bool:
        header, found = ({plain(c) for c in row if not is_blank(c)} for row in (self.header, cells))
        return header <= found


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


@contextmanager
def open_sheet(
    path: str | os.PathLike[str],
    is_header: HeaderTest,
    wanted: str,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[Sheet]:
    """`wanted` says what the header must hold, for the message where there is none."""
    with ExitStack() as stack:
        with source.reading_errors():
            file = _seekable(path, stack)
            kind = source.kind_of(file)
            if sheet is not None and kind != "xlsx":
                raise ModelTablesError("it is not a workbook, so it has no sheet to choose.")
            if kind == "parquet":
                names, batches, size = stack.enter_context(parquet_batches(file, _CHUNK_ROWS))
                _check_width(len(names))
                typed = Sheet([], names, [], _typed_chunks(batches), size, typed=True)
                found = typed if is_header(names) else None
            elif kind == "xlsx":
                rows = stack.enter_context(workbook_rows(file, sheet, is_header, _HEAD_ROWS))
                found = _under_header(rows, is_header, None)
            else:
                text, lines = stack.enter_context(source.open_text(file, kind, encoding))
                found = _text(text, is_header, lines)
        if found is None:
            raise ModelTablesError(f"no header row names {wanted}.")
        yield found


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before any refusal."""
    try:
        yield
    except ModelTablesError as error:
        joint = "," if isinstance(error, LineError) else ":"
        raise ModelTablesError(f"{path}{joint} {error}") from error.__cause__


def _seekable(path: str | os.PathLike[str], stack: ExitStack) -> Path:
    """A pipe can be read only once, so it is copied first."""
    if not isinstance(path, str | os.PathLike):
        raise ModelTablesError(f"give a file's path, not {type(path).__name__}.")
    if path != "-" and not Path(path).is_fifo():
        return Path(path)
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "input"
    with (
        copy.open("wb") as out,
        nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as piped,
    ):
        shutil.copyfileobj(piped, out)
    return copy


def _text(text: Iterable[str], is_header: HeaderTest, lines: int) -> Sheet | None:
    head = list(islice(text, _HEAD_ROWS))
    if not "".join(head).strip():
        raise ModelTablesError("it is empty.")
    if re.match(r"\s*\[\s*\{", "".join(head[:3])):
        return _under_header(_json("".join(chain(head, text))), is_header, None)
    splitters: dict[str, Callable[[Iterable[str]], Iterator[Row]]] = {
        **{delimiter: partial(_delimited, delimiter=delimiter) for delimiter in "\t;,|"},
        "  ": partial(_spaced, split=lambda line: re.split(r"\s{2,}|\t", line.strip())),
        " ": partial(_spaced, split=lambda line: [w.strip('"') for w in _PHRASE.findall(line)]),
    }
    fits = {}
    for delimiter, split in splitters.items():
        rows = [
            cells
            for _, cells in split(
                line.replace('"', " " * (line.count('"') % 2 == 0)) for line in head
            )
        ]
        at = next((at for at, cells in enumerate(rows) if is_header(cells)), None)
        if at is not None:
            fits[delimiter] = sum(len(cells) == len(rows[at]) for cells in rows[at:])
    if not fits:
        return None
    delimiter = max(fits, key=lambda name: fits[name])
    found = _under_header(splitters[delimiter](chain(head, text)), is_header, lines)
    if found is not None:
        found.delimiter = delimiter
    return found


def _delimited(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line + 5:
                raise csv.Error("a quote opens here and is not closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise LineError(f"line {line}: {error}.") from error


def _spaced(lines: Iterable[str], split: Callable[[str], list[str]]) -> Iterator[Row]:
    return ((number, split(line)) for number, line in enumerate(lines, 1))


def _json(text: str) -> Iterator[Row]:
    try:
        records = json.loads(text)
        names = list(dict.fromkeys(name for record in records for name in record))
        rows = [[record.get(name) for name in names] for record in records]
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise ModelTablesError(f"it is not a JSON list of records ({error}).") from error
    rows = [[str(c) if isinstance(c, list | dict) else c for c in row] for row in rows]
    return enumerate([names, *rows], 1)


def _under_header(rows: Iterator[Row], is_header: HeaderTest, size: int | None) -> Sheet | None:
    head = [row for row in islice(rows, _HEAD_ROWS) if not all(map(is_blank, row[1]))]
    at = next((at for at, (_, cells) in enumerate(head) if is_header(cells)), None)
    if at is None:
        return None
    first = at + 1
    while first < len(head) and not any(map(is_number, head[first][1])):
        at = first if is_header(head[first][1]) else at  # the one before was a title
        first += 1
    if first > at + 2 or first == len(head) or not is_blank(next(iter(head[at + 1][1]))):
        first = at + 1  # these are rows of the body, to be judged there
    cells = [cells for _, cells in head]
    width = max(map(len, cells[at:first]))
    _check_width(width)
    chunks = _chunks(chain(head[first:], rows), width)
    return Sheet(cells[:at], cells[at], cells[at + 1 : first], chunks, size)


def _check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise ModelTablesError(f"it has {width:,} columns, over the limit of {MAX_COLUMNS:,}.")


def _chunks(rows: Iterator[Row], width: int) -> Iterator[Chunk]:
    filled = (row for row in rows if row[1] and not all(map(is_blank, row[1])))
    while batch := list(islice(filled, min(_CHUNK_ROWS, _CHUNK_CELLS // width))):
        lines, cells = map(list, zip(*batch, strict=True))
        counts = np.fromiter(map(len, cells), int)
        for at in np.flatnonzero(counts != width):
            if counts[at] > width and all(map(is_blank, cells[at][width:])):
                counts[at] = width
            cells[at] = [*cells[at], *[""] * width][:width]
        table = np.array(cells, object)
        is_note = {c: isinstance(c, str) and bool(_NOTE.match(c)) for c in set(table[:, 0])}
        notes = np.array([is_note[cell] for cell in table[:, 0]])
        yield Chunk(np.array(lines), list(table.T), counts, notes)


def _typed_chunks(batches: Iterator[list[Array]]) -> Iterator[Chunk]:
    line = 2  # as in a spreadsheet, under the header
    for columns in batches:
        size = len(columns[0])
        counts = np.full(size, len(columns))
        yield Chunk(line + np.arange(size), columns, counts, np.zeros(size, bool))
        line += size
