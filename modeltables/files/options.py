"""What a user may say about a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, check_choice, listed
from modeltables.table.identity import spelling
from modeltables.table.keys import SEXES

# What a table can be made from, best first. Deaths need exposure.
SOURCES = ("qx", "mx", "lx", "px", "dx", "deaths", "exposure")
LAST_ROWS = ("open", "closed", "end")
COUNTS = ("deaths", "exposure")
# The options that mean something only for counts.
OF_COUNTS = ("blanks", "sum_over", "omit_ages", "unknown", "deaths_years")
_CHOICES = {
    "sex": SEXES,
    "column": SOURCES,
    "decimal": (".", ","),
    "last_row": LAST_ROWS,
    "blanks": ("zero", "missing"),
    "unknown": ("share", "omit"),
    "on_error": ("raise", "flag", "skip"),
}


@dataclass(frozen=True)
class Options:
    sex: str | None = None
    column: str | None = None
    scale: float | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    age_labels: Mapping[str, str] = field(default_factory=dict)
    cells: str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    last_row: str | None = None
    indicators: Sequence[str] = ()  # the entries to keep
    missing: Sequence[str] = ()  # further marks of values that are not given
    blanks: str | None = None
    sum_over: Sequence[str] = ()
    omit_ages: str | None = None
    unknown: str | None = None
    deaths_years: float | None = None
    on_error: str = "raise"  # otherwise a count that is not a number is taken as not given
    one_of_two: bool = False  # so `where` may name a label that only the other file has

    def __post_init__(self) -> None:
        if self.cells is not None:
            read_range(self.cells)
        for name, choices in _CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        if self.scale is not None and not 0 < self.scale < np.inf:
            raise ModelTablesError(
                "the scale must be above 0, such as 1000, not {scale}.",
                argument="scale",
                scale=self.scale,
            )
        years = self.deaths_years
        if years is not None and not (isinstance(years, Real) and 0 < float(years) < np.inf):
            raise ModelTablesError(
                "the years that the deaths cover must be a number above 0, not {years!r}.",
                argument="deaths_years",
                years=years,
            )


def options_of(**given: Any) -> Options:
    """Options from keywords, in which None leaves one unset."""
    for name in ("missing", "sum_over"):
        given[name] = tuple(map(_as_text, listed(given.get(name))))
    given["omit_ages"] = ",".join(map(_as_text, listed(given.get("omit_ages")))) or None
    if meanings := given.get("age_labels"):
        given["age_labels"] = {label: _as_text(age) for label, age in meanings.items()}
    if isinstance(given.get("sheet"), Real):
        given["sheet"] = _as_text(given["sheet"])
    return Options(**{name: value for name, value in given.items() if value is not None})


def _as_text(value: object) -> str:
    """A whole number may come as a float, as all of R's do, and a file has -9, not -9.0."""
    return spelling(value) if isinstance(value, float) and value.is_integer() else str(value)


def letter_of(index: int) -> str:
    """A column's name in a spreadsheet: A for 0, and AA for 26."""
    return (letter_of(index // 26 - 1) if index > 25 else "") + chr(ord("A") + index % 26)


def index_of(letters: str) -> int:
    return sum(26**at * (ord(c) - ord("A") + 1) for at, c in enumerate(letters.upper()[::-1])) - 1


def read_range(cells: str) -> tuple[range, slice]:
    """The lines and the columns of 'A4:H115'. In 'A4:H' and 'A:H' the lines run to the end."""
    match = re.fullmatch(
        r"(?i)([a-z]{1,3})(\d*):([a-z]{1,3})(\d*)", re.sub(r"[$ ]", "", str(cells))
    )
    if match:
        lines = range(int(match[2] or 1), int(match[4] or 2**62) + 1)
        if lines and index_of(match[1]) <= index_of(match[3]):
            return lines, slice(index_of(match[1]), index_of(match[3]) + 1)
    raise ModelTablesError(
        '"{cells}" is not a range of cells. Give the top left cell of the header and the bottom '
        "right cell of the data, as in A4:H115.",
        argument="cells",
        cells=cells,
    )
