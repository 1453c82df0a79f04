"""Tell the sheet that says how one of our workbooks was made from the sheets that hold data."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

from modeltables._errors import ModelTablesError
from modeltables.files.formats.chunk import Row, is_blank

NAME = "about"
HEADER = ("Item", "How this workbook was made")


def without_about(book: dict[str, Iterator[Row]], wanted: str | None) -> dict[str, Iterator[Row]]:
    """The other sheets. Ours is known by what it holds, so a user's sheet of its name stays.

    With a sheet `wanted`, only that one and the one of our name have rows.
    """
    last = next(reversed(book), None)
    others: dict[str, Iterator[Row]] = {}
    for name, rows in book.items():
        may_be_renamed = wanted is None and (name == last or name.lower().startswith(NAME))
        seen: list[Row] = []
        if (name == NAME or may_be_renamed) and _is_about(rows, seen):
            if name == wanted or len(book) == 1:
                raise ModelTablesError(
                    "the sheet {sheet!r} says how the workbook was made, and holds no data.",
                    argument="sheet",
                    sheet=name,
                )
        else:
            others[name] = chain(seen, rows)
    return others


def _is_about(rows: Iterator[Row], seen: list[Row]) -> bool:
    """Whether they are our header and then two columns of text. The rows read go into `seen`."""
    seen += islice(rows, 1)
    if not seen or tuple(seen[0][1][:2]) != HEADER:
        return False
    seen += rows
    return not any(_holds_data(cells) for _, cells in seen)


def _holds_data(cells: Sequence[Any]) -> bool:
    """A user may have put a table on the sheet."""
    has_number = any(not isinstance(cell, str | None) for cell in cells[:2])
    return has_number or not all(map(is_blank, cells[2:]))
