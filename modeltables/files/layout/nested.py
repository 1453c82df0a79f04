"""General rules: sex, age and year nested in the first column, as columns of their own."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from modeltables._age_labels import read_age
from modeltables.files.formats.chunk import Row, filled, is_blank
from modeltables.files.formats.sheet import Sheet
from modeltables.files.layout.header import Header
from modeltables.files.vocabulary import words


def _level(cell: Any) -> tuple[str, int]:
    """What a heading is, and how far it is indented."""
    text = words.label_text(cell)
    kinds = {
        "year": re.fullmatch(r"(1[6-9]|2[0-2])\d\d", text),
        "period": re.fullmatch(r"\d{4} ?[-/] ?(\d\d){1,2}", text),
        "age": read_age(text) or re.fullmatch("(?i)todas las edades|all ages", text),
        "sex": words.is_sex(text),
    }
    indent = len(str(cell)) - len(str(cell).lstrip())
    return next((kind for kind, found in kinds.items() if found), "group"), indent


def _level_after(rows: list[Any], indent: int) -> str | None:
    """What the next heading with this indent is. It shows what "Total" is the total of."""
    levels = (_level(cells[0]) for cells in rows[1:] if not filled(cells[1:]))
    return next((kind for kind, other in levels if other == indent), None)


def unnested(
    sheet: Sheet, header: Header, names: list[list[str]]
) -> tuple[Sheet, list[tuple[str, str]]]:
    """The sheet with a further column for each level, and their names and roles."""
    below = [cells for _, cells in sheet.head[header.body :]]
    depth = next((at for at, row in enumerate(below) if filled(row[1:]) or is_blank(row[0])), 0)
    levels = [_level(cells[0]) for cells in below[: depth + 1]]
    starts_with_total = bool(depth) and words.is_total(below[0][0])
    starts_with_all_ages = starts_with_total and _level_after(below, levels[0][1]) == "age"
    if starts_with_all_ages:
        levels[0] = "age", levels[0][1]
    kinds, indents = [kind for kind, _ in levels], [indent for _, indent in levels]
    indented = indents == sorted(set(indents))
    named = [words.role_of(text) for row in names for text in row]
    if (
        not depth
        or kinds.count("age") != 1
        or not (indented or len(set(kinds)) == len(kinds))
        or "age" in named[kinds[-1] != "age" :]
        or any(words.hints_at_age(row[0]) and kinds[-1] == "age" for row in names)
    ):
        return sheet, []
    width, top = len(names[0]), [cells for _, cells in sheet.head[: header.body]]

    def rows() -> Iterator[Row]:
        above = [""] * len(levels)
        for line, cells in chain(sheet.head[header.body :], sheet.rest):
            kind, indent = _level(cells[0])
            if starts_with_all_ages and cells[0] == below[0][0] and not filled(cells[1:]):
                kind = "age"
            key, keys = (indent, indents) if indented else (kind, kinds)
            level = keys.index(key) if key in keys else None  # type: ignore[arg-type]
            if cells in top:
                continue
            if filled(cells[1:]) or level == depth:
                padded = [*cells, *[""] * width][: max(width, len(cells))]
                yield line, [*padded[:width], *above[:depth], cells[0], *filled(padded[width:])]
            elif level is None:  # a note, after which no heading holds
                above = [""] * len(levels)
            else:
                above[level] = cells[0]

    columns = [
        (kind + f" {at + 1}" * (kinds.count(kind) > 1), kind if kind in ("age", "sex") else "label")
        for at, kind in enumerate(kinds)
    ]
    return sheet.with_rows(chain(sheet.head[: header.body], rows())), columns


def with_sex_of_blocks(
    sheet: Sheet, header: Header, names: list[list[str]]
) -> tuple[Sheet, list[tuple[str, str]]]:
    """The sheet with a further column for the sex, if rows such as "Males" head its blocks."""
    titles = filter(None, (_title(cells) for _, cells in sheet.head[header.body :]))
    has_column = any(words.role_of(text) == "sex" for row in names for text in row)
    if sheet.typed or has_column or not {"male", "female"} & set(map(words.sex_in_phrase, titles)):
        return sheet, []
    width, top = len(names[0]), [cells for _, cells in sheet.head[: header.body]]

    def rows() -> Iterator[Row]:
        sex = next(filter(None, map(_title, reversed(top))), "")
        for line, cells in chain(sheet.head[header.body :], sheet.rest):
            if title := _title(cells):
                sex = title
            elif len(filled(cells)) == 1:
                yield line, cells  # a note
            elif cells not in top:
                padded = [*cells, *[""] * (width - len(cells))]
                yield line, [*padded[:width], sex, *filled(padded[width:])]

    return sheet.with_rows(chain(sheet.head[: header.body], rows())), [("sex", "sex")]


def _title(cells: Sequence[Any]) -> str | None:
    """The sex, if that is all that a row holds."""
    held = filled(cells)
    is_title = len(held) == 1 and isinstance(held[0], str) and words.is_sex(held[0])
    return words.label_text(held[0]) if is_title and words.sexes_in(held[0]) else None
