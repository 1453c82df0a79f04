"""Files of entries, as frames that a lookup takes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, listed, warn
from modeltables._messages import Message, Setting, about, one_of
from modeltables.files.entries.cells import LINE
from modeltables.files.entries.indicators import Download
from modeltables.files.entries.joining import EntryFile, join, labels_of, name_row
from modeltables.files.entries.limit import check_rows
from modeltables.files.entries.rows import EntryRows, RowReader, entries_in, entry_of
from modeltables.files.formats.chunk import ROWS, LineError
from modeltables.files.formats.sheet import Source, name_of, naming, rereadable
from modeltables.files.formats.source import reading_errors
from modeltables.files.layout.entry_rules import ENTRIES
from modeltables.files.layout.layout import Layout
from modeltables.files.layout.roles import columns_named, line_named
from modeltables.files.layout.survey import Found, readable, survey
from modeltables.files.options import Options, options_of
from modeltables.files.vocabulary.numerals import are_integers
from modeltables.files.where import NoRows, label_named
from modeltables.table.entries import is_entry, parse_entry
from modeltables.table.history import recorded_data
from modeltables.table.labels import some_of

_MOST_UNCHOSEN = 4  # a download with more entries than this was not made for one lookup


@recorded_data
def read_entries(
    source: Source | Sequence[Source],
    *,
    sex: str | None = None,
    indicators: str | Iterable[str] | None = None,
    scale: float | None = None,
    where: Mapping[str, Any] | None = None,
    cells: str | None = None,
    roles: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read entries such as 5q0 and e0 into a data frame that `lookup` takes, one row a table.

    The file may be your own, or a download from UNICEF, the World Bank, the UN, WHO or Eurostat.
    Probabilities come out between 0 and 1. Rows that lack an entry are left out and counted in a
    warning. Any standard errors or 95% limits are columns such as 5q0_se, 5q0_low and 5q0_high.

    Args:
        source: A file or a data frame, or a list of them, which are joined on their shared labels.
        sex: The sex to keep, or the sex of a file that names none.
        indicators: The entries to keep, such as ["5q0", "45q15"], or what unnamed values are.
        scale: What the probabilities are per, such as 1000, where the file does not say.
        where: The rows to keep, by label: {"year": 2020}.
        cells: The rectangle to read, with its header: "A4:H115".
        roles: What columns hold, by header or letter: {"Child deaths": "5q0, per 1000"}.
        sheet: One sheet of a workbook.
        encoding: The text's encoding, if not UTF-8, UTF-16 or Windows-1252.

    >>> _ = open("a.csv", "w").write("Area,Year,Under-five mortality (per 1000)\\nNorth,2020,25\\n")
    >>> _ = open("b.csv", "w").write("area,TIME_PERIOD,45q15\\nNorth,2020,0.18\\n")
    >>> read_entries(["a.csv", "b.csv"], sex="male")
        Area  Year   sex    5q0  45q15
    0  North  2020  male  0.025   0.18
    """
    given = {"sex": sex, "scale": scale, "where": where, "cells": cells, "roles": roles}
    options = options_of(
        **given, sheet=sheet, encoding=encoding, indicators=entry_names(indicators)
    )
    frame = _joined(list(source) if isinstance(source, list | tuple) else [source], options)
    columns = dict(frame.drop(columns=LINE).items())
    for name in labels_of(frame):  # as in tables, labels are integers where that changes none
        if are_integers(columns[name].unique()):
            columns[name] = columns[name].astype(np.int64)
    return pd.DataFrame(columns)


def entry_names(given: str | Iterable[str] | None) -> list[str]:
    return [parse_entry(name).name for text in listed(given) for name in re.split("[/,]", text)]


@contextmanager
def open_entries(
    sources: Sequence[Source], options: Options
) -> Iterator[tuple[Iterator[EntryRows], int | None]]:
    """The rows, and about how many there are. One file with a row for each table is streamed."""
    with ExitStack() as stack:
        if len(sources) > 1:
            frame = _joined(sources, options)
        else:
            with naming(sources[0]):
                sheets = readable(stack.enter_context(survey(sources[0], options, ENTRIES)))
                first, *more = _own_first(list(sheets))
                if not more and first.layout.one_row_a_table:
                    rows = RowReader(first, options, chooses=False).rows()
                    stream = _named(sources[0], rows), first.sheet.size
                else:
                    stream, frame = None, _of_sheets([first, *more], options)
            if stream:
                yield stream
                return
            frame = _as_asked(_complete(frame, name_of(sources[0])), options)
        lines = frame.pop(LINE).to_numpy()
        starts = range(0, len(frame), ROWS)
        yield (
            (EntryRows(frame[at : at + ROWS], lines[at : at + ROWS], {}) for at in starts),
            len(frame),
        )


def _own_first(sheets: list[Found]) -> list[Found]:
    """Beside sheets that name their entries by symbol, others are taken to be working notes."""
    plain_sheets = [surveyed for surveyed in sheets if surveyed.layout.one_row_a_table]
    if plain_sheets and (others := [f.sheet.name for f in sheets if not f.layout.one_row_a_table]):
        warn(
            "these sheets were left out: {sheets}.",
            remedy="To read one, choose it with {sheet}.",
            sheets=some_of(others),
            sheet=Setting("sheet"),
        )
    return plain_sheets or sheets


def _named(source: Source, rows: Iterator[EntryRows]) -> Iterator[EntryRows]:
    with naming(source):
        yield from rows


def _joined(sources: Sequence[Source], options: Options) -> pd.DataFrame:
    if not sources:
        raise ModelTablesError("the list of files is empty. Give one or more.")
    files, refusals = [], []
    with ExitStack() as stack:
        copies = []
        for source in sources:
            with naming(source), reading_errors():
                copies.append(rereadable(source, stack))
        for source, copy, of_file in zip(
            sources, copies, _shared_out(sources, copies, options), strict=True
        ):
            with naming(source), survey(copy, of_file, ENTRIES) as sheets:
                try:
                    chosen = _own_first(list(readable(sheets)))
                    frame = _of_sheets(chosen, of_file)
                    files.append(EntryFile(name_of(source), frame, chosen[0].layout.names_in_codes))
                except NoRows as error:
                    if len(sources) == 1:
                        raise
                    refusals.append(about(name_of(source), error))
    if not files:
        raise ModelTablesError(refusals[0])
    frame = join([file._replace(frame=_complete(file.frame, file.name)) for file in files])
    with naming(sources[-1]):
        check_rows(len(frame))
    for refusal in refusals:
        # A file of the other sex is not missed, unless no other file holds its entries.
        if not options.indicators and len(list(filter(is_entry, frame))) < 2:
            raise ModelTablesError(refusal)
        warn("{refusal} That file was not used.", refusal=refusal)
    return _as_asked(frame, options)


def _as_asked(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Labels, sex and entries in that order, if every entry that was asked for is there."""
    if absent := [name for name in options.indicators if name not in frame]:
        raise ModelTablesError(
            "no file holds {entry} for the rows that were chosen.",
            argument="indicators",
            entry=absent[0],
        )
    labels = labels_of(frame)
    entries = frame.columns.drop([LINE, *labels])
    return frame[[*(name for name in labels if name != "sex"), "sex", *entries, LINE]]


def _check_scale(frame: pd.DataFrame, layout: Layout, scale: float) -> None:
    """The scale may be meant for one file, while another already holds probabilities."""
    for entry in (c.measure or "" for c in layout.values if not c.scale and c.measure in frame):
        if is_entry(entry) and "q" in entry and scale > 1 and frame[entry].max() <= 1 / scale:
            raise ModelTablesError(
                "with {scale}, its {entry} would be at most {largest:g}.",
                remedy="Leave the scale out, and give the unit of each column that needs one, "
                "as in {role}.",
                argument="scale",
                scale=Setting("scale", scale),
                entry=entry,
                largest=frame[entry].max(),
                role=Setting("roles", {"HEADER": f"5q0, per {scale:g}"}),
            )


def _shared_out(sources: Sequence[Source], copies: list[Source], options: Options) -> list[Options]:
    """For each of several files, the roles, conditions and entries that concern it."""
    if len(sources) == 1 or not (options.roles or options.where or options.indicators):
        return [options] * len(sources)
    each, bare = [], replace(options, roles={}, indicators=())
    for source, copy in zip(sources, copies, strict=True):
        with naming(source), survey(copy, bare, ENTRIES) as sheets:
            layouts = [surveyed.layout for surveyed in sheets]
        columns = [column for layout in layouts for column in layout.columns]
        labels = ["year", *(column.name for column in columns)]
        roles = {
            key: role
            for key, role in options.roles.items()
            if columns_named(columns, key) or line_named(key)
        }
        where = {
            label: v for key, v in options.where.items() if (label := label_named(key, labels))
        }
        each.append(replace(options, roles=roles, where=where))
    for key in options.roles.keys() - {key for of_file in each for key in of_file.roles}:
        raise ModelTablesError(
            '{roles} names "{key}", which is not a column of any of the files.',
            argument="roles",
            roles=Setting("roles"),
            key=key,
        )
    for key in options.where:
        if not any(label_named(key, list(of_file.where)) for of_file in each):
            raise ModelTablesError(
                "none of the files has a label {name} to choose by.", argument="where", name=key
            )
    return each


def _of_sheets(sheets: list[Found], options: Options) -> pd.DataFrame:
    frames, refusals = {}, []
    for surveyed in sheets:
        try:
            frames[surveyed.sheet.name] = _of_sheet(surveyed, options)
        except NoRows as error:
            refusals.append(error)
        except ModelTablesError as error:
            if len(sheets) == 1:
                raise
            raise _in_sheet(surveyed.sheet.name, error, list(frames)) from error.__cause__
        check_rows(sum(map(len, frames.values())))
    if not frames:
        raise refusals[0]
    if len(frames) + len(refusals) == 1:
        return next(iter(frames.values()))
    label = surveyed.layout.sheet_label
    if any(label in frame for frame in frames.values()):
        label += " of sheet"
    frame = pd.concat(frames, names=[label]).reset_index(level=0).reset_index(drop=True)
    frame[labels_of(frame)] = frame[labels_of(frame)].astype(object).fillna("")
    return frame


def _in_sheet(name: str, error: ModelTablesError, sound: list[str]) -> LineError:
    remedy = None
    if sound:
        remedy = Message("To read one sheet alone, add {sheet}.", sheet=Setting("sheet", sound[0]))
    return LineError('sheet "{sheet}", {fault}', remedy=remedy, sheet=name, fault=error)


def _of_sheet(surveyed: Found, options: Options) -> pd.DataFrame:
    if surveyed.layout.one_row_a_table:
        parts = []
        for rows in RowReader(surveyed, options, chooses=True).rows():
            for row, fault in sorted(rows.faults.items()):
                raise LineError("line {line}: {fault}", line=rows.lines[row], fault=fault)
            parts.append(rows.frame.assign(**{LINE: rows.lines}))
        frame = pd.concat(parts, ignore_index=True)
        _check_scale(frame, surveyed.layout, options.scale or 1)
        return frame
    frame = Download(surveyed, options).frame()
    entries = list(filter(is_entry, frame))
    if not entries:
        raise ModelTablesError("it holds the limits or the errors of an entry, but not the entry.")
    if len(entries) > _MOST_UNCHOSEN and not options.indicators:
        usual = [name for name in ("5q0", "45q15") if name in entries]
        example = ",".join(usual) or ("e0" if "e0" in entries else entries[0])
        raise ModelTablesError(
            "it holds {count} entries: {entries}.",
            remedy="Choose those to use, as in {example}.",
            argument="indicators",
            count=len(entries),
            entries=some_of(entries),
            example=Setting("indicators", example),
        )
    if absent := [name for name in entries if frame[name].isna().all()]:
        if absent == entries:
            raise NoRows("all the cells that were chosen are empty.")
        for entry in absent:
            warn(
                "{entry} has no value in the rows that were chosen, and was left out.", entry=entry
            )
    return frame[[name for name in frame if entry_of(name) not in absent]]


def _complete(frame: pd.DataFrame, name: object) -> pd.DataFrame:
    """The rows that have every entry."""
    entries = entries_in(frame)
    empty = frame[entries].isna()
    if not (lacking := empty.any(axis=1).to_numpy()).any():
        return frame
    remedies = []
    if (~empty[lacking]).any(axis=None):
        choose = Setting("indicators")
        remedies.append(Message("To use fewer entries, choose them with {choose}.", choose=choose))
    if lacking.all():
        leave_out = Message(
            "If a column keeps the entries of one table apart, leave it out with {ignore}.",
            ignore=Setting("roles", {"COLUMN": "ignore"}),
        )
        raise ModelTablesError(
            "{file}: no row has all of {entries}.",
            remedy=[*remedies, leave_out],
            file=name,
            entries=", ".join(entries),
        )
    values: dict[str, Any] = {
        "file": name,
        "total": len(frame),
        "entries": one_of(empty.columns[empty.any()]),
        "row": name_row(frame, int(lacking.argmax())),
    }
    if lacking.sum() == 1:
        warn(
            "{file}: 1 of {total:,} rows was left out because it has no {entries}. It is {row}.",
            remedy=remedies,
            **values,
        )
    else:
        warn(
            "{file}: {count:,} of {total:,} rows were left out because they have no {entries}. "
            "The first is {row}.",
            remedy=remedies,
            count=lacking.sum(),
            **values,
        )
    return frame[~lacking].reset_index(drop=True)
