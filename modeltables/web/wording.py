"""The library's messages for the user of the page, who sets fields."""

import re
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from modeltables._messages import Message, Setting, in_turn

_MOST_LINES = 25


class Field(NamedTuple):
    id: str
    label: str


# The field that stands for each of the library's settings.
FIELDS = {
    "age_labels": Field("age-label", "Unusual age labels"),
    "blanks": Field("blanks", "Empty cells of deaths"),
    "cells": Field("cells", "Range of cells"),
    "column": Field("column", "Make the tables from"),
    "completeness": Field("completeness", "Share of deaths registered"),
    "country": Field("country", "Country"),
    "country_column": Field("country_column", "Column of countries"),
    "deaths_years": Field("deaths-years", "Years that the deaths cover"),
    "decimal": Field("decimal", "Decimal mark"),
    "encoding": Field("encoding", "Text encoding"),
    "exposure": Field("pick-second", "Second file"),
    "indicators": Field("indicator", "Entries to use"),
    "last_row": Field("last-row", "Last row"),
    "misreported_ages": Field("misreported_ages", "Allow for misreported ages"),
    "missing": Field("missing", "Marks of missing values"),
    "model": Field("model", "Model"),
    "omit_ages": Field("omit-ages", "Ages to leave out"),
    "per_mille": Field("per_mille", "Probabilities are per 1,000"),
    "pool": Field("pool", "Pool the areas"),
    "roles": Field("role", "Other roles"),
    "scale": Field("scale", "Unit"),
    "sex": Field("sex", "Sex"),
    "sheet": Field("sheet", "Sheet"),
    "skip_invalid": Field("skip_invalid", "Leave out bad rows"),
    "sum_over": Field("sum-over", "Add up over"),
    "trust": Field("trust", "Ages to trust"),
    "unknown": Field("unknown", "Unknown age or sex"),
    "where": Field("where", "Keep only rows with"),
    "year": Field("year", "Year"),
}
_GRID = Field("grid", "Roles of the columns")


class Worded(NamedTuple):
    text: str
    fields: list[Field]  # those that it names, for links to them


def worded(message: Message) -> Worded:
    """A message as the page shows it.

    >>> said = worded(Message("no sex is named. Use {male}.", male=Setting("sex", "male")))
    >>> said.text, said.fields[0].id
    ('No sex is named. Use "male" in the field "Sex".', 'sex')
    """
    named = [_field_of(setting) for setting in message.settings() if setting.name in FIELDS]
    text = _shortened(_with_fields(message))
    if re.match(r"(?![a-z]{1,2}x |[^:]*\.\w+[:,] )[a-z]+ ", text):  # not qx, e0 or a file's name
        text = text[0].upper() + text[1:]
    return Worded(text, list(dict.fromkeys(named)))


def as_shown(value: object) -> object:
    """What a template prints for a value."""
    return _with_fields(value) if isinstance(value, Message) else value


def _with_fields(message: Message) -> str:
    return message.worded(partial(_spelled, _choices_before_the_last(message)))


def _choices_before_the_last(message: Message) -> list[Setting]:
    """Of several values for one field, only the last needs to name it."""
    pairs = pairwise(message.settings())
    return [
        one
        for one, other in pairs
        if one.name == other.name and None not in (one.value, other.value)
    ]


def _spelled(unnamed: list[Setting], setting: Setting) -> str | None:
    if setting.name not in FIELDS:
        return None
    return str(_as_field(setting, setting not in unnamed))


def _field_of(setting: Setting) -> Field:
    return _GRID if setting.name == "roles" and setting.value is None else FIELDS[setting.name]


def _as_field(setting: Setting, with_field: bool) -> Message:
    field = _field_of(setting)
    if field is _GRID:
        return Message("the list above each column")
    if setting.value is True:
        return Message('a tick in the box "{label}"', label=field.label)
    if setting.value is None:
        return Message('the field "{label}"', label=field.label)
    typed = "; ".join(setting.typed())
    if not with_field:
        return Message('"{value}"', value=typed)
    return Message('"{value}" in the field "{label}"', value=typed, label=field.label)


def _shortened(text: str) -> str:
    lines = text.split("\n")
    if len(lines) <= _MOST_LINES:
        return text
    rest = Message("Lines that are not shown: {count:,}.", count=len(lines) - _MOST_LINES)
    return str(in_turn([*lines[:_MOST_LINES], rest], "\n"))
