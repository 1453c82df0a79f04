"""Any supported source as sheets of cells, before anything is known of their meaning."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import Any, TypeAlias

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, about
from modeltables._notes import InputFile, take_note
from modeltables.files.formats import actuaries, source, text, typed
from modeltables.files.formats.about import without_about
from modeltables.files.formats.chunk import Chunk, LineError, Row, chunks_of, is_blank, whole_rows
from modeltables.files.formats.workbook import open_workbook
from modeltables.files.options import Options, read_range
from modeltables.files.vocabulary.words import label_text
from modeltables.table.arrays import Array
from modeltables.table.indexed import columns_of
from modeltables.table.names import Name

MAX_COLUMNS = 5000
_HEAD_ROWS = 200

HeaderTest = Callable[[Sequence[Any]], bool]
Source: TypeAlias = Any  # a path, "-" for standard input, or a data frame


@dataclass
class Sheet:
    head: list[Row]  # the first rows that hold anything
    rest: Iterator[Row]
    name: str = ""
    names: Sequence[str] = ()  # of all the sheets of its workbook
    size: int | None = None  # about how many rows there are
    delimiter: str | None = None
    offset: int = 0  # the columns to its left that --cells leaves out
    typed: Iterator[Chunk] | None = None  # the rows under the first, if columns have types
    quick: Callable[[int, int, set[int]], Iterator[Chunk]] | None = None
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

    def with_rows(self, rows: Iterable[Row], **changes: Any) -> "Sheet":
        filled = (row for row in rows if not all(map(is_blank, row[1])))
        head = list(islice(filled, _HEAD_ROWS))
        return replace(replace(self, head=head, rest=filled, typed=None, quick=None), **changes)

    def of_rows(self, rows: list[Row]) -> "Sheet":
        """A sheet of only these rows after the head, which needs no open file."""
        every = chain(self.head[1:], rows)
        typed = self.typed and chunks_of(every, max(len(self.head[0][1]), 1))
        return replace(self, rest=iter(rows), typed=typed, quick=None)

    def chunks(self, first: int, width: int) -> Iterator[Chunk]:
        """The rows from the `first` of the head on. They can be read once."""
        if width > MAX_COLUMNS:
            raise ModelTablesError(
                "it has {width:,} columns, over the limit of {limit:,}.",
                width=width,
                limit=MAX_COLUMNS,
            )
        if self.typed is not None:
            yield from self.typed
            return
        for chunk in chunks_of(chain(self.head[first:], self.rest), width):
            line, past_head = chunk.lines[-1] + 1, len(chunk.lines) > _HEAD_ROWS
            yield chunk
            if self.quick and self.floats and past_head:
                yield from self.quick(line, width, self.floats)
                return


@contextmanager
def open_sheets(
    given: Source, options: Options, is_header: HeaderTest
) -> Iterator[Iterator[Sheet]]:
    """The sheets that the options choose, cut to their cells. `is_header` finds a delimiter."""
    with ExitStack() as stack, source.reading_errors():
        opened = _open(given, options, is_header, stack)
        if not isinstance(opened, Sheet):
            sheets = _of_book(opened, options.sheet)
        elif options.sheet is not None:
            raise ModelTablesError(
                "it is not a workbook, so it has no sheet to choose.", argument="sheet"
            )
        else:
            sheets = iter([opened])
        yield (_cropped(sheet, options.cells) if options.cells else sheet for sheet in sheets)


def name_of(given: Source) -> str:
    return str(given) if isinstance(given, str | os.PathLike) else Name(Message("the data frame"))


@contextmanager
def naming(given: Source) -> Iterator[None]:
    """Put the file's name before any refusal, and take note that the file is read."""
    if isinstance(given, str | os.PathLike) and not isinstance(given, Name):
        take_note(InputFile(name_of(given)))
    try:
        yield
    except ModelTablesError as error:
        if isinstance(error, LineError):
            named = Message("{file}, {fault}", file=name_of(given), fault=error)
        else:
            named = about(name_of(given), error)
        raise ModelTablesError(named) from error.__cause__


def rereadable(given: Source, stack: ExitStack) -> Source:
    """A pipe can be read only once, so it is copied first."""
    if not isinstance(given, str | os.PathLike) or (given != "-" and not Path(given).is_fifo()):
        return given
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "input"
    with (
        copy.open("wb") as out,
        nullcontext(sys.stdin.buffer) if given == "-" else Path(given).open("rb") as piped,
    ):
        while block := piped.read(source.MAX_LINE):
            source.check_stream(block, out.tell())
            out.write(block)
    return copy


def _open(
    given: Source, options: Options, is_header: HeaderTest, stack: ExitStack
) -> Sheet | dict[str, Iterator[Row]]:
    if not isinstance(given, str | os.PathLike):
        if (columns := columns_of(given)) is None:
            kind = type(given).__name__
            raise ModelTablesError("give a file's path or a data frame, not {kind}.", kind=kind)
        return _typed(typed.frame_columns(columns))
    path = Path(rereadable(given, stack))
    kind = source.kind_of(path)
    if kind in ("parquet", "stata"):
        return _typed(typed.stata_columns(path) if kind == "stata" else typed.parquet_columns(path))
    if kind in source.WORKBOOKS:
        return without_about(open_workbook(path, kind, options.sheet, stack), options.sheet)
    file, size = stack.enter_context(source.open_text(path, kind, options.encoding))
    head = list(islice(file, _HEAD_ROWS))
    lines, start, blank = chain(head, file), "".join(head)[:1000], Sheet([], iter(()))
    if not "".join(head).strip():
        raise ModelTablesError("it is empty.")
    if text.is_json(start):
        return blank.with_rows(text.json_rows("".join(lines)))
    if actuaries.is_actuarial(start):
        whole = actuaries.whole_text(lines)
        if start.lstrip().startswith("<"):
            return actuaries.tables_in(enumerate(actuaries.xtbml_rows("".join(whole)), 1))
        return actuaries.tables_in(
            text.split(whole, start.partition(":")[2].lstrip('"')[:1] or ",")
        )
    if text.has_joined_key(head[0]):
        return blank.with_rows(text.eurostat_rows(lines), size=size, delimiter=",")
    delimiter = text.find_delimiter(head, is_header)
    quick = None if delimiter in text.SPACES else partial(text.quick_chunks, lines, delimiter)
    rows = text.split(lines, delimiter)
    return blank.with_rows(rows, size=size, delimiter=delimiter, quick=quick)


def _of_book(book: dict[str, Iterator[Row]], wanted: str | None) -> Iterator[Sheet]:
    if wanted is not None and wanted not in book:
        raise ModelTablesError(
            "it has no sheet {wanted!r}. Its sheets: {sheets}.",
            argument="sheet",
            wanted=wanted,
            sheets=", ".join(book),
        )
    for name in book if wanted is None else [wanted]:
        yield Sheet([], iter(()), name, list(book)).with_rows(book[name])


def _typed(found: typed.Typed) -> Sheet:
    def numbered(batches: Iterable[list[Array]]) -> Iterator[Chunk]:
        line = 2  # as in a spreadsheet, under the header
        for columns in batches:
            yield whole_rows(line, columns)
            line += len(columns[0])

    chunks = numbered(found.batches)
    first = list(islice(chunks, 1))
    rows = (row for chunk in chain(first, chunks) for row in chunk.rows())
    head = [(1, found.names), *islice(rows, min(_HEAD_ROWS, len(first[0].lines) if first else 0))]
    return Sheet(head, rows, size=found.size, typed=chain(first, chunks))


def _cropped(sheet: Sheet, cells: str) -> Sheet:
    lines, columns = read_range(cells)
    rows = takewhile(lambda row: row[0] < lines.stop, chain(sheet.head, sheet.rest))
    inside = ((line, row[columns]) for line, row in rows if line in lines)
    return sheet.with_rows(inside, offset=columns.start)
