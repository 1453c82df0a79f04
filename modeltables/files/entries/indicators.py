"""A publisher's download of indicators, turned into one row a table."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, one_of
from modeltables.files.entries.cells import (
    BOUNDS,
    ENTRY,
    FAULT,
    LINE,
    VALUE,
    check_values,
    faults_in,
    limits_as_errors,
    numbers_in,
    one_row_a_table,
)
from modeltables.files.entries.limit import check_rows
from modeltables.files.entries.rows import NO_SEX, data_rows
from modeltables.files.formats.chunk import Chunk, LineError, by_word, has_two_cells
from modeltables.files.layout import needs
from modeltables.files.layout.layout import Column
from modeltables.files.layout.survey import Found
from modeltables.files.options import Options
from modeltables.files.tables.records import chosen_columns, chosen_sexes
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.entry_names import (
    at_age,
    bound_named,
    indicator_of,
    is_per_head,
    symbol_in,
)
from modeltables.files.vocabulary.profiles import LEVELS, role_of_code
from modeltables.files.vocabulary.titles import sex_in_titles
from modeltables.files.where import NoRows, Where
from modeltables.table.arrays import Array, quantile
from modeltables.table.labels import some_of
from modeltables.table.names import Name

_CONTEXT = ("indicator", "unit", "age", "bound")  # the roles that say what a row's values are


class Download:
    def __init__(self, surveyed: Found, options: Options) -> None:
        layout = self._layout = surveyed.layout
        self._surveyed, self._options = surveyed, options
        self._series = [layout.series_name] * any(column.series for column in layout.values)
        self._context = [c for role in _CONTEXT for c in layout.having(role)]
        self._choosable = layout.labels | {column.name: column.index for column in self._context}
        self._where = Where(options.where, [*self._choosable, *self._series])
        self._where.resolve([])
        self._units: set[float] = set()  # that the file states
        self._by_sex = False  # whether any indicator, chosen or not, is of one sex
        self._sex_words: set[str] = set()
        self._known: dict[str, None] = {}  # the entries met, in order
        self._unknown: dict[str, None] = {}
        self._remarks: dict[str, Message] = {}  # warnings, each to be given once
        self._rows: Counter[tuple[str, str]] = Counter()  # by entry and sex

    def frame(self) -> pd.DataFrame:
        """Labels, sex, the entries with any bounds, and LINE. An empty cell is NaN."""
        layout, wanted = self._layout, self._options.indicators
        parts = []
        for part in (part for chunk in self._surveyed.chunks for part in self._cells(chunk)):
            parts.append(part)
            self._count(part)
        if not parts and self._known and wanted and not self._known.keys() & set(wanted):
            raise NoRows(
                "it has no {wanted}. It has: {entries}.",
                wanted=one_of(wanted),
                entries=some_of(self._known),
            )
        if not parts and self._unknown and not self._known:
            raise ModelTablesError(
                "none of its indicators is a known entry: {indicators}.",
                remedy="If the values are all one entry, such as 5q0 or e0, name it with {role}.",
                indicators=some_of(self._unknown),
                role=Setting("roles", {self._span(): "ENTRY"}),
            )
        if not parts and self._where.wanted:
            raise NoRows(self._where.why_none())
        if not parts:
            raise NoRows("it holds no entry.")
        unknown = [*self._unknown, *(column.name for column in layout.having("unknown"))]
        if unknown and not wanted:
            warn(
                "these are not known as entries, and were left out: {unknown}.",
                unknown=some_of(unknown),
            )
        if self._options.scale and (stated := self._units - {self._options.scale}):
            warn(
                "one file says that it is per {unit:,g}, so {scale} is not used for it.",
                unit=min(stated),
                scale=Setting("scale"),
            )
        cells = pd.concat(parts, ignore_index=True)
        labels = {name: cells[name].to_numpy() for name in layout.labels}
        cells = cells[self._where.rows(labels, len(cells))]
        cells = self._of_chosen_sexes(cells)
        check_values(cells)
        for remark in self._remarks.values():
            warn(remark)
        frame = one_row_a_table(cells, [*layout.labels, *self._series, "sex"])
        return limits_as_errors(frame, layout.level) if layout.having("bound") else frame

    def _count(self, part: pd.DataFrame) -> None:
        """There are at least as many rows as values of any one entry."""
        # The sexes are told only at the end, so where one is chosen, each is counted apart.
        chooses = self._options.sex or "sex" in self._where.wanted
        sexes = part["sex"].tolist() if chooses else [""] * len(part)
        self._rows.update(zip(part[ENTRY].tolist(), sexes, strict=True))
        check_rows(max(self._rows.values()))

    def _span(self) -> str:
        first, last = self._layout.values[0].letter, self._layout.values[-1].letter
        return first if first == last else f"{first}:{last}"

    def _cells(self, chunk: Chunk) -> Iterator[pd.DataFrame]:
        """A row for each cell of values."""
        layout = self._layout
        chunk = data_rows(chunk, layout)
        if layout.values[0].index > 1:  # then a row of one cell is a note
            chunk = chunk.keep(has_two_cells(chunk))
        if layout.sex_column is not None:
            self._sex_words.update(
                by_word(chunk.columns[layout.sex_column.index], words.label_text)
            )
        labels = {name: chunk.columns[at] for name, at in self._choosable.items()}
        chunk = chunk.keep(self._where.rows(labels, len(chunk.lines)))
        texts = [by_word(chunk.columns[c.index], words.label_text) for c in self._context]
        rows = zip(*texts, strict=True) if texts else [()] * len(chunk.lines)
        context, distinct = pd.factorize(pd.Series(list(rows), dtype=object))
        keys = {
            name: by_word(chunk.columns[at], words.label_text) for name, at in layout.labels.items()
        }
        if (long := chunk.counts > len(chunk.columns)).any():
            raise LineError(
                "line {line}: it has more cells than the header.", line=chunk.lines[long][0]
            )
        for column in chosen_columns(layout, self._where) if len(chunk.lines) else ():
            meanings = np.array([self._meaning(column, of_row) for of_row in distinct], object)
            entry, named, scale, level = meanings[context].T
            if not (keep := entry != "").any():
                continue
            kept_rows = chunk.keep(keep)
            columns = {name: cells[keep] for name, cells in keys.items()}
            columns |= {name: np.full(keep.sum(), column.series) for name in self._series}
            columns["sex"] = self._written_sexes(kept_rows, named[keep])
            columns |= {LINE: kept_rows.lines, ENTRY: entry[keep]}
            values = numbers_in(kept_rows, column)
            columns[VALUE] = values / scale[keep].astype(float)
            if np.isinf(values).any():  # refused later, if the row is still needed
                columns[FAULT] = faults_in(kept_rows, column, np.isinf(values))
            if len(layout.values) == 1:
                bounds = self._bounds(kept_rows, level[keep].astype(float))
                columns |= {f"\0{n}": v / scale[keep].astype(float) for n, v in bounds.items()}
            yield pd.DataFrame(columns)

    def _written_sexes(self, chunk: Chunk, by_name: Array) -> Array:
        """The sex of each row as it is written, or "" if it is not."""
        column = self._layout.sex_column
        if column is None:
            return by_name
        written = by_word(chunk.columns[column.index], words.label_text)
        if column.role == "sex":
            return written
        names_sex = by_word(
            written, lambda t: bool(words.is_sex(t) or words.sex_in_phrase(t)), bool
        )
        return np.where(names_sex, written, by_name)

    def _bounds(self, chunk: Chunk, level: Array) -> dict[str, Array]:
        """Standard errors and 95% limits. Limits of another level become standard errors."""
        bounds = {}
        for column in (c for role in BOUNDS for c in self._layout.having(role)[:1]):
            values = numbers_in(chunk, column)
            bounds[column.role] = np.where(np.isinf(values), np.nan, values)
            if (bad := np.isinf(values)).any():
                remark = Message(
                    'the cells of "{column}" that are not numbers are taken as empty. The first is '
                    "on line {line}.",
                    column=column.name,
                    line=chunk.lines[bad][0],
                )
                self._remarks.setdefault(column.name, remark)
        if {"low", "high"} <= bounds.keys() and (other := level != 0.95).any():
            spread = 2 * by_word(level, quantile, float)
            errors = bounds.get("se", np.full(len(level), np.nan))
            bounds["se"] = np.where(
                other & np.isnan(errors), (bounds["high"] - bounds["low"]) / spread, errors
            )
            for limit in ("low", "high"):
                bounds[limit] = np.where(other, np.nan, bounds[limit])
        return bounds

    def _meaning(self, column: Column, texts: tuple[str, ...]) -> tuple[str, str, float, float]:
        """The entry, the sex, the unit and the level of the bounds. No entry leaves a row out."""
        layout, options = self._layout, self._options
        by_role = {
            role: [t for c, t in zip(self._context, texts, strict=True) if c.role == role and t]
            for role in _CONTEXT
        }
        names, said = by_role["indicator"], indicator_of(by_role["indicator"])
        age = "".join(options.age_labels.get(label, label) for label in by_role["age"])
        entry = self._entry(column, names, by_role["unit"], age)
        if entry is None:
            if names:
                self._unknown[names[-1]] = None
            elif age:
                self._unknown[Name(Message('age "{age}"', age=age))] = None
        else:
            self._known[entry] = None
            self._by_sex |= (column.sex or said.sex) in ("male", "female")
        wanted = entry and (entry.partition("_")[0] in (*options.indicators, "observed"))
        if entry is None or (options.indicators and not wanted):
            return "", "", 1, np.nan
        if layout.having("bound") and not (entry := self._with_bound(entry, by_role["bound"])):
            return "", "", 1, np.nan
        scale = column.scale or indicator_of(by_role["unit"]).scale or said.scale
        self._units |= {scale} if scale and "q" in entry else set()
        scale = scale or options.scale
        symbols = (part for text in (*column.stack, *names) for part in _possible_symbols(text))
        if "q" in entry and not (scale or column.stated or any(map(symbol_in, symbols))):
            header = entry.partition("_")[0] if column.series else column.name
            raise self._no_unit(names[-1] if names else header)
        level = next((LEVELS[name] for name in names if name in LEVELS), layout.level or 0.95)
        return entry, column.sex or said.sex or "", (scale or 1) if "q" in entry else 1, level

    def _entry(self, column: Column, names: list[str], units: list[str], age: str) -> str | None:
        measure = column.measure or indicator_of(names).entry
        if measure == "ex" and not self._layout.having("age"):
            return self._expectancy((names or [column.name])[-1])
        is_certain = column.stated or any(role_of_code(n) or "robabilit" in n for n in names)
        if "q" in (measure or "") and any(map(is_per_head, units)) and not is_certain:
            return None
        return at_age(measure, age)

    def _expectancy(self, name: str) -> str:
        """Life expectancy at no stated age is the one that was asked for, or else that at birth."""
        wanted = [entry for entry in self._options.indicators if entry.startswith("e")]
        if len(wanted) == 1:
            return wanted[0]
        if "e0" in wanted or not self._options.indicators:
            self._remarks["ex"] = Message(
                '"{name}" gives no age, so it is read as life expectancy at birth.',
                remedy="If it is at another age, name the entry with {entry}.",
                name=name,
                entry=Setting("indicators"),
            )
        return "e0"

    def _with_bound(self, entry: str, texts: list[str]) -> str:
        """The name of an entry's limit, if the row is one. It is "" for a row to leave out."""
        part = bound_named(texts[0]) if texts else None
        if not part:
            return entry
        if self._layout.level is None:
            self._remarks["bound"] = Message(
                "the rows of lower and upper limits are left out, as their level is not known."
            )
            return ""
        return f"{entry}_{part}"

    def _no_unit(self, name: str) -> ModelTablesError:
        remedies = [
            Message(
                "Add {per_mille} if the values are per 1,000, {percent} if they are percentages, "
                "or {plain} if they are probabilities.",
                per_mille=Setting("scale", 1000),
                percent=Setting("scale", 100),
                plain=Setting("scale", 1),
            )
        ]
        if self._surveyed.sample is not None:
            remedies += needs.sex_needed(self._layout, self._surveyed.sample, self._options)
        return ModelTablesError(
            'it does not give the unit of "{name}".', remedy=remedies, argument="scale", name=name
        )

    def _of_chosen_sexes(self, cells: pd.DataFrame) -> pd.DataFrame:
        layout, given = self._layout, self._options.sex
        written = cells["sex"].to_numpy(object)
        if not layout.having("sex") and (unsaid := written == "").any():
            # Beside columns for men and for women, one that names no sex is of both.
            beside = "both" if self._by_sex else None
            usual = beside or layout.sex or sex_in_titles(layout.titles, given) or given
            if usual is None or (layout.coded_sex and not layout.sex):
                raise ModelTablesError(NO_SEX)
            written = np.where(unsaid, usual, written)
        meaning = words.read_sexes({*written, *self._sex_words}, given, layout.names)
        sexes = by_word(written, lambda word: meaning.get(word, ""))
        if (unknown := sexes == "").any():
            line, word = cells[LINE].to_numpy()[unknown][0], written[unknown][0]
            if unknown.all() or not (given or "sex" in self._where.wanted):
                raise LineError("line {line}: {fault}", line=line, fault=words.no_sex(word))
            warn(
                "rows whose sex is not known are left out. "
                'The first is line {line}, with "{word}".',
                line=line,
                word=word,
            )
        cells = cells.assign(sex=sexes)[~unknown]
        return cells[chosen_sexes(sexes[~unknown], given, self._where)]


def _possible_symbols(header: str) -> list[str]:
    """A header without its sex, which may be a word or a last letter."""
    return [words.without_sexes(header), re.sub(r" [mfhw]$", "", words.plain(header))]
