"""The library's messages for the user of the page, who sets fields."""

import re
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from flask import g, has_app_context, render_template
from werkzeug.datastructures import MultiDict

from modeltables._messages import Message, Setting, in_turn
from modeltables.web import choices
from modeltables.web.corrections import CORRECTIONS
from modeltables.web.form import Form
from modeltables.web.task import MAIN, Field, Task

_MOST_LINES = 25
# Not qx, e0, or the name of a file.
_PLAIN_FIRST_WORD = re.compile(r"(?![a-z]{1,2}x |[^:]*\.[^\W\d]\w*[:,] )[^\W\d_]+,? ")


# The field that stands for each of the library's settings.
FIELDS = {
    "age_labels": Field("age-label", Message("Unusual age labels")),
    "blanks": Field("blanks", Message("Empty cells of deaths"), choices.BLANKS),
    "cells": Field("cells", Message("Range of cells")),
    "column": Field("column", Message("Make the tables from"), choices.SOURCES),
    "completeness": Field(
        "completeness", Message("Share of deaths registered"), {"unknown": choices.NOT_KNOWN}
    ),
    "completeness_error": Field("completeness_error", Message("Standard error of that share")),
    "country": Field("country", Message("Country")),
    "country_column": Field("country_column", Message("Column of countries")),
    "deaths_years": Field("deaths-years", Message("Years that the deaths cover")),
    "decimal": Field("decimal", Message("Decimal mark"), choices.DECIMALS),
    "encoding": Field("encoding", Message("Text encoding")),
    "exposure": Field("pick-exposure", Message("Population")),
    "indicators": Field("indicator", Message("Entries to use")),
    "input": Field("pick-input", Message("Entries")),
    "last_row": Field("last-row", Message("Last row"), choices.LAST_ROWS),
    "misreported_ages": Field("misreported_ages", Message("Allow for misreported ages")),
    "missing": Field("missing", Message("Marks of missing values")),
    "model": Field("model", Message("Model"), choices.MODEL_TITLES),
    "omit_ages": Field("omit-ages", Message("Ages to leave out")),
    "paired": Field("paired", Message("Pair the sexes")),
    "per_mille": Field("per_mille", Message("Probabilities are per 1,000")),
    "pool": Field("pool", Message("Pool the areas")),
    "roles": Field("role", Message("Other roles")),
    "scale": Field("scale", Message("Unit"), choices.SCALES),
    "sex": Field("sex", Message("Sex"), choices.SEXES),
    "sheet": Field("sheet", Message("Sheet")),
    "skip_invalid": Field("skip_invalid", Message("Leave out bad rows")),
    "sum_over": Field("sum-over", Message("Add up over")),
    "trust": Field("trust", Message("Ages to trust")),
    "unknown": Field("unknown", Message("Unknown age or sex"), choices.UNKNOWN),
    "where": Field("where", Message("Keep only rows with")),
    "year": Field("year", Message("Year")),
    "year_column": Field("year_column", Message("Column of years")),
}
# In the advice on these settings, a word in capitals stands for what the user is to type.
_WITH_PLACEHOLDERS = ("roles", "age_labels", "indicators")
_PLACEHOLDERS = {
    "AGES": Message("AGES"),
    "COLUMN": Message("COLUMN"),
    "ENTRY": Message("ENTRY"),
    "HEADER": Message("HEADER"),
    "LABEL": Message("LABEL"),
    "SEX": Message("SEX"),
}
_FILL_IN_ENTRY = Message("In place of {word}, write an entry such as 5q0 or e0.")
_IDS: dict[str, set[str]] = {}  # by the name of the task
_ROLES_OF_COLUMNS = Message("Roles of the columns")


class Worded(NamedTuple):
    text: str
    fields: list[Field]  # those that it names, for links to them


def worded(message: Message, at: str = "") -> Worded:
    """A message as the page shows it. `at` is the field beside which it stands.

    >>> said = worded(Message("no sex is named. Use {male}.", male=Setting("sex", "male")))
    >>> said.text, said.fields[0].id
    ('No sex is named. Use "Male" in the field "Sex".', 'sex')
    """
    fields = _fields_for(message, at)
    named = [_field_of(setting, fields) for setting in message.settings() if setting.name in fields]
    text = _shortened(_with_fields(message, fields))
    if any(_asks_for_entry(setting) for setting in message.settings() if setting.name in fields):
        text += f" {_FILL_IN_ENTRY.with_values(word=_PLACEHOLDERS['ENTRY'])}"
    if _PLAIN_FIRST_WORD.match(text):
        text = text[0].upper() + text[1:]
    return Worded(text, list({field.id: field for field in named}.values()))


def _asks_for_entry(setting: Setting) -> bool:
    return setting.name in _WITH_PLACEHOLDERS and "ENTRY" in "".join(setting.typed())


def as_shown(value: object) -> object:
    """What a template prints for a value."""
    if not isinstance(value, Message):
        return value
    return _with_fields(value, _fields_for(value)) if any(value.settings()) else str(value)


def spelled(setting: Setting) -> str | None:
    """A setting as the page names it, or None if the task in hand has no field for it."""
    return _spelled(_fields_for(Message("")), [], setting)


def _fields_for(message: Message, at: str = "") -> dict[str, Field]:
    """Those of the task in hand. A correction is that of the file which the message is about."""
    form: Form | None = g.get("form") if has_app_context() else None
    if form is None:
        return FIELDS
    task = form.task
    candidates = {**FIELDS, **task.fields}.items()
    ids = _ids_on_page(task)
    fields = {name: field for name, field in candidates if field and field.id in ids}
    beside = (slot for slot in task.slots if slot.prefix and at.startswith(slot.prefix))
    slot = next(beside, None) or form.slot_named_in(message)
    slot = slot or next((slot for slot in task.slots if slot.name == MAIN), None)
    for name, correction in CORRECTIONS.items():
        if slot and name in slot.corrections:
            fields[correction.keyword] = FIELDS[correction.keyword]._replace(id=slot.prefix + name)
        elif name not in task.shared and correction.keyword not in task.fields:
            fields.pop(correction.keyword, None)
    if slot and "where" in slot.corrections:
        fields["reference_where"] = fields["where"]
    return fields


def _ids_on_page(task: Task) -> set[str]:
    """Taken from the page itself, so that no message sends the user to a field that it lacks."""
    if task.name not in _IDS:
        page = "file" if task.slots[0].name == MAIN else "lookup"
        fields = MultiDict(task.example.fields)
        markup = render_template(f"{page}.html", page=page, task=task, fields=fields)
        _IDS[task.name] = set(re.findall(r' id="([^"]+)"', markup))
    return _IDS[task.name]


def _with_fields(message: Message, fields: dict[str, Field]) -> str:
    return message.worded(partial(_spelled, fields, _choices_before_the_last(message)))


def _choices_before_the_last(message: Message) -> list[Setting]:
    """Of several values for one field, only the last needs to name it."""
    pairs = pairwise(message.settings())
    return [
        one
        for one, other in pairs
        if one.name == other.name and None not in (one.value, other.value)
    ]


def _spelled(fields: dict[str, Field], unnamed: list[Setting], setting: Setting) -> str | None:
    if setting.name not in fields:
        return None
    return str(_as_field(setting, _field_of(setting, fields), setting not in unnamed))


def _field_of(setting: Setting, fields: dict[str, Field]) -> Field:
    field = fields[setting.name]
    if setting.name == "roles" and setting.value is None:
        return Field(field.id.removesuffix("role") + "grid", _ROLES_OF_COLUMNS)
    return field


def _as_field(setting: Setting, field: Field, with_field: bool) -> Message:
    if field.label is _ROLES_OF_COLUMNS:
        return Message("the list above each column")
    if setting.value is True:
        return Message('a tick in the box "{label}"', label=field.label)
    if setting.value is None:
        return Message('the field "{label}"', label=field.label)
    text = "; ".join(setting.typed())
    if setting.name in _WITH_PLACEHOLDERS:
        text = re.sub(r"\w+", lambda word: str(_PLACEHOLDERS.get(word[0], word[0])), text)
    typed = field.options.get(text, text)
    if not with_field:
        return Message('"{value}"', value=typed)
    return Message('"{value}" in the field "{label}"', value=typed, label=field.label)


def _shortened(text: str) -> str:
    lines = text.split("\n")
    if len(lines) <= _MOST_LINES:
        return text
    rest = Message("Lines that are not shown: {count:,}.", count=len(lines) - _MOST_LINES)
    return str(in_turn([*lines[:_MOST_LINES], rest], "\n"))
