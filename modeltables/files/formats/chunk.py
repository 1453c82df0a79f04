"""A run of a file's rows, held by column."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError
from modeltables.table.arrays import Array

ROWS = 8192
_CELLS = 500_000
_NOTE = re.compile(r"\s*(#|\*|(sources?|f(ue|o)ntes?|quelle|notes?|notas?)\s*[:.]|\(1\)$)", re.I)

Row = tuple[int, Sequence[Any]]  # its line, and its cells


class LineError(ModelTablesError):
    """A fault whose message starts with its line, to follow the file's name."""


@dataclass
class Chunk:
    lines: Array
    columns: list[Array]
    counts: Array  # the cells of each row: past the header's only if they hold something
    notes: Array  # which rows are plainly notes

    def keep(self, rows: Array) -> "Chunk":
        if rows.all():
            return self
        columns = [column[rows] for column in self.columns]
        return Chunk(self.lines[rows], columns, self.counts[rows], self.notes[rows])

    def rows(self) -> Iterator[Row]:
        return zip(self.lines.tolist(), zip(*self.columns, strict=True), strict=True)


def filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if not is_blank(cell)]


def by_word(cells: Array, meaning: Callable[[Any], Any], dtype: Any = object) -> Array:
    """Map a column through its few distinct cells."""
    codes, distinct = pd.factorize(cells)
    # A missing cell has the code -1.
    used = [*distinct, None] if codes.min(initial=0) < 0 else distinct
    return np.asarray(np.array([meaning(cell) for cell in used], dtype)[codes])


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def has_two_cells(chunk: Chunk) -> Array:
    """Which rows have more than one cell that is not blank. The first columns tell for most."""
    counts = np.zeros(len(chunk.lines), int)
    for cells in chunk.columns:
        if (undecided := counts < 2).any():
            counts[undecided] += ~by_word(cells[undecided], is_blank, bool)
    return counts > 1


def is_note(cell: object) -> bool:
    return isinstance(cell, str) and _NOTE.match(cell) is not None


def whole_rows(line: int, columns: list[Array]) -> Chunk:
    """Columns that have every cell, on consecutive lines."""
    size = len(columns[0])
    return Chunk(line + np.arange(size), columns, np.full(size, len(columns)), np.zeros(size, bool))


def chunks_of(rows: Iterator[Row], width: int) -> Iterator[Chunk]:
    """The rows that hold anything, padded or cut to `width`."""
    held = (row for row in rows if not all(map(is_blank, row[1])))
    while batch := list(islice(held, min(ROWS, _CELLS // width))):
        lines, cells = map(list, zip(*batch, strict=True))
        counts = np.fromiter(map(len, cells), int)
        for at in np.flatnonzero(counts != width):
            if counts[at] > width and all(map(is_blank, cells[at][width:])):
                counts[at] = width
            cells[at] = [*cells[at], *[""] * width][:width]
        table = np.array(cells, object)
        noted = {cell for cell in set(table[:, 0]) if is_note(cell)}
        notes = np.array([cell in noted for cell in table[:, 0]])
        yield Chunk(np.array(lines), list(table.T), counts, notes)
