"""The body of a file of tables as flat records: one for each age of each series of values."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables.files import words
from modeltables.files.layout import SOURCES, Layout, Values, find_layout, is_header
from modeltables.files.numbers import BadCell, is_number, marks_in, read_column, read_decimal
from modeltables.files.sheet import Chunk, LineError, is_blank, open_sheet
from modeltables.table.ages import OLDEST_AGE
from modeltables.table.arrays import Array
from modeltables.table.labels import COLUMNS, is_time
from modeltables.table.sex import SEXES

_OPEN_WIDTHS = (-1, 99, 999)  # as the UN and the Human Life-Table Database mark the open group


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

    def __post_init__(self) -> None:
        for name, choices in (("sex", SEXES), ("column", SOURCES), ("decimal", (".", ","))):
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        if self.scale is not None and not 0 < self.scale < np.inf:
            raise ModelTablesError(f"the scale must be above 0, such as 1000, not {self.scale}.")


@dataclass
class Records:
    keys: pd.DataFrame  # the labels and, last, sex: all categorical
    start: Array
    stop: Array
    line: Array
    column: Array  # for messages: where in `headers` to find each measure's header
    headers: list[dict[str, str]]
    values: dict[str, Array]  # by measure, NaN where missing
    has: dict[str, Array]  # whether the record has a cell for that measure at all
    own_output: bool


def by_word(cells: Array, meaning: Callable[[Any], Any], dtype: Any = object) -> Array:
    """Map a column through its few distinct cells."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.array([meaning(None if pd.isna(cell) else cell) for cell in distinct], dtype)[codes]


def label_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else str(cell).strip().removesuffix(" 00:00:00")


def read_records(path: str | os.PathLike[str], options: Options) -> Records:
    with open_sheet(
        path, is_header, "an age column", encoding=options.encoding, sheet=options.sheet
    ) as sheet:
        first = next(sheet.chunks, None)
        if first is None:
            raise ModelTablesError("there are no rows under its header.")
        layout = find_layout(sheet, first, options.column, Path(path).name)
        body = _Body(layout, options, sheet.delimiter, sheet.header)
        parts = [body.read(chunk) for chunk in chain([first], sheet.chunks)]
    return body.finish(parts)


class _Body:
    def __init__(
        self, layout: Layout, options: Options, delimiter: str | None, header: Any
    ) -> None:
        self.layout, self.options, self.delimiter = layout, options, delimiter
        self.header = {words.plain(cell) for cell in header if not is_blank(cell)}
        self.marks = {options.decimal} if options.decimal else set()
        self.section = layout.title_sex or ""
        self.seen: dict[str, dict[str, None]] = {}  # each label's values, before rows are chosen
        self.above: dict[int, Any] | None = None  # last values of labels written once a table
        self.remarks: dict[str, None] = {}
        self.text_columns = {**layout.labels}
        self.text_columns |= {
            f"\0{r}": at for r, at in layout.roles.items() if r in ("sex", "indicator")
        }
        self.where = {self._label_named(name): _listed(v) for name, v in options.where.items()}

    def _label_named(self, name: str) -> str:
        names = [
            *self.layout.labels,
            *[self.layout.series_name] * any(v.series for v in self.layout.values),
        ]
        if words.role_of(name) == "sex":
            return "sex"
        same = [label for label in names if words.plain(label) == words.plain(name)]
        same += [label for label in names if is_time(label) and is_time(name)]
        if not same:
            raise ModelTablesError(
                f"it has no label {name} to choose rows by. Its labels: {', '.join([*names, 'sex'])}."
            )
        return name if name in same else same[0]

    def read(self, chunk: Chunk) -> dict[Any, Array]:
        chunk, found = self._data_rows(chunk)
        self._fill_down(chunk, found["start"])
        keep = np.ones(len(chunk.lines), bool)
        for name, index in self.text_columns.items():
            found[name] = by_word(chunk.columns[index], label_text)
            self.seen.setdefault(name, {}).update(dict.fromkeys(pd.unique(found[name])))
            if name in self.where:
                keep &= by_word(found[name], _chooser(self.where[name]), bool)
        self._find_marks(chunk)
        chunk, found = chunk.keep(keep), {name: values[keep] for name, values in found.items()}
        for values in self.layout.values:
            found[values.index] = self._numbers(chunk, values)
        return found | {"\0line": chunk.lines}

    def _data_rows(self, chunk: Chunk) -> tuple[Chunk, dict[Any, Array]]:
        """Drop titles, totals and notes, refuse damaged rows, and read the ages."""
        layout, size = self.layout, len(chunk.lines)
        if "age" in layout.roles:
            start, stop = (
                by_word(chunk.columns[layout.roles["age"]], self._age, float).reshape(-1, 2).T
            )
        else:
            cells = zip(*(chunk.columns[values.index] for values in layout.values), strict=True)
            start = np.array([0.0 if any(map(is_number, row)) else np.nan for row in cells])
            stop = np.full(size, np.nan)
        ragged = chunk.counts != len(chunk.columns)
        section, data = np.full(size, self.section, object), np.ones(size, bool)
        for at in np.flatnonzero(np.isnan(start) | ragged | chunk.notes):
            data[at] = self._judge([c[at] for c in chunk.columns], chunk, at, start[at])
            section[at:] = self.section
        if "width" in layout.roles:
            width = by_word(chunk.columns[layout.roles["width"]], _width, float)
            stop = np.where(np.isnan(width), stop, start + width)
        found = {"start": start, "stop": stop, "\0section": section}
        return chunk.keep(data), {name: values[data] for name, values in found.items()}

    def _age(self, label: object) -> tuple[float, float]:
        age = words.read_age(self.options.age_labels.get(label_text(label), label_text(label)))
        if age and age.from_date:
            self.remarks["ages that a spreadsheet made dates of are read as 1-4, 5-9, 10-14."] = (
                None
            )
        return (np.nan, np.nan) if age is None else (age.start, age.stop)

    def _judge(self, cells: list[Any], chunk: Chunk, at: int, start: float) -> bool:
        """Whether an unusual row is data after all. It is refused if it is no title or note."""
        layout, line, count = self.layout, chunk.lines[at], chunk.counts[at]
        filled = [cell for cell in cells if not is_blank(cell)]
        numbers = sum(is_number(cells[values.index]) for values in layout.values)
        whole = count == len(cells)
        if not np.isnan(start) and numbers and whole:
            return True
        if chunk.notes[at] or self.header <= set(map(words.plain, filled)):
            return False
        prose = bool(filled) and not is_number(filled[0]) and not words.read_age(filled[0])
        if np.isnan(start) and prose and (not numbers or not whole):
            if len(sexes := words.sexes_in(" ".join(map(str, filled)))) == 1:
                self.section = sexes[0]
            return False
        age = cells[layout.roles.get("age", 0)]
        if words.is_total(age):
            self.remarks[f'rows whose age is "{label_text(age)}" are left out.'] = None
            return False
        if not whole:
            needed = max(*layout.roles.values(), *layout.labels.values(), 0, 0)
            if self.delimiter not in (" ", "  ") and max(
                needed, layout.values[-1].index
            ) < count < len(cells):
                return True
            place = f", column {layout.names[count]}" if count < len(cells) else ""
            hint = " A decimal comma needs quotes here." * (self.delimiter == "," and not place)
            raise LineError(f"line {line}{place}: it has {count} cells, not {len(cells)}.{hint}")
        name = layout.names[layout.roles.get("age", 0)]
        raise LineError(
            f'line {line}, column {name}: "{label_text(age)}" is not an age from 0 to the limit of '
            f"{OLDEST_AGE}. If a spreadsheet made a date of it, add, for one, "
            f'--age-label "{label_text(age)}=1-4".'
        )

    def _fill_down(self, chunk: Chunk, start: Array) -> None:
        """Spreadsheets often give a label on a table's first row alone."""
        later = start > start.min(initial=np.inf)
        if self.above is None:
            self.above = {
                index: ""
                for index in self.text_columns.values()
                if later.any() and by_word(chunk.columns[index][later], is_blank, bool).all()
            }
        for index, last in self.above.items():
            cells = chunk.columns[index] = chunk.columns[index].astype(object)
            for at, cell in enumerate(cells):
                cells[at] = last = last if is_blank(cell) else cell
            self.above[index] = last

    def _find_marks(self, chunk: Chunk) -> None:
        if not self.marks:
            columns = (chunk.columns[values.index] for values in self.layout.values)
            self.marks = marks_in(
                chain.from_iterable(c[:2000] for c in columns if c.dtype == object)
            )

    def _numbers(self, chunk: Chunk, values: Values) -> Array:
        cells = chunk.columns[values.index]
        marks = self.marks or ({"."} if self.delimiter == "," else set())
        try:
            # Survivors that all look like 98.765 give one table on either reading.
            mark = next(iter(marks)) if len(marks) == 1 else None
            return read_column(cells, mark, grouped=values.measure == "lx" and not marks)
        except BadCell as bad:
            fault = "is not a number."
            if bad.ambiguous:
                fault = (
                    "is ambiguous: its mark may part decimals or thousands. "
                    "Say which mark is the decimal one with --decimal . or --decimal ,"
                )
            raise LineError(
                f'line {chunk.lines[bad.row]}, column {values.name}: "{cells[bad.row]}" {fault}'
            ) from None

    def finish(self, parts: list[dict[Any, Array]]) -> Records:
        """Stack the series of values under one another."""
        layout = self.layout
        found = {
            name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])
        }
        self.seen[layout.series_name] = dict.fromkeys(values.series for values in layout.values)
        series: dict[tuple[Any, ...], list[Values]] = {}
        for values in layout.values:
            if _chooser(self.where.get(layout.series_name, [values.series]))(values.series):
                series.setdefault((values.sex, values.series, values.age), []).append(values)
        size = len(found["start"])
        if not size or not series:
            raise ModelTablesError(self._nothing_chosen())

        def tiled(values: Array) -> Array:
            return np.tile(values, len(series)) if len(series) > 1 else values

        def each(part: int) -> Array:
            return np.repeat(np.array([key[part] for key in series], object), size)

        keys = {name: pd.Categorical(tiled(found.pop(name))) for name in layout.labels}
        if any(key[1] for key in series):
            keys[layout.series_name] = pd.Categorical(each(1))
        start, stop = tiled(found["start"]), tiled(found["stop"])
        if "age" not in layout.roles:
            start, stop = by_word(each(2), self._age, float).T
        line = tiled(found["\0line"])
        written = (
            each(0)
            if all(key[0] for key in series)
            else tiled(found.get("\0sex", found["\0section"]))
        )
        keys["sex"] = pd.Categorical(self._sexes(written, line))
        values, has, headers = self._measures(found, list(series.values()), size)
        for remark in self.remarks:
            warn(remark)
        column = np.repeat(np.arange(len(series)), size)
        own = {"n", *COLUMNS} <= set(layout.names)
        records = Records(pd.DataFrame(keys), start, stop, line, column, headers, values, has, own)
        return self._choose_sexes(records)

    def _nothing_chosen(self) -> str:
        for name, wanted in self.where.items():
            if name != "sex" and not any(map(_chooser(wanted), self.seen[name])):
                there = list(self.seen[name])
                shown = ", ".join(there[:12]) + ", ..." * (len(there) > 12)
                return f"no row has {name}={', '.join(map(str, wanted[:5]))}. There are: {shown}."
        return "no row meets all the conditions." if self.where else "no row holds an age."

    def _sexes(self, written: Array, line: Array) -> Array:
        layout, given = self.layout, self.options.sex
        distinct = {*pd.unique(written), *self.seen.get("\0sex", ())}
        if distinct == {""}:
            if given is None:
                raise ModelTablesError("nothing says the sex. Add --sex male, female or both.")
            return np.full(len(written), given, object)
        english = layout.has("age") and not layout.has("sexo")
        meaning = words.read_sexes(distinct, given, english=english, coded=layout.has("typelt"))
        sexes = by_word(written, lambda word: meaning.get(word, ""))
        if (unknown := sexes == "").any():
            at = int(unknown.argmax())
            name = layout.names[layout.roles["sex"]] if "sex" in layout.roles else "sex"
            raise LineError(
                f'line {line[at]}, column {name}: "{written[at]}" is not a sex. '
                "Write male, female or both."
            )
        return sexes

    def _choose_sexes(self, records: Records) -> Records:
        wanted = [self.options.sex] if self.options.sex else self.where.get("sex")
        if wanted is None:
            return records
        chosen = words.read_sexes(wanted, None, english=True).values()
        keep = records.keys["sex"].isin(list(chosen)).to_numpy()
        if not keep.any():
            there = " and ".join(records.keys["sex"].unique())
            raise ModelTablesError(f"it has no {wanted[0]} tables, only {there}.")
        records.keys = records.keys[keep].reset_index(drop=True)
        for name in ("start", "stop", "line", "column"):
            setattr(records, name, getattr(records, name)[keep])
        for arrays in (records.values, records.has):
            arrays.update({name: array[keep] for name, array in arrays.items()})
        return records

    def _measures(
        self, found: dict[Any, Array], series: list[list[Values]], size: int
    ) -> tuple[dict[str, Array], dict[str, Array], list[dict[str, str]]]:
        numbers: dict[str, Array] = {}
        has: dict[str, Array] = {}
        headers: list[dict[str, str]] = [{} for _ in series]
        named = by_word(found["\0indicator"], _indicator) if "\0indicator" in found else None
        for at, group in enumerate(series):
            for values in group:
                measures = np.array([values.measure]) if values.measure or named is None else named
                for measure in filter(None, map(str, pd.unique(measures))):
                    if measure in headers[at]:
                        raise ModelTablesError(
                            f'columns "{headers[at][measure]}" and "{values.name}" both hold '
                            f"{measure}. Remove or rename one."
                        )
                    if measure not in numbers:
                        numbers[measure] = np.full(len(series) * size, np.nan)
                        has[measure] = np.zeros(len(series) * size, bool)
                    scale = (
                        (self.options.scale or values.scale) if measure in ("mx", "qx", "px") else 1
                    )
                    rows, headers[at][measure] = slice(at * size, (at + 1) * size), values.name
                    has[measure][rows] = measures == measure
                    np.divide(
                        found[values.index],
                        scale or 1,
                        out=numbers[measure][rows],
                        where=has[measure][rows],
                    )
        return numbers, has, headers


def _indicator(text: str) -> str:
    measure = words.measure_in(text, whole=False) or ""
    return (
        "Lx"
        if text.startswith("Lx") and "person" in text.lower() + "person" * (text == "Lx")
        else measure
    )


def _width(cell: object) -> float:
    value = read_decimal(cell)
    if value is None:
        return np.inf if words.plain(cell) in ("", "inf", "w", "open") else np.nan
    return np.inf if value in _OPEN_WIDTHS else value if value > 0 else np.nan


def _listed(wanted: object) -> list[Any]:
    return [wanted] if np.ndim(wanted) == 0 and not isinstance(wanted, set) else list(wanted)  # type: ignore[arg-type, call-overload]


def _chooser(wanted: list[Any]) -> Callable[[str], bool]:
    """Whether a label is among those wanted: as text in any case, or as a number."""
    texts = {label_text(value).casefold() for value in wanted}
    numbers = {value for value in wanted if not isinstance(value, str)}
    return lambda label: label.casefold() in texts or read_decimal(label) in numbers
