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
from modeltables.files.formats.chunk import Chunk, LineError, Row, chunks_of, whole_rows
from modeltables.files.formats.formulas import has_guard, unguard
from modeltables.files.vocabulary.numerals import is_number

SPACES = ("  ", " ")  # as delimiters: two or more, or any
_QUICK_CELLS = 1_000_000
_LINES_IN_A_CELL = 4
# Age labels that hold a space, in files where a space also parts the columns.
_PHRASE = re.compile(
    r"(?i)\b(?:(?:menor(?:es)? de|menos de|under|de) )?\d+(?: (?:a|to|-) \d+)?"
    r"(?: (?:años?|years?))?"
    r"(?: (?:y|o|and|or) (?:m[aá]s|over|older|above|more))?(?!\S)|\"[^\"]*\"|\S+"
)


def find_delimiter(head: list[str], is_header: Callable[[Sequence[Any]], bool]) -> str:
    """Of those that give a header, the one under which most rows have as many cells.

    With no header, or one that only a title gave, it is the first that parts most of the numbers.
    """
    lines = _without_stray_quotes(head)
    fits, numbers, headers = {}, {}, {}
    for delimiter in (*"\t;,|", *SPACES):
        rows = [cells for _, cells in split(lines, delimiter)]
        numbers[delimiter] = sum(sum(map(is_number, c[:20])) for c in rows[:80] if len(c) > 1)
        at = next((at for at, cells in enumerate(rows) if is_header(cells)), None)
        if at is not None:
            # The first may be a title, as in "Rates, by age". Spaces fit prose by chance.
            later = [n for n in range(at + 1, min(at + 4, len(rows))) if is_header(rows[n])]
            counts = (sum(len(c) == len(rows[n]) for c in rows[n:]) for n in (at, *later))
            fits[delimiter] = max(counts) * (0.9 if delimiter in SPACES else 1)
            headers[delimiter] = len(rows[at])
    # A whole line may pass for the header of one column, if its other words are not known.
    most = max(fits.values(), default=0)
    if any(headers[delimiter] > 1 and fit >= 0.8 * most for delimiter, fit in fits.items()):
        fits = {delimiter: fit for delimiter, fit in fits.items() if headers[delimiter] > 1}
    best = max(fits, key=lambda delimiter: fits[delimiter], default=None)
    if best and (fits[best] > max(len(lines) / 4, 1) or numbers[best] > max(numbers.values()) / 2):
        return best
    parted = (d for d in numbers if numbers[d] > max(numbers.values()) / 2)
    return next(parted, best or ",")


def _without_stray_quotes(head: list[str]) -> list[str]:
    """A stray quote in a title must not swallow the lines after it. A cell may hold a few lines."""
    lines, opened, last_quote = list(head), None, 0
    for at, line in enumerate(head):
        if opened is not None and at - last_quote > _LINES_IN_A_CELL:
            lines[opened], opened = head[opened].replace('"', ""), None
        if '"' in line:
            last_quote = at
        if line.count('"') % 2:
            opened = at if opened is None else None
    if opened is not None:
        lines[opened] = head[opened].replace('"', "")
    return lines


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
            # A long note may be in quotes, but rows of numbers may not.
            if first + reader.line_num > line + 6 and _holds_rows(max(cells, key=len), delimiter):
                raise LineError("line {line}: a quote opens here and is not closed.", line=line)
            yield line, list(map(unguard, cells)) if "'" in "".join(cells) else cells
            line = first + reader.line_num
    except csv.Error as error:
        raise LineError("line {line}: {error}.", line=line, error=error) from error


def _holds_rows(cell: str, delimiter: str) -> bool:
    return cell.count("\n") > 100 or len(re.findall(rf"[{delimiter}] ?[\d.]", cell)) > 2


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


def has_joined_key(line: str) -> bool:
    """Whether a header is that of Eurostat's TSV, as in 'sex,age,geo\\TIME_PERIOD'."""
    return re.match(r"\w+(,\w+)+\\\w+ ?\t", line) is not None


def eurostat_rows(lines: Iterable[str]) -> Iterator[Row]:
    """The key parted into its columns, and the values without flags such as 'e' for estimated."""
    for number, line in enumerate(lines, 1):
        key, _, values = line.rstrip("\r\n").partition("\t")
        values = re.sub(r" [a-z@]*", "", values, flags=re.IGNORECASE)
        yield number, [*key.partition("\\")[0].split(","), *values.split("\t")]


def is_json(start: str) -> bool:
    return re.match(r'\s*(\[\s*\{|\{\s*")', start) is not None


def json_rows(text: str) -> Iterator[Row]:
    try:
        records = json.loads(text)
        records = records["value"] if isinstance(records, dict) else records  # as OData has it
        names = list(dict.fromkeys(name for record in records for name in record))
        if len(names) * len(records) > max(_QUICK_CELLS, len(text)):
            raise ModelTablesError("it is a JSON list of records that do not share their fields.")
        rows = [[record.get(name) for name in names] for record in records]
    except ModelTablesError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ModelTablesError(
            "it is not a JSON list of records ({error}).", error=error
        ) from error
    rows = [[str(c) if isinstance(c, list | dict) else c for c in row] for row in rows]
    return enumerate([names, *rows], 1)
