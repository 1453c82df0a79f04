"""The one place where a layout is made: by general rules, a profile, and the user's corrections."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, all_of
from modeltables._notes import silenced
from modeltables.files.formats.chunk import Chunk, Row, by_word, filled
from modeltables.files.formats.sheet import HeaderTest, Sheet, Source, name_of, open_sheets
from modeltables.files.layout.header import (
    Header,
    find_header,
    header_rows,
    header_text,
    titles_over,
    without_tags,
)
from modeltables.files.layout.layout import Column, Layout, columns_under
from modeltables.files.layout.nested import (
    unnested,
    with_sex_beside_years,
    with_sex_of_blocks,
    with_sexes_apart,
)
from modeltables.files.layout.roles import correct, parse_role
from modeltables.files.layout.row_roles import RowRole, describe_by_rows, row_roles, with_rows
from modeltables.files.layout.sexes import with_no_later_sexes
from modeltables.files.options import Options, letter_of
from modeltables.files.vocabulary.numerals import is_number
from modeltables.files.vocabulary.profiles import apply_profile, is_sdmx
from modeltables.files.vocabulary.words import label_text, year_in
from modeltables.table.labels import some_of

HINT = Message(
    "Run {inspect} on the file to see how it is read, and correct that with {cells} or {roles}.",
    inspect=Setting("inspect", python="modeltables inspect"),
    cells=Setting("cells"),
    roles=Setting("roles"),
)
_PREVIEW_CELLS = 5000  # of each sheet, after its head
_EMPTY = Message("it is empty.")


class Purpose(NamedTuple):
    """The general rules for one kind of file."""

    name: str
    is_header: HeaderTest
    is_own: Callable[[Layout], bool]  # whether it uses our own names, so that no profile applies
    describe: Callable[[Column], None]  # what a column's header alone says
    settle: Callable[[Layout, Chunk, Sheet, Options], None]  # the rest, or else a refusal


class Found(NamedTuple):
    sheet: Sheet
    layout: Layout
    sample: Chunk | None  # the first of the chunks
    chunks: Iterator[Chunk]


@contextmanager
def survey(source: Source, options: Options, purpose: Purpose) -> Iterator[Iterator[Found]]:
    """Every sheet with its layout, whether or not it can be read."""
    for role in options.roles.values():
        parse_role(role)
    with open_sheets(source, options, purpose.is_header) as sheets:
        yield (_lay_out(sheet, options, purpose, Path(name_of(source)).name) for sheet in sheets)


class Preview:
    """The first rows of every sheet, read once, which can be laid out for several purposes."""

    def __init__(self, source: Source, options: Options, purposes: Sequence[Purpose]) -> None:
        def is_header(cells: Sequence[object]) -> bool:
            return any(purpose.is_header(cells) for purpose in purposes)

        for role in options.roles.values():
            parse_role(role)
        with open_sheets(source, options, is_header) as sheets:
            self._sheets = [(sheet, _further_rows(sheet)) for sheet in sheets]
        self._file_name = Path(name_of(source)).name
        if not self._sheets:
            raise ModelTablesError(_EMPTY)

    def laid_out(self, purpose: Purpose, options: Options) -> list[Found]:
        with silenced():  # they are for whoever reads the file
            sheets = (sheet.of_rows(rows) for sheet, rows in self._sheets)
            return [_lay_out(sheet, options, purpose, self._file_name) for sheet in sheets]


def _further_rows(sheet: Sheet) -> list[Row]:
    width = max((len(cells) for _, cells in sheet.head), default=1)
    return list(islice(sheet.rest, _PREVIEW_CELLS // max(width, 1)))


def _lay_out(sheet: Sheet, options: Options, purpose: Purpose, file_name: str) -> Found:
    if not sheet.head:
        problem = _EMPTY
        if options.cells:
            problem = Message("the cells {cells} are empty.", argument="cells", cells=options.cells)
        return Found(sheet, Layout(problem=problem), None, iter(()))
    sheet = without_tags(sheet)
    if purpose.name == "tables":
        sheet = with_sex_beside_years(sheet)
    stated_rows = row_roles(options.roles, sheet)
    header = with_rows(find_header(sheet, purpose.is_header), stated_rows)
    rows = header_rows(sheet, header)
    nested: list[tuple[str, str]] = []  # the name and the role of each column that is added
    is_first_replaced = False  # whether those columns say all that the first one does
    if purpose.name == "tables" and letter_of(sheet.offset) not in options.roles:
        sheet, nested = unnested(sheet, header, rows)
        is_first_replaced = bool(nested)
        if not nested:
            sheet, nested = with_sexes_apart(sheet, header, rows)
    elif purpose.name == "entries":
        sheet, nested = with_sex_of_blocks(sheet, header, rows)
    rows = [row + [""] * len(nested) for row in rows]
    written = [list(map(header_text, cells)) for _, cells in sheet.head[header.top : header.body]]
    layout = Layout(
        columns_under(rows, sheet.offset),
        [*written[header.main - header.top :], *written[: header.main - header.top]] or [[]],
        sheet.head[header.top][0],
        titles_over(sheet, header),
    )
    chunks = sheet.chunks(header.body, len(layout.columns))
    sample = next(chunks, None)
    try:
        _describe(layout, rows, header, stated_rows, sample, purpose)
        for column, (name, role) in zip(layout.columns[::-1], nested[::-1], strict=False):
            column.name, column.stack, column.role = name, [name], role
            if is_first_replaced:
                layout.columns[0].role = "ignore"
            else:
                column.stated = True
        layout.names_in_codes = is_sdmx(layout)
        if not purpose.is_own(layout):
            apply_profile(layout, purpose.name, file_name, chosen_by=options.where)
        correct(layout, options.roles, purpose.name)
        if sample is None:
            raise ModelTablesError("there are no rows under its header.")
        purpose.settle(layout, sample, sheet, options)
    except ModelTablesError as error:
        layout.problem = error.message
    if sample is None:
        return Found(sheet, layout, None, iter(()))
    chunks = chain([sample], with_no_later_sexes(chunks, layout, sample))
    return Found(sheet, layout, sample, _kept(chunks, layout) if layout.kept_rows else chunks)


def _describe(
    layout: Layout,
    rows: list[list[str]],
    header: Header,
    stated_rows: list[RowRole],
    sample: Chunk | None,
    purpose: Purpose,
) -> None:
    by_depth = {}
    for row in stated_rows:
        if row.position is None:
            raise ModelTablesError(
                "row {line} is empty, or too far down to be a header.",
                argument="roles",
                line=row.line,
            )
        by_depth[row.position - header.top] = row
    if by_depth and sample is not None:
        describe_by_rows(layout.columns, rows, by_depth, sample, purpose.describe)
    else:
        for column in layout.columns:
            purpose.describe(column)


def _kept(chunks: Iterator[Chunk], layout: Layout) -> Iterator[Chunk]:
    """Only the rows that the layout is for."""
    left_out = 0
    for chunk in chunks:
        keep = np.ones(len(chunk.lines), bool)
        for at, wanted in layout.kept_rows.items():
            keep &= by_word(chunk.columns[at], label_text) == wanted
        left_out += int((~keep).sum())
        if keep.any():
            yield chunk.keep(keep)
    if left_out:
        warn(
            "only the rows with {cells} are read. Other rows: {count:,}.",
            cells=all_of(f'"{cell}"' for cell in layout.kept_rows.values()),
            count=left_out,
        )


def _holds_numbers(sheet: Sheet) -> bool:
    """Whether several of the first rows have a decimal, or two ages or numbers other than years."""
    rows = 0
    for _, cells in sheet.head[:30]:
        numbers = [
            c for c in filled(cells)[:20] if (is_number(c) or read_age(c)) and not year_in(c)
        ]
        rows += len(numbers) > 1 or any(isinstance(number, float) for number in numbers)
    return rows > 4


def likeliest(sheets: list[Found]) -> Found:
    """Of sheets that cannot be read, one with ages, and with most numbers in its first rows."""
    if len(sheets) == 1:
        return sheets[0]
    return max(
        sheets, key=lambda surveyed: (_has_ages(surveyed.layout), _count_of_numbers(surveyed.sheet))
    )


def _has_ages(layout: Layout) -> bool:
    return any(column.role == "age" or column.age for column in layout.columns)


def _count_of_numbers(sheet: Sheet) -> int:
    return sum(is_number(cell) for _, cells in sheet.head[:30] for cell in filled(cells)[:20])


def readable(sheets: Iterator[Found]) -> Iterator[Found]:
    """The sheets that can be read. If there is none, the likeliest says why."""
    refused, count = [], 0
    for surveyed in sheets:
        if surveyed.layout.problem is None:
            count += 1
            yield surveyed
        elif surveyed.layout.essential:
            raise ModelTablesError(surveyed.layout.problem)
        else:
            refused.append(surveyed._replace(sample=None, chunks=iter(())))
    if not count and len(refused) > 1:
        surveyed = likeliest(refused)
        raise ModelTablesError(
            'in sheet "{sheet}", {fault}', sheet=surveyed.sheet.name, fault=surveyed.layout.problem
        )
    if not count:
        raise ModelTablesError(refused[0].layout.problem if refused else _EMPTY)
    if left := [surveyed.sheet.name for surveyed in refused if _holds_numbers(surveyed.sheet)]:
        warn(
            "these sheets hold numbers but could not be read, and were left out: {sheets}.",
            remedy="To see why, choose one with {sheet}.",
            sheets=some_of(left),
            sheet=Setting("sheet"),
        )
