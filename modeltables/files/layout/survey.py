"""The one place where a layout is made: by general rules, a profile, and the user's corrections."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.formats.chunk import Chunk, filled
from modeltables.files.formats.sheet import HeaderTest, Sheet, Source, name_of, open_sheets
from modeltables.files.layout.header import find_header, header_rows, titles_over
from modeltables.files.layout.layout import Column, Layout, columns_under
from modeltables.files.layout.nested import unnested
from modeltables.files.layout.roles import correct, parse_role
from modeltables.files.options import Options, letter_of
from modeltables.files.vocabulary.numerals import is_number
from modeltables.files.vocabulary.profiles import apply_profile, is_sdmx
from modeltables.files.vocabulary.words import label_text, year_in
from modeltables.table.labels import some_of

HINT = Message(
    "Run modeltables inspect on the file to see how it is read, and correct that with {cells} "
    "or {roles}.",
    cells=Setting("cells"),
    roles=Setting("roles"),
)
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


def _lay_out(sheet: Sheet, options: Options, purpose: Purpose, file_name: str) -> Found:
    if not sheet.head:
        problem = _EMPTY
        if options.cells:
            problem = Message("the cells {cells} are empty.", argument="cells", cells=options.cells)
        return Found(sheet, Layout(problem=problem), None, iter(()))
    header = find_header(sheet, purpose.is_header)
    rows = header_rows(sheet, header)
    nests = purpose.name == "tables" and letter_of(sheet.offset) not in options.roles
    sheet, nested = unnested(sheet, header, rows) if nests else (sheet, [])
    written = [list(map(label_text, cells)) for _, cells in sheet.head[header.top : header.body]]
    layout = Layout(
        columns_under([row + [""] * len(nested) for row in rows], sheet.offset),
        [*written[header.main - header.top :], *written[: header.main - header.top]] or [[]],
        sheet.head[header.top][0],
        titles_over(sheet, header),
    )
    chunks = sheet.chunks(header.body, len(layout.columns))
    sample = next(chunks, None)
    for column in layout.columns:
        purpose.describe(column)
    for column, (name, role) in zip(layout.columns[::-1], nested[::-1], strict=False):
        column.name, column.stack, column.role = name, [name], role
        layout.columns[0].role = "ignore"
    layout.names_in_codes = is_sdmx(layout)
    if not purpose.is_own(layout):
        apply_profile(layout, purpose.name, file_name)
    try:
        correct(layout, options.roles, purpose.name)
        if sample is None:
            raise ModelTablesError("there are no rows under its header.")
        purpose.settle(layout, sample, sheet, options)
    except ModelTablesError as error:
        layout.problem = error.message
    return Found(sheet, layout, sample, chain([sample] if sample else [], chunks))


def rows_of_numbers(sheet: Sheet) -> int:
    """How many of the first rows have two cells that are ages, or numbers other than years."""
    rows = (filled(cells)[:20] for _, cells in sheet.head[:30])
    return sum(
        sum(bool(read_age(c) or is_number(c)) and not year_in(c) for c in r) > 1 for r in rows
    )


def readable(sheets: Iterator[Found]) -> Iterator[Found]:
    """The sheets that can be read. If there is none, the likeliest says why."""
    refused, count = [], 0
    for found in sheets:
        if found.layout.problem is None:
            count += 1
            yield found
        elif found.layout.essential:
            raise ModelTablesError(found.layout.problem)
        else:
            refused.append((rows_of_numbers(found.sheet), found.sheet.name, found.layout.problem))
    if not count:
        _, name, problem = max(refused, key=lambda sheet: sheet[0], default=(0, "", _EMPTY))
        if len(refused) > 1:
            raise ModelTablesError('in sheet "{sheet}", {fault}', sheet=name, fault=problem)
        raise ModelTablesError(problem)
    if left := [name for size, name, _ in refused if size > 4]:
        warn(
            "these sheets hold numbers but could not be read, and were left out: {sheets}.",
            remedy="To see why, choose one with {sheet}.",
            sheets=some_of(left),
            sheet=Setting("sheet"),
        )
