"""What a user may say about a file, and the choice of its rows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables.files.formats.chunk import by_word
from modeltables.files.vocabulary import words
from modeltables.table.arrays import Array
from modeltables.table.keys import SEXES
from modeltables.table.labels import dates_of, exact, is_time, some_of

# What a table can be made from, best first. Deaths need exposure.
SOURCES = ("qx", "mx", "lx", "px", "dx", "deaths", "exposure")
LAST_ROWS = ("open", "closed", "end")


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

    def __post_init__(self) -> None:
        allowed = {"sex": SEXES, "column": SOURCES, "decimal": (".", ","), "last_row": LAST_ROWS}
        if self.cells is not None:
            read_range(self.cells)
        for name, choices in allowed.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        if self.scale is not None and not 0 < self.scale < np.inf:
            raise ModelTablesError(f"the scale must be above 0, such as 1000, not {self.scale}.")


def options_of(**given: Any) -> Options:
    """Options from keywords, in which None leaves one unset."""
    return Options(**{name: value for name, value in given.items() if value is not None})


def letter_of(index: int) -> str:
    """A column's name in a spreadsheet: A for 0, and AA for 26."""
    return (letter_of(index // 26 - 1) if index > 25 else "") + chr(ord("A") + index % 26)


def index_of(letters: str) -> int:
    return sum(26**at * (ord(c) - ord("A") + 1) for at, c in enumerate(letters.upper()[::-1])) - 1


def read_range(cells: str) -> tuple[range, slice]:
    """The lines and the columns of 'A4:H115'. In 'A4:H' and 'A:H' the lines run to the end."""
    found = re.fullmatch(
        r"(?i)([a-z]{1,3})(\d*):([a-z]{1,3})(\d*)", re.sub(r"[$ ]", "", str(cells))
    )
    if found:
        lines = range(int(found[2] or 1), int(found[4] or 2**62) + 1)
        if lines and index_of(found[1]) <= index_of(found[3]):
            return lines, slice(index_of(found[1]), index_of(found[3]) + 1)
    raise ModelTablesError(
        f'"{cells}" is not a range of cells. Give the top left cell of the header and the bottom '
        "right cell of the data, as in A4:H115."
    )


class NoRows(ModelTablesError):
    """The options choose no row of a sheet, though they may of another."""


class Where:
    """Conditions on labels, which match as text in any case, or as numbers."""

    def __init__(self, conditions: Mapping[str, Any], labels: list[str]) -> None:
        self.wanted: dict[str, list[Any]] = {}
        self._seen: dict[str, dict[str, bool]] = {}
        self._pending, self._labels = dict(conditions), labels
        self.resolve([], final=False)

    def resolve(self, more: list[str], *, final: bool = True) -> None:
        """Find each condition's label. That of the blocks' titles is known only at the end."""
        labels = [*self._labels, *more]
        for name, values in list(self._pending.items()):
            if label := label_named(name, labels):
                self.wanted[label] = list(values) if _several(values) else [values]
                self._seen[label] = {}
                del self._pending[name]
            elif final or not (is_time(name) or name == "title"):
                there = some_of([*labels, "sex"])
                raise ModelTablesError(f"it has no label {name} to choose by. It has: {there}.")

    def keeps(self, name: str, cell: object) -> bool:
        if name not in self.wanted:
            return True
        seen, wanted, label = self._seen[name], self.wanted[name], words.label_text(cell)
        if label not in seen:
            seen[label] = any(_matches(label, value) for value in wanted)
        return seen[label]

    def rows(self, labels: Mapping[str, Array], size: int) -> Array:
        """Which rows meet the conditions on these columns."""
        keep = np.ones(size, bool)
        for name in labels.keys() & self.wanted:
            keep &= by_word(labels[name], partial(self.keeps, name), bool)
        return keep

    def why_none(self) -> str:
        for name, seen in self._seen.items():
            if seen and not any(seen.values()):
                shown = (
                    f"{v.start}..{v.stop - 1}" if isinstance(v, range) else v
                    for v in self.wanted[name]
                )
                return f"no row has {name}={some_of(shown)}. There are: {some_of(seen)}."
        return "no row meets all the conditions." if self.wanted else "no row holds an age."


def _matches(label: str, wanted: object) -> bool:
    if isinstance(wanted, range):
        # A period is dated by its middle. The Human Mortality Database marks a new border 1959+.
        dates = dates_of({"year": np.array([label.rstrip("+-")])})
        middle = dates[0].mean() if dates else np.nan
        return bool(
            wanted and wanted[0] <= middle <= wanted[-1] and (wanted.step == 1 or middle in wanted)
        )
    return label.casefold() == words.label_text(wanted).casefold() or (
        not isinstance(wanted, str) and exact(label.replace(",", ".")) == exact(str(wanted))
    )


def _several(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | range)


def label_named(name: str, labels: list[str]) -> str | None:
    """The label of that name in any case; any word for time or area finds the file's own."""
    if name in labels:
        return name
    if words.role_of(name) == "sex":
        return "sex"
    same = [label for label in labels if words.plain(label) == words.plain(name) != ""]
    same += [label for label in labels if is_time(label) and is_time(name)]
    same += [label for label in labels if words.key_of(label) == words.key_of(name) is not None]
    return next(iter(same), None)
