"""Any supported file as rows of cells under a header, a chunk at a time."""

import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

from modeltables._errors import ModelTablesError
from modeltables.files import source, text
from modeltables.files.chunk import ROWS, Chunk, LineError, Row, chunks_of, is_blank, whole_rows
from modeltables.files.numerals import is_number
from modeltables.files.parquet import parquet_batches
from modeltables.files.words import label_text, plain, sexes_in
from modeltables.files.workbook import workbook_rows
from modeltables.table.arrays import Array

MAX_COLUMNS = 5000
_HEAD_ROWS = 200

HeaderTest = Callable[[Sequence[Any]], bool]


@dataclass
class Sheet:
    above: list[Sequence[Any]]  # titles, and any upper rows of the header
    header: Sequence[Any]
    below: list[Sequence[Any]]  # rows of words between the header and the first numbers
    chunks: Iterator[Chunk]
    rows: int | None  # about how many there are
    delimiter: str | None = None
    typed: bool = False  # each column has one type throughout
    # Set by a reader once it knows them: columns of numbers with a decimal point.
    floats: set[int] = field(default_factory=set)

    @property
    def spaced(self) -> bool:
        """Whether spaces part the columns, so that an empty cell leaves no trace."""
        return self.delimiter in text.SPACES

    @property
    def implied_marks(self) -> set[str]:
        """The decimal mark where no cell shows it: a file parted by commas has points."""
        return {"."} if self.delimiter == "," else set()

    def title(self, cells: Sequence[Any]) -> str:
        """A row of prose, whose commas may have been taken to part cells."""
        return (" " if self.spaced else ", ").join(filter(None, map(label_text, cells)))

    def repeats_header(self, cells: Sequence[Any], line: int) -> bool:
        header, found = ([plain(c) for c in row if not is_blank(c)] for row in (self.header, cells))
        if header != found and sorted(header) == sorted(found):
            raise LineError(
                f"line {line}: the header comes again, in another order. Split the file."
            )
        return header == found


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
                names, batches, size = stack.enter_context(parquet_batches(file, ROWS))
                _check_width(len(names))
                typed = Sheet([], names, [], _typed_chunks(batches), size, typed=True)
                found = typed if is_header(names) else None
            elif kind == "xlsx":
                rows = stack.enter_context(workbook_rows(file, sheet, is_header, _HEAD_ROWS))
                found = _under_header(rows, is_header, None)
            else:
                opened, lines = stack.enter_context(source.open_text(file, kind, encoding))
                found = _text(opened, is_header, lines)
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
        while block := piped.read(source.MAX_LINE):
            source.check_stream(block, out.tell())
            out.write(block)
    return copy


def _text(file: Iterable[str], is_header: HeaderTest, size: int) -> Sheet | None:
    head = list(islice(file, _HEAD_ROWS))
    lines = chain(head, file)
    if not "".join(head).strip():
        raise ModelTablesError("it is empty.")
    if re.match(r"\s*\[\s*\{", "".join(head[:3])):
        return _under_header(text.json_rows("".join(lines)), is_header, None)
    delimiter = text.find_delimiter(head, is_header)
    found = _under_header(text.split(lines, delimiter), is_header, size) if delimiter else None
    if found is None or delimiter is None:
        return None

    def hastened(careful: Iterator[Chunk]) -> Iterator[Chunk]:
        for chunk in careful:
            line, width, past_head = (
                chunk.lines[-1] + 1,
                len(chunk.columns),
                len(chunk.lines) > _HEAD_ROWS,
            )
            yield chunk
            if found.floats and past_head and not found.spaced:
                yield from text.quick_chunks(lines, delimiter, line, width, found.floats)
                return

    found.delimiter, found.chunks = delimiter, hastened(found.chunks)
    return found


def _under_header(rows: Iterator[Row], is_header: HeaderTest, size: int | None) -> Sheet | None:
    head = [row for row in islice(rows, _HEAD_ROWS) if not all(map(is_blank, row[1]))]
    at = next((at for at, (_, cells) in enumerate(head) if is_header(cells)), None)
    if at is None:
        return None
    first = at + 1
    while first < len(head) and not any(map(is_number, head[first][1])):
        at = first if is_header(head[first][1]) else at  # the one before was a title
        first += 1
    if first > at + 2 or first == len(head) or not _goes_on(head[at + 1][1]):
        first = at + 1  # these are rows of the body, to be judged there
    cells = [cells for _, cells in head]
    width = max(map(len, cells[at:first]))
    _check_width(width)
    chunks = chunks_of(chain(head[first:], rows), width)
    return Sheet(cells[:at], cells[at], cells[at + 1 : first], chunks, size)


def _goes_on(cells: Sequence[Any]) -> bool:
    """Whether a row of words under the header is more of it, rather than a block's title."""
    return is_blank(cells[0]) and (
        sum(not is_blank(c) for c in cells) > 1 or not sexes_in(str(cells))
    )


def _check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise ModelTablesError(f"it has {width:,} columns, over the limit of {MAX_COLUMNS:,}.")


def _typed_chunks(batches: Iterator[list[Array]]) -> Iterator[Chunk]:
    line = 2  # as in a spreadsheet, under the header
    for columns in batches:
        yield whole_rows(line, columns)
        line += len(columns[0])
