"""A file of tables as flat records: one for each age of each series of values."""

import os
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables.files import words
from modeltables.files.body import Body, by_word
from modeltables.files.chunk import LineError
from modeltables.files.layout import Layout, Values, find_layout, is_header
from modeltables.files.options import Options, Where
from modeltables.files.sheet import open_sheet
from modeltables.files.titles import block_labels, sex_in_titles
from modeltables.table.arrays import Array
from modeltables.table.tables import END_OF_LIFE

_Columns = dict[str | int, Array]


@dataclass
class Records:
    keys: pd.DataFrame  # the labels and, last, sex: all categorical
    start: Array
    stop: Array
    line: Array
    series: Array
    headers: list[dict[str, str]]  # for each series, the header of each measure
    values: dict[str, Array]  # by measure, NaN where missing
    has: dict[str, Array]  # whether the record has a cell for that measure at all
    own_output: bool
    final: Array | None  # whether the file says that life ends with the record's table


def read_records(path: str | os.PathLike[str], options: Options) -> Records:
    opened = open_sheet(path, is_header, "an age column", options.encoding, options.sheet)
    with opened as sheet:
        first = next(sheet.chunks, None)
        if first is None:
            raise ModelTablesError("there are no rows under its header.")
        layout = find_layout(sheet, first, options.column, Path(path).name)
        named = [layout.series_name] if any(values.series for values in layout.values) else []
        where = Where(options.where, [*layout.labels, *named])
        body = Body(sheet, layout, options, where)
        columns = body.read(chain([first], sheet.chunks))
    # A series is the columns of one sex and year in a wide file; a long file is one series.
    groups: dict[tuple[str | None, str, str | None], list[Values]] = {}
    for values in layout.values:
        if not named or where.keeps(layout.series_name, values.series):
            groups.setdefault((values.sex, values.series, values.age), []).append(values)
    if not (groups and len(columns["line"])):
        raise ModelTablesError(where.why_none())
    series, row = np.indices((len(groups), len(columns["line"]))).reshape(2, -1)
    header_sex, header_name, header_age = np.array(list(groups), object).T

    used, block = np.unique(columns["block"], return_inverse=True)
    blocks, block = [body.blocks[at] for at in used], block[row]
    if all(header_sex):
        written = header_sex[series]
    elif "sex" in layout.roles:
        written = columns[layout.roles["sex"]][row]
    else:
        given = options.sex if len(blocks) == 1 else None
        written = np.array([sex_in_titles(lines, given) or "" for lines in blocks], object)[block]
    sexes = _sexes(written, columns["line"][row], body.sex_words, layout, options.sex)
    titled, keep = _titled(blocks, block, where, [*layout.labels, *named])
    keep &= _chosen(sexes, options.sex, where)
    if not keep.any():
        raise ModelTablesError(where.why_none())
    series, row = series[keep], row[keep]

    keys = {name: pd.Categorical(columns.pop(at)[row]) for name, at in layout.labels.items()}
    keys |= {name: pd.Categorical(header_name[series]) for name in named}
    keys |= {name: pd.Categorical(labels[keep]) for name, labels in titled.items()}
    start, stop = columns["start"][row], columns["stop"][row]
    if "age" not in layout.roles:
        start, stop = by_word(header_age, body.age, float)[series].T
    records = Records(
        pd.DataFrame({**keys, "sex": pd.Categorical(sexes[keep])}),
        start,
        stop,
        columns["line"][row],
        series,
        headers=[{} for _ in groups],
        values={},
        has={},
        own_output=layout.own_output,
        final=columns[layout.roles["ending"]][row] == END_OF_LIFE
        if "ending" in layout.roles
        else None,
    )
    _add_measures(records, list(groups.values()), columns, row, layout, options.scale)
    return records


def _titled(
    blocks: list[list[str]], block: Array, where: Where, taken: list[str]
) -> tuple[dict[str, Array], Array]:
    """The label that the blocks' titles give each record, if they differ, and which to keep."""
    name, labels = block_labels(blocks)
    name = f"{name} of block" if name in taken else name
    where.resolve([name] if labels else [])
    if not labels:
        return {}, np.ones(len(block), bool)
    keep = np.array([where.keeps(name, label) for label in labels])
    return {name: np.array(labels)[block]}, keep[block]


def _sexes(
    written: Array, line: Array, elsewhere: set[str], layout: Layout, given: str | None
) -> Array:
    distinct = {*pd.unique(written), *elsewhere}
    if distinct == {""}:
        if given is None:
            raise ModelTablesError("nothing says the sex. Add --sex male, female or both.")
        return np.full(len(written), given, object)
    meaning = words.read_sexes(distinct, given, layout.names)
    sexes = by_word(written, lambda word: meaning.get(word, ""))
    if (unknown := sexes == "").any():
        at = int(unknown.argmax())
        if "sex" not in layout.roles:
            raise LineError(f"line {line[at]}: the title over it names no sex, as the others do.")
        name = layout.names[layout.roles["sex"]]
        raise LineError(f"line {line[at]}, column {name}: {words.no_sex(written[at])}")
    return sexes


def _chosen(sexes: Array, given: str | None, where: Where) -> Array:
    keep = np.ones(len(sexes), bool)
    for wanted in filter(None, ([given] * bool(given), where.wanted.get("sex"))):
        meant = set(words.read_sexes(wanted, None, ["sex"]).values())
        keep &= by_word(sexes, meant.__contains__, bool)
        if not keep.any():
            there = " and ".join(pd.unique(sexes))
            raise ModelTablesError(f"it has no {wanted[0]} tables, only {there}.")
    return keep


def _add_measures(
    records: Records,
    groups: list[list[Values]],
    columns: _Columns,
    row: Array,
    layout: Layout,
    scale: float | None,
) -> None:
    indicated = {}
    if "indicator" in layout.roles:
        named = by_word(columns[layout.roles["indicator"]], words.indicated_measure)
        indicated = {measure: named == measure for measure in pd.unique(named) if measure}
    edges = np.searchsorted(records.series, np.arange(len(groups) + 1))
    for group, headers, start, stop in zip(groups, records.headers, edges, edges[1:], strict=False):
        for values in group:
            for measure in [values.measure] if values.measure else indicated:
                if measure in headers:
                    raise ModelTablesError(
                        f'columns "{headers[measure]}" and "{values.name}" both hold {measure}. '
                        "Remove or rename one."
                    )
                headers[measure] = values.name
                if measure not in records.values:
                    records.values[measure] = np.full(len(row), np.nan)
                    records.has[measure] = np.zeros(len(row), bool)
                own = row[start:stop]
                has = True if values.measure else indicated[measure][own]
                found = np.where(has, columns[values.index][own], np.nan)
                if measure in ("mx", "qx", "px"):
                    found /= scale or values.scale or _title_scale(found, measure, layout)
                records.has[measure][start:stop], records.values[measure][start:stop] = has, found


def _title_scale(values: Array, measure: str, layout: Layout) -> float:
    """A title's 'per 1,000' may be of anything, so it holds only for values of that size."""
    scale, largest = layout.title_scale, np.fmax.reduce(values, initial=0)
    if scale is None or not max(scale / 50, 5) < largest <= scale * (5 if measure == "mx" else 1):
        return 1
    warn(f"{measure} is read as per {scale:,g}, from the title.")
    return scale
