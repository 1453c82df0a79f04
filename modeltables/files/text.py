"""Lines of text as rows of cells."""

import csv
import io
import json
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import pandas as pd

from modeltables._errors import ModelTablesError
from modeltables.files.chunk import Chunk, LineError, Row, chunks_of, whole_rows
from modeltables.files.formulas import has_guard, unguard

SPACES = ("  ", " ")  # as delimiters: two or more, or any
_QUICK_CELLS = 1_000_000
# Age labels that hold a space, in files where a space also parts the columns.
_PHRASE = re.compile(
    r"(?i)\b(?:(?:menor(?:es)? de|menos de|under|de) )?\d+(?: (?:a|to|-) \d+)?"
    r"(?: (?:años?|years?))?"
    r"(?: (?:y|o|and|or) (?:m[aá]s|over|older|above|more))?(?!\S)|\"[^\"]*\"|\S+"
)


def find_delimiter(head: list[str], is_header: Callable[[Sequence[Any]], bool]) -> str | None:
    """Of those that give a header, the one under which most rows have as many cells."""
    # A stray quote in a title must not swallow the lines after it.
    lines = [line.replace('"', "") if line.count('"') % 2 else line for line in head]
    fits = {}
    for delimiter in (*"\t;,|", *SPACES):
        rows = [cells for _, cells in split(lines, delimiter)]
        at = next((at for at, cells in enumerate(rows) if is_header(cells)), None)
        if at is not None:
            fits[delimiter] = sum(len(cells) == len(rows[at]) for cells in rows[at:])
    return max(fits, key=lambda delimiter: fits[delimiter], default=None)


def split(lines: Iterable[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    if delimiter in SPACES:
        for number, text in enumerate(lines, first):
            wide = delimiter == SPACES[0]
            cells = re.split(r"\s{2,}|\t", text.strip()) if wide else _PHRASE.findall(text)
            yield number, [cell.strip('"') for cell in cells]
        return
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), first
    try:
        for cells in reader:
            if first + reader.line_num > line + 6:
                raise csv.Error("a quote opens here and is not closed")
            yield line, list(map(unguard, cells)) if "'" in "".join(cells) else cells
            line = first + reader.line_num
    except csv.Error as error:
        raise LineError(f"line {line}: {error}.") from error


def quick_chunks(
    lines: Iterator[str], delimiter: str, line: int, width: int, floats: set[int]
) -> Iterator[Chunk]:
    """The rest of a long file through pandas, which is much faster but cannot name a fault.

    From the first block with anything unusual in it, the careful reader takes over.
    """
    types = {at: float if at in floats else object for at in range(width)}
    while block := list(islice(lines, _QUICK_CELLS // width)):
        if has_guard(joined := "".join(block)):
            break
        try:
            with warnings.catch_warnings(action="error"):
                frame = pd.read_csv(
                    io.StringIO(joined),
                    sep=delimiter,
                    header=None,
                    dtype=types,
                    na_values={at: [""] for at in floats - {width - 1}},
                    keep_default_na=False,
                    skipinitialspace=True,
                )
        except (ValueError, Warning):
            break
        if frame.shape != (len(block), width) or (frame[width - 1] == "").any():
            break
        yield whole_rows(line, [frame[at].to_numpy(copy=True) for at in range(width)])
        line += len(block)
    yield from chunks_of(split(chain(block, lines), delimiter, line), width)


def json_rows(text: str) -> Iterator[Row]:
    try:
        records = json.loads(text)
        names = list(dict.fromkeys(name for record in records for name in record))
        rows = [[record.get(name) for name in names] for record in records]
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise ModelTablesError(f"it is not a JSON list of records ({error}).") from error
    rows = [[str(c) if isinstance(c, list | dict) else c for c in row] for row in rows]
    return enumerate([names, *rows], 1)
