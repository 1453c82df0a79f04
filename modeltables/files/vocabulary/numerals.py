"""Numbers as people write them, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from modeltables._messages import Message, Setting
from modeltables.table.arrays import Array

_MISSING = {"", ".", "..", "...", "…", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
_MISSING |= {"na", "n/a", "#n/a", "nan", "null", "none", "nd", "n.d.", ":"}
# What offices print in place of a count that they hold back.
_HIDDEN_MARKS = (
    r"(<=?|\N{LESS-THAN OR EQUAL TO}|(less|fewer) than|menos de) ?\d+|\*+|\.\.[cs]"
    r"|suppressed|masked|withheld|confiden[tc]ial|not (applicable|available|published)|missing"
    r"|[\[(]?[cdsx][\])]?|n\.?p\.?|secret|suprimido"
)
HIDDEN = -np.inf  # the value of such a count, which is not a blank: it may never be taken as 0
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})*([.,](\d+|(\d{3}\s)+\d{1,3}))?")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(\{other}\d{{3}})+|(?=\{mark}\d))(\{mark}\d*)?(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


class BadCell(Exception):
    def __init__(self, row: int, cell: object, ambiguous: bool) -> None:
        if ambiguous:
            self.message = Message(
                '"{cell}" is ambiguous: its point or comma may mark decimals or thousands.',
                remedy="Say which mark is the decimal one with {point} or {comma}",
                cell=cell,
                point=Setting("decimal", "."),
                comma=Setting("decimal", ","),
            )
        else:
            self.message = Message('"{cell}" is not a number.', cell=cell)
        super().__init__(self.message)
        self.row, self.cell, self.ambiguous = row, cell, ambiguous


_NOT_NUMBERS = (bool, np.bool_, np.datetime64, np.timedelta64)  # though they offer __float__


def readings(cell: object) -> dict[str, float]:
    """A cell's value under each decimal mark that can read it; NaN where it is missing."""
    if not isinstance(cell, str):
        if isinstance(cell, _NOT_NUMBERS) or not (cell is None or hasattr(cell, "__float__")):
            return {}
        return dict.fromkeys(_FORMS, np.nan if cell is None else float(cell))
    text = cell.strip().lower().replace("\N{MINUS SIGN}", "-")
    if text in _MISSING:
        return dict.fromkeys(_FORMS, np.nan)
    if _SPACED.fullmatch(text):
        text = re.sub(r"[\s'\u2019]", "", text)
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def is_number(cell: object) -> bool:
    return any(value == value for value in readings(cell).values())


def is_missing(cell: object) -> bool:
    return is_hidden(cell) or any(value != value for value in readings(cell).values())


def is_hidden(cell: object) -> bool:
    """Whether a cell holds a mark such as "Suppressed", "<10" or "*" in place of a count."""
    if not isinstance(cell, str):
        return False
    return re.fullmatch(_HIDDEN_MARKS, " ".join(cell.lower().split())) is not None


def marks_in(cells: Iterable[object]) -> set[str]:
    """The decimal marks of the cells that only one can read."""
    texts = (cell for cell in set(cells) if isinstance(cell, str) and not cell.isdigit())
    each = (readings(text.rstrip("% ")) for text in texts)
    return {mark for values in each if len(values) == 1 for mark in values}


def read_plain(cells: Array) -> Array | None:
    """A whole column at once, if Python can read every cell as a float."""
    with suppress(TypeError, ValueError):
        # Python would take an underscore for a separator.
        if cells.dtype.kind in "fiu" or "_" not in "".join(cells):
            return cells.astype(float)
    return None


def read_column(cells: Array, marks: set[str], *, grouped: bool = False) -> Array:
    """Numbers, given the decimal marks that the file is seen to use.

    Unless that is one, 1.234 is ambiguous, or else `grouped` in thousands.
    """
    mark = next(iter(marks)) if len(marks) == 1 else ""
    if (mark == "." or cells.dtype.kind in "fiu") and (plain := read_plain(cells)) is not None:
        return plain
    known: dict[object, float] = {}
    for row, cell in enumerate(cells):
        if cell not in known:
            percent = isinstance(cell, str) and cell.rstrip().endswith("%")
            values = readings(cell.rstrip()[:-1] if percent else cell)
            options = [values[mark]] if mark in values else sorted(values.values())
            ambiguous = len(options) == 2 and options[0] < options[1]
            if not options or (ambiguous and not grouped):
                raise BadCell(row, cell, ambiguous)
            known[cell] = options[-1] / (100 if percent else 1)
    return np.array([known[cell] for cell in cells], float)


def read_decimal(cell: object) -> float | None:
    """A number that is known to be under 1,000, so that any mark is a decimal one."""
    return min(readings(cell).values(), key=abs, default=None)


def are_integers(labels: Iterable[object]) -> bool:
    """Whether no label would change as an integer, as 03 or a very long code would."""
    return all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", str(label)) for label in labels)
