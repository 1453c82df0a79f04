"""General rules: the sexes of a file that has no column of that name."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.formats.chunk import Chunk, by_word, is_blank
from modeltables.files.layout.columns import cells_of
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number
from modeltables.files.vocabulary.titles import sex_alone_in
from modeltables.table.identity import kind_of
from modeltables.table.names import sex_name

_MOST_CELLS = 200  # a label with more distinct cells than this names places


def sexes_from_parts(layout: Layout, measure_in: Callable[[str], str | None]) -> None:
    """In headers such as H_F and M_F, or qx_m_2000 and qx_f_2000, one part is the sex."""
    free = [c for c in layout.having("unknown") if len(c.stack) == 1 and not c.stated]
    parts = {column: re.findall(r"[^\s_.()-]+", column.name[:100]) for column in free}
    readings = [sexes for at in (0, 1, 2, -1) if (sexes := _sexes_at(parts, at))]
    if layout.having("sex") or not readings:
        return
    if any(sexes != readings[0] for sexes in readings):
        return  # as in H_F, H_M, M_F and M_M
    for column, at in readings[0].items():
        column.sex = parts[column].pop(at)
        column.series = next(filter(None, map(words.year_in, parts[column])), "")
        rest = "_".join(part for part in parts[column] if not words.year_in(part))
        if measure := measure_in(rest):
            column.role, column.measure, rest = "values", measure, ""
        column.words = list(filter(None, [rest, column.series]))


def _sexes_at(parts: dict[Column, list[str]], place: int) -> dict[Column, int]:
    """The columns whose headers differ only in this part, by the sex, with the part's position."""
    alike: dict[tuple[str, ...], dict[Column, int]] = {}
    for column, texts in parts.items():
        if len(texts) > max(place, 1):
            at = place % len(texts)
            alike.setdefault((*texts[:at], *texts[at + 1 :]), {})[column] = at
    chosen: dict[Column, int] = {}
    for group in alike.values():
        if are_both_sexes({parts[column][at] for column, at in group.items()}):
            chosen |= group
    return chosen


def are_both_sexes(texts: set[str]) -> bool:
    """Whether all the texts are sexes, and they include the male and the female."""
    if not all(map(words.is_sex, texts)):
        return False
    letters = {words.plain(text) for text in texts}
    named = {sex for text in texts for sex in words.sexes_in(text)}
    has_pair = "m" in letters and len(letters & {"f", "h", "w", "v"}) == 1
    return has_pair or {"h", "f"} <= letters or {"male", "female"} <= named


def mark_unknown_sex(columns: list[Column]) -> None:
    """Beside columns of men and of women, one such as "Not stated" counts the rest."""
    if len({column.sex for column in columns} - {None, "both"}) < 2:
        return
    for column in columns:
        unknown = list(filter(words.is_unknown, column.words))
        if unknown and not (column.sex or column.stated or column.age):
            column.sex = "unknown"
            column.words = [text for text in column.words if text not in unknown]
            column.series = " ".join(column.words)


def check_sexes_in_series(layout: Layout) -> None:
    """Headers such as "Male lives" may or may not mean a sex, so the user is asked."""
    if layout.having("sex"):
        return
    roles = {}
    for column in (column for column in layout.values if not column.sex):
        for text in column.words if column.series else ():
            if (sex := words.sex_in_phrase(text)) is not None:
                roles[text] = sex
    if {"male", "female"} <= set(roles.values()):
        raise ModelTablesError(
            "its headers seem to name the sexes.",
            remedy="If they do, add {roles}.",
            roles=Setting("roles", roles),
        )


def find_sex_label(layout: Layout, sample: Chunk, given: str | None) -> None:
    """A label whose cells name the sexes also gives the sex of each row."""
    if not layout.sex_column:
        _warn_if_against({c.series for c in layout.values if not c.sex}, given)
    for column in _candidates(layout):
        cells = _distinct(column, _rows_of_values(layout, sample))
        if _name_sexes(cells) and not _is_side_note(column, sample):
            layout.coded_sex = column
            warn(
                'the sex of each row is read from the column "{column}".',
                remedy="If that column is only a label, add {role}.",
                column=column.name,
                role=Setting("roles", {column.name: "label"}),
            )
            return
        _warn_if_against(cells, given)


def _is_side_note(column: Column, sample: Chunk) -> bool:
    """Beside a table, a column with no header may hold a small sum under the word "Males"."""
    cells = cells_of(column, sample)
    return not column.stack and any(map(is_number, cells)) and len(cells) < len(sample.lines) / 2


def _rows_of_values(layout: Layout, sample: Chunk) -> Chunk:
    """Without the rows that hold only the title of a block, which may name a sex."""
    blanks = [by_word(sample.columns[c.index], is_blank, bool) for c in layout.values[:20]]
    return sample.keep(~np.all(blanks, axis=0)) if blanks else sample


def _warn_if_against(labels: set[str], given: str | None) -> None:
    """A sex within a phrase may be part of a name, so the sex that was given outranks it."""
    named = set(map(words.sex_in_phrase, labels))
    if given and named in ({"male"}, {"female"}) and given not in named:
        warn(
            'the label "{label}" seems to say {sex}, but {given} is used.',
            label=min(labels),
            sex=sex_name(str(named.pop())),
            given=Setting("sex", given),
        )


def _candidates(layout: Layout) -> list[Column]:
    if layout.sex_column or any(c.sex not in (None, "both") for c in layout.values):
        return []
    # Areas may have such names: Malé, Isla Mujeres.
    return [c for c in layout.having("label") if not (c.stated or kind_of(c.name))]


def _distinct(column: Column, chunk: Chunk) -> set[str]:
    cells = chunk.columns[column.index][~chunk.notes]
    texts = set(words.possible_names(pd.unique(cells))) if cells.dtype == object else set()
    return texts if len(texts) <= _MOST_CELLS else set()


def _name_sexes(cells: set[str]) -> bool:
    if are_both_sexes(cells):
        return True
    if cells and all(_says_both_sexes(cell) for cell in cells):
        return True
    alone = {sex_alone_in(cell) for cell in cells}
    if alone - {"both"} in ({"male"}, {"female"}):
        return True
    within = [words.sex_in_phrase(cell) for cell in cells]
    mostly = within.count(None) <= len(within) / 2
    return {"male", "female"} <= (set(within) if mostly else alone)


def _says_both_sexes(cell: str) -> bool:
    """As "Both sexes" and "Sex - total" do. A bare "Total" may be of anything."""
    return words.is_sex(cell) and "sex" in words.plain(cell) and words.sexes_in(cell) == ["both"]


def with_no_later_sexes(chunks: Iterator[Chunk], layout: Layout, sample: Chunk) -> Iterator[Chunk]:
    """A long file may start with thousands of rows of "Total", and name the sexes only then."""
    watched = {}
    for column in _candidates(layout):
        named = set(map(words.sex_in_phrase, _distinct(column, sample)))
        if named and None not in named:
            watched[column] = named
    for chunk in chunks:
        for column, named in watched.items():
            if set(map(words.sex_in_phrase, _distinct(column, chunk))) - named - {None, "both"}:
                raise ModelTablesError(
                    'the column "{column}" seems to name the sexes.',
                    remedy="If it does, add {sex}. If not, add {label}.",
                    column=column.name,
                    sex=Setting("roles", {column.name: "sex"}),
                    label=Setting("roles", {column.name: "label"}),
                )
        yield chunk
