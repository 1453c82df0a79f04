"""General rules: what each column of a file of answers is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting
from modeltables.files.answers.headers import Meaning, meaning_of, names_relative
from modeltables.files.formats.chunk import Chunk, filled
from modeltables.files.formats.sheet import Sheet
from modeltables.files.layout.columns import cells_of, is_numeric
from modeltables.files.layout.header import header_text
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.roles import columns_named, no_such_column
from modeltables.files.layout.survey import Purpose
from modeltables.files.options import Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number
from modeltables.table.identity import kind_of

_COMMON_ROLES = ("age", "sex", "year", "label", "ignore", "indicator", "values")
_WORDS_FOR_AGE = re.compile(r"\b(ages?|edad(es)?|idades?|etari[oa]s?|alter\w*|eta)\b")
# Of the many columns of the DHS Program's rows, these say something of the answers.
_DHS = {
    "characteristiclabel": "age",
    "indicatorid": "indicator",
    "value": "values",
    **dict.fromkeys(("iso3", "countryname", "surveyid", "surveyyear", "byvariablelabel"), "label"),
}


def split_roles(roles: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The roles that every kind of file has, and those that name answers."""
    common = {key: role for key, role in roles.items() if role.strip().lower() in _COMMON_ROLES}
    return common, {key: role for key, role in roles.items() if key not in common}


@dataclass
class AnswerRules:
    """The rules for one question. A column of answers has the role "answers"."""

    relatives: str
    roles: Mapping[str, str]  # those that name answers
    meanings: dict[Column, Meaning] = field(default_factory=dict)

    @property
    def purpose(self) -> Purpose:
        return Purpose("answers", self._is_header, lambda layout: True, _describe, self._settle)

    def _is_header(self, cells: Sequence[Any]) -> bool:
        texts = [words.label_text(cell) for cell in filled(cells[:200])]
        if len(texts) < 2 or any(map(is_number, texts)):
            return False
        if "indicatorid" in map(_squeezed, texts):
            return True
        if any(words.role_of(text) == "age" for text in texts):
            return True
        quantities = {meaning_of(text, self.relatives).quantity for text in texts} - {None}
        return len(quantities) + any(map(_names_age, texts)) > 1

    def _settle(self, layout: Layout, sample: Chunk, sheet: Sheet, options: Options) -> None:
        self._join_wrapped_headers(layout, sheet)
        self._state_roles(layout)
        free = [column for column in layout.columns if not column.stated]
        if {"indicatorid", "characteristiclabel"} <= {_squeezed(c.name) for c in free}:
            self._settle_dhs(layout, free, sample)
            return
        _choose_age(layout, sample)
        self._check_whose_age(layout)
        for column in layout.having("unknown"):
            self._settle_column(column, sample)
        if not layout.having("indicator"):
            for column in layout.values:
                column.role = "unknown"
        elif not layout.values:  # the one column of numbers that is left
            columns = [*layout.having("answers"), *layout.having("unknown")]
            for column in [c for c in columns if not c.stated and not kind_of(c.name)][-1:]:
                column.role = "values"
        if not layout.having("answers") and not layout.values:
            raise ModelTablesError(
                "no header names answers about relatives.", remedy=how_to_name(self.relatives)
            )

    def _check_whose_age(self, layout: Layout) -> None:
        for column in layout.having("age"):
            if not column.stated and names_relative(column.name, self.relatives):
                raise ModelTablesError(
                    'the column "{header}" seems to hold the ages of the relatives. The method '
                    "needs the answers by the age of the people who gave them.",
                    remedy="If these are their ages, add {roles}.",
                    header=column.name,
                    roles=Setting("roles", {column.letter: "age"}),
                )

    def _join_wrapped_headers(self, layout: Layout, sheet: Sheet) -> None:
        """A header may begin in the row above, as "Proportion" does over "dead"."""
        above = next((cells for line, cells in sheet.head if line == layout.line - 1), ())
        starts = _spread(list(map(header_text, above)), layout)
        meanings = {c: meaning_of(text, self.relatives) for c, text in starts.items() if text}
        known = [c for c in meanings if meanings[c].is_sure and not is_number(starts[c])]
        if len(known) < 2:  # then it is a title, unless it only says "Mean" or "Proportion"
            known = [c for c in known if meanings[c].form != "count" and not meanings[c].quantity]
        for column in known:
            column.stack = [starts[column], *column.stack]
            column.name = " ".join(column.stack)

    def _state_roles(self, layout: Layout) -> None:
        for key, role in self.roles.items():
            meaning, columns = meaning_of(role, self.relatives), columns_named(layout.columns, key)
            if words.plain(role) == "unknown":
                meaning = Meaning("unknown")
            if meaning.quantity is None or not meaning.is_sure:
                raise ModelTablesError(
                    '"{role}" is not a role of this file. A role is age, sex, year, label, ignore, '
                    "women, born, dead, alive, total, unknown, births or mean age. More may be "
                    'said, as in "mean daughters born" or "percent mother alive".',
                    argument="roles",
                    role=role,
                )
            if not columns:
                raise no_such_column(layout.columns, key)
            for column in columns:
                column.role, column.stated, self.meanings[column] = "answers", True, meaning

    def _settle_dhs(self, layout: Layout, free: list[Column], sample: Chunk) -> None:
        layout.publisher = "The DHS Program"
        for column in free:
            column.role = _DHS.get(_squeezed(column.name), "ignore")
        # Weighted numbers are not sample sizes.
        for name in ("denominatorunweighted", "denominatorweighted"):
            for column in (c for c in free if _squeezed(c.name) == name and cells_of(c, sample)):
                column.role, self.meanings[column] = "answers", Meaning("women")
                return

    def _settle_column(self, column: Column, sample: Chunk) -> None:
        """A column of numbers that means nothing here stays unknown, until all rows are seen."""
        cells = set(map(words.label_text, cells_of(column, sample)))
        if not cells:
            column.role = "label" if column.stack else "ignore"
        elif is_numeric(column, sample) or all(is_number(cell.rstrip("% ")) for cell in cells):
            meaning = meaning_of(column.name, self.relatives)
            if meaning.quantity is not None and not words.is_error(column.name):
                column.role, self.meanings[column] = "answers", meaning
        else:
            meanings = [meaning_of(cell, self.relatives) for cell in cells]
            if len({meaning.quantity for meaning in meanings if meaning.is_sure} - {None}) > 1:
                column.role = "indicator"
            elif self.relatives == "parents" and all(m.whose and m.is_sure for m in meanings):
                column.role = "parent"
            else:
                column.role = "label"


def _spread(texts: list[str], layout: Layout) -> dict[Column, str]:
    """The text over each column. A merged cell goes on over headers that need it to differ."""
    over, last = {}, ""
    for column, text in zip(layout.columns, [*texts, *[""] * len(layout.columns)], strict=False):
        over[column] = last = text or (last if layout.names.count(column.name) > 1 else "")
    return over


def how_to_name(relatives: str) -> Message:
    examples = {
        "children": {"B": "women", "C": "born", "D": "dead"},
        "births": {"B": "births"},
    }
    roles = Setting("roles", examples.get(relatives, {"B": "total", "C": "alive"}))
    return Message("Say what the columns hold, as in {roles}.", roles=roles)


def _describe(column: Column) -> None:
    role = words.role_of(column.name)
    column.role = role if role in ("sex", "values") else "unknown"


def _squeezed(header: str) -> str:
    return words.plain(header).replace(" ", "")


def _names_age(header: str) -> bool:
    is_mean = meaning_of(header, "parents").quantity == "mean_age"
    return words.role_of(header) == "age" or (
        _WORDS_FOR_AGE.search(words.plain(header)) is not None and not is_mean
    )


def _choose_age(layout: Layout, sample: Chunk) -> None:
    """The column whose cells are age groups, or else the first that is named as ages."""
    if layout.having("age"):
        return
    named, with_ranges = [], []
    for column in layout.having("unknown"):
        ages = [read_age(words.label_text(cell)) for cell in cells_of(column, sample)]
        if _names_age(column.name) and any(ages):
            named.append(column)
        if sum(age is not None and age.stop - age.start == 5 for age in ages) > len(ages) / 2:
            with_ranges.append(column)
    named.sort(key=lambda column: words.role_of(column.name) != "age")
    if not named + with_ranges:
        raise ModelTablesError(
            "no column holds the age groups.",
            remedy="Say which one does, as in {roles}.",
            roles=Setting("roles", {"A": "age"}),
        )
    for column in named:
        column.role = "ignore" if words.role_of(column.name) == "age" else "unknown"
    both = [column for column in named if column in with_ranges]
    (both + named + with_ranges)[0].role = "age"
