"""Roles that a user gives to whole rows of a header, as in "row 2=sex"."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError
from modeltables.files.formats.chunk import Chunk
from modeltables.files.formats.sheet import Sheet
from modeltables.files.layout.columns import cells_of, split_age
from modeltables.files.layout.header import Header
from modeltables.files.layout.layout import Column
from modeltables.files.layout.roles import line_named
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number
from modeltables.table.identity import kind_of


class RowRole(NamedTuple):
    line: int
    role: str
    position: int | None  # in the sheet's head, if the line is there


def _age(text: str) -> str | None:
    return text if read_age(text) else split_age(text).age


def _sex(text: str) -> str | None:
    if words.is_unknown(text):
        return "unknown"
    return text if words.is_sex(text) or text in ("1", "2", "3") else words.sex_in_phrase(text)


def _year(text: str) -> str | None:
    numbers = re.findall(r"\d{4}(?:\.\d+|[-/]\d+)?", text)
    return words.year_in(text) or (numbers[0] if len(numbers) == 1 else None)


def _text(text: str) -> str:
    return text


# For each role, what a cell of such a row says, if anything.
_READERS = {"age": _age, "sex": _sex, "year": _year, "label": _text, "ignore": _text}


def row_roles(roles: Mapping[str, str], sheet: Sheet) -> list[RowRole]:
    """A key such as "row 2" is a column's, if that is a header."""
    positions = {line: at for at, (line, _) in enumerate(sheet.head)}
    stated = []
    for key, role in roles.items():
        line = line_named(key)
        if line is None or any(key in cells for _, cells in sheet.head):
            continue
        if role.strip().lower() not in _READERS:
            raise ModelTablesError(
                'the role of a row is age, sex, year, label or ignore, not "{role}".',
                argument="roles",
                role=role,
            )
        stated.append(RowRole(line, role.strip().lower(), positions.get(line)))
    return stated


def with_rows(header: Header, stated: list[RowRole]) -> Header:
    """The header that holds the stated rows, and the rows that were found if they are near."""
    positions = [row.position for row in stated if row.position is not None]
    if not positions:
        return header
    top, body = min(positions), max(positions) + 1
    if header.top > body + 1 or header.body < top - 1 or header.body == 0:
        return Header(top, body - 1, body)
    ignored = {row.position for row in stated if row.role == "ignore"}
    top, body = min(top, header.top), max(body, header.body)
    others = [at for at in range(top, body) if at not in ignored]
    return Header(top, others[-1] if header.main in ignored and others else header.main, body)


def describe_by_rows(
    columns: list[Column],
    rows: list[list[str]],
    stated: Mapping[int, RowRole],
    sample: Chunk,
    describe: Callable[[Column], None],
) -> None:
    """Describe the columns. `stated` has the roles of some of the `rows`, by their depth."""
    used: set[int] = set()
    for column in columns:
        texts = [row[column.index] for row in rows]
        said = {
            depth: meaning
            for depth, row in stated.items()
            if _heads_values(texts[depth], column, sample)
            and (meaning := _READERS[row.role](texts[depth]))
        }
        stack, column.stack = (
            column.stack,
            [t for at, t in enumerate(texts) if t and at not in said],
        )
        describe(column)
        column.stack = stack
        for depth, meaning in said.items():
            _state(column, stated[depth].role, meaning)
        used |= said.keys()
    for depth, row in stated.items():
        if depth not in used and row.role != "ignore":
            raise ModelTablesError(
                'no cell of row {line} can have the role "{role}".',
                argument="roles",
                line=row.line,
                role=row.role,
            )


def _heads_values(text: str, column: Column, sample: Chunk) -> bool:
    """The same row also holds the headers of the ages and the labels."""
    cells = cells_of(column, sample)
    has_role = words.role_of(text) not in (None, "values") or kind_of(text)
    return bool(text) and not has_role and (not cells or any(map(is_number, cells)))


def _state(column: Column, role: str, meaning: str) -> None:
    if role == "sex":
        column.sex = meaning
    elif role == "age":
        column.role, column.age = "values", meaning
    elif role != "ignore":
        column.stated_series = f"{column.stated_series} {meaning}".strip()
        year = next(filter(words.year_in, column.words), "")
        column.series = f"{column.stated_series} {year}".strip()
