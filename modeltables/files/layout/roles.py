"""Roles that are stated, by a user or by a publisher's profile, and not guessed."""

import re
from collections.abc import Mapping
from typing import Any

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.options import index_of
from modeltables.files.vocabulary import words
from modeltables.table.entries import is_entry, parse_entry
from modeltables.table.identity import name_key
from modeltables.table.keys import COLUMNS, SEXES
from modeltables.table.labels import some_of

_ROLES = (
    *("age", "sex", "label", "ignore", "width", "values"),
    *("indicator", "unit", "bound", "dimension"),
)
_BOUNDS = ("low", "high", "se")
_MEASURES = (*(name for name in COLUMNS if name != "Sx"), "px", "deaths", "exposure")
_SYNONYMS = {"population": "exposure", "fx": "mx", "value": "values", "n": "width"}
TERMS = (
    *("age", "term", "deferral", "amount", "capital", "contribution"),
    *("retirement_age", "growth", "benefit_growth"),
)


def parse_role(text: str) -> dict[str, Any]:
    """The fields of a column that a role such as 'qx, male, per 1000' sets."""
    stated: dict[str, Any] = {}
    rest = re.sub("(?i)%|percent", " per 100", str(text))
    if scale := re.search(r"(?i)\bper[ -]?([1-9]\d*(?:[, ]000)*)\b", rest):
        stated["scale"], rest = float(re.sub(r"\D", "", scale[1])), rest.replace(scale[0], " ")
    for written in filter(None, re.split(r"[\s,;:]+", rest)):
        word = written if written in _MEASURES else _SYNONYMS.get(written.lower(), written.lower())
        if word in (*_ROLES, *_BOUNDS):
            name, value = "role", word
        elif word in ("year", "period"):
            name, value, stated["name"] = "role", "label", word
        elif word in (*SEXES, "unknown"):
            name, value = "sex", word
        elif words.year_in(word):
            name, value = "series", word
        elif measure := _measure(word):
            name, value = "measure", measure
        else:
            raise ModelTablesError(
                '"{written}" is not a role. A role is age, sex, year, label or ignore, a measure '
                "such as qx, mx, lx, deaths or exposure, or an entry such as 5q0. A sex or a "
                'unit may follow, as in "qx, male, per 1000".',
                argument="roles",
                written=written,
            )
        if stated.setdefault(name, value) != value:
            raise ModelTablesError(
                '"{text}" gives a column two roles. Choose one.', argument="roles", text=text
            )
    if not stated:
        raise ModelTablesError(
            "a role is empty. Write one, as in {example}.",
            argument="roles",
            example=Setting("roles", {"B": "qx"}),
        )
    if stated.setdefault("role", "values") != "values" and stated.keys() - {"role", "name"}:
        raise ModelTablesError(
            '"{text}" gives a column two roles. Choose one.', argument="roles", text=text
        )
    return stated


def _measure(word: str) -> str | None:
    entry, _, bound = word.partition("_")
    if is_entry(entry) and bound in ("", *_BOUNDS):
        name = parse_entry(entry).name
        return f"{name}_{bound}" if bound else name
    return word if word in (*_MEASURES, *TERMS, "product", "observed_1q0", "observed_4q1") else None


_KINDS = {
    "tables": Message("tables"),
    "entries": Message("entries"),
    "contracts": Message("contracts"),
}


def _purposes(measure: str) -> list[str]:
    """The kinds of file that can hold a measure. Beside ages, ex and qx are entries too."""
    if measure in _MEASURES:
        return ["tables"] + ["entries"] * (measure in ("ex", "qx"))
    return ["contracts" if measure in (*TERMS, "product") else "entries"]


def state(column: Column, role: str) -> None:
    for name, value in parse_role(role).items():
        setattr(column, name, value)
    column.stated = True


def correct(layout: Layout, roles: Mapping[str, str], purpose: str) -> None:
    """Apply the user's roles. The key "sheet" renames the label that holds the sheets' names."""
    for key, role in roles.items():
        measure = parse_role(role).get("measure")
        if measure and purpose not in _purposes(measure):
            raise ModelTablesError(
                "the role {measure} is for a file of {other_kind}, but this file is read as "
                "one of {kind}.",
                argument="roles",
                measure=measure,
                other_kind=_KINDS[_purposes(measure)[0]],
                kind=_KINDS.get(purpose, purpose),
            )
        chosen = columns_named(layout.columns, str(key))
        if not chosen and key == "sheet":
            layout.sheet_label = parse_role(role).get("name", "sheet")
        elif not chosen and line_named(key) is None:
            raise no_such_column(layout.columns, key)
        for column in chosen:
            state(column, role)


def line_named(key: str) -> int | None:
    """The line of a key such as "row 3", which gives a role to a row of the header."""
    match = re.fullmatch(r"(?i)(?:row|line) ?(\d{1,9})", str(key).strip())
    return int(match[1]) if match else None


def no_such_column(columns: list[Column], key: str) -> ModelTablesError:
    """The refusal of a role that names none of these columns."""
    return ModelTablesError(
        '{roles} names "{key}", which is not a column. There are: {columns}.',
        argument="roles",
        roles=Setting("roles"),
        key=key,
        columns=some_of(f"{column.letter} ({column.name})" for column in columns),
    )


def columns_named(columns: list[Column], key: str) -> list[Column]:
    """The columns under a header, or at a letter such as B or a range such as B:D."""
    named = [column for column in columns if key.strip() in (column.name, *column.stack)]
    ends = re.fullmatch(r"(?:column )?([A-Za-z]{1,3})(?::([A-Za-z]{1,3}))?", key.strip())
    span = range(index_of(ends[1]), index_of(ends[2] or ends[1]) + 1) if ends else range(0)
    lettered = [column for column in columns if index_of(column.letter) in span]
    if named and lettered and key.isupper() and named != lettered:
        raise ModelTablesError(
            'in {roles}, "{key}" is both a header and the letter of another column. '
            'Write "column {letter}" or "column {key}".',
            argument="roles",
            roles=Setting("roles"),
            key=key,
            letter=named[0].letter,
        )
    alike = [c for c in columns if name_key(key) in map(name_key, c.stack)]
    return named or (lettered or alike if key.isupper() else alike or lettered)
