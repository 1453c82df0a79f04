"""Settings as a user types them, after an option of the command or in a field of the page."""

import re
from collections.abc import Iterable
from typing import Any

from modeltables._errors import ModelTablesError
from modeltables.files.vocabulary.numerals import read_decimal


def number(text: str | float) -> float:
    """A number with either decimal mark."""
    value = read_decimal(text)
    if value is None and "%" in str(text):
        raise ModelTablesError(
            '"{text}" is not a number. Write a probability, not a percentage.', text=text
        )
    if value is None:
        raise ModelTablesError('"{text}" is not a number.', text=text)
    return value


def rate(text: str | float) -> float:
    """A number such as 0.03, or a percentage such as 3%."""
    if str(text).endswith("%"):
        return number(str(text).removesuffix("%")) / 100
    return number(text)


def completeness(text: str) -> float | str:
    """The share of the deaths that are registered, or "unknown"."""
    return "unknown" if text.strip().lower() == "unknown" else rate(text)


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise ModelTablesError('"{text}" is not NAME=VALUE.', text=text)
    return name.strip(), value.strip()


def mapping(texts: Iterable[str]) -> dict[str, str]:
    """Pairs that give each name one value."""
    values: dict[str, str] = {}
    for name, value in map(pair, texts):
        if values.setdefault(name, value) != value:
            raise ModelTablesError(
                '"{name}" is given twice. Give it once, with all its parts in one value.', name=name
            )
    return values


def conditions(texts: Iterable[str]) -> dict[str, list[Any]]:
    """The values to keep of each label.

    >>> conditions(["year=1990..2000", "area=North", "area=South"])
    {'year': [range(1990, 2001)], 'area': ['North', 'South']}
    """
    where: dict[str, list[Any]] = {}
    for name, value in map(pair, texts):
        ends = re.fullmatch(r"(\d{1,4})\.\.(\d{1,4})", value)
        where.setdefault(name, []).append(range(int(ends[1]), int(ends[2]) + 1) if ends else value)
    return where
