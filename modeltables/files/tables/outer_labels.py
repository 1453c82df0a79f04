"""Labels that are written only where they change, as in the workbooks of PxWeb."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from modeltables.files.formats.chunk import Chunk, by_word, is_blank
from modeltables.table.arrays import Array

_SAMPLE = 2000


class OuterLabels:
    """Fills in such labels, chunk by chunk. The first rows show which columns are written so."""

    def __init__(self, first: Chunk, labels: Sequence[int], values: Sequence[int]) -> None:
        self._above: dict[int, Any] = {}
        self._values = values
        labels = sorted(at for at in labels if at < min(values))
        if len(labels) < 2:
            return
        *outer, self._inner = labels
        first = first.keep(np.arange(len(first.lines)) < _SAMPLE)
        rows = self._rows_of_data(first)
        is_written = np.ones(len(rows), bool)
        for at in reversed(outer):  # where a label changes, all those within it are written
            within, is_written = is_written, _is_written(first.columns[at][rows])
            if (is_written & ~within).any():
                break
            if _heads_equal_runs(is_written):
                self._above[at] = ""

    def fill(self, chunk: Chunk) -> None:
        rows = self._rows_of_data(chunk).tolist() if self._above else []
        for at, last in self._above.items():
            cells = chunk.columns[at] = chunk.columns[at].astype(object)
            for row in rows:
                cells[row] = last = last if is_blank(cells[row]) else cells[row]
            self._above[at] = last

    def _rows_of_data(self, chunk: Chunk) -> Array:
        """The rows whose innermost label is one that has values, which leaves out the notes."""
        inner = chunk.columns[self._inner]
        has_values = np.any([_is_written(chunk.columns[at]) for at in self._values[:50]], axis=0)
        known = set(inner[has_values & _is_written(inner)].tolist())
        return np.flatnonzero(by_word(inner, known.__contains__, bool))


def _is_written(cells: Array) -> Array:
    return ~by_word(cells, is_blank, bool)


def _heads_equal_runs(is_written: Array) -> bool:
    """Whether the first cell is written, and then every so many, with blanks between them."""
    written = np.flatnonzero(is_written)
    step = written[1] if len(written) > 1 else len(is_written)
    return bool(step > 1) and np.array_equal(written, np.arange(0, len(is_written), step))
