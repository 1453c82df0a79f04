"""A file of tables as flat records: one for each age of each series of values."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, compress

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, all_of
from modeltables.files.formats.chunk import Chunk, LineError, by_word, is_blank
from modeltables.files.formats.sheet import Sheet, Source
from modeltables.files.layout.columns import measure_of_row
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.layout.survey import Found, readable, survey
from modeltables.files.layout.table_rules import TABLES
from modeltables.files.options import COUNTS, Options
from modeltables.files.tables.body import OPEN_ENDED, UNKNOWN_AGE, Body
from modeltables.files.tables.thousands import multiply_thousands
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import HIDDEN, BadCell
from modeltables.files.vocabulary.profiles import WHO_DATABASE
from modeltables.files.vocabulary.remainders import is_unknown
from modeltables.files.vocabulary.titles import block_labels, sex_in_titles
from modeltables.files.where import NoRows, Where
from modeltables.table.arrays import Array
from modeltables.table.identity import spelling
from modeltables.table.names import measure_name, sex_name
from modeltables.table.tables import END_OF_LIFE

UNKNOWN_SEX = "unknown"
_Columns = dict[str | int, Array]


@dataclass
class Records:
    keys: pd.DataFrame  # the labels and, last, sex: all categorical
    start: Array
    stop: Array  # NaN where the label does not say, and infinite for an open group
    line: Array
    series: Array
    headers: list[dict[str, str]]  # for each series, the header of each measure
    values: dict[str, Array]  # by measure, NaN where missing
    has: dict[str, Array]  # whether the record has a cell for that measure at all
    layouts: list[Layout]
    final: Array | None  # whether the file says that life ends with the record's table
    chosen: Array  # the others are of unknown sex, or are there so that those can be shared out
    bad_cells: dict[str, Message] = field(default_factory=dict)  # the first of each measure
    rivals: list[str] = field(default_factory=list)  # labels left out, but very like a chosen one
    narrowed: list[str] = field(default_factory=list)  # the labels by which rows were left out

    def take(self, rows: Array) -> "Records":
        names = ("start", "stop", "line", "series", "chosen")
        return replace(
            self,
            **{name: getattr(self, name)[rows] for name in names},
            keys=self.keys.iloc[rows].reset_index(drop=True),
            values={measure: values[rows] for measure, values in self.values.items()},
            has={measure: has[rows] for measure, has in self.has.items()},
            final=None if self.final is None else self.final[rows],
        )

    def check_cells(self, measure: str) -> None:
        """Refuse a cell that is not a number, now that its measure is needed."""
        if measure in self.bad_cells:
            raise LineError(self.bad_cells[measure])

    def check_no_infant_days(self) -> None:
        if (self.start < 0).any():
            raise LineError(
                "line {line}: its age is in days or months, and only counts can be added up as "
                "age 0. Give one row for the first year of life.",
                line=self.line[self.start < 0][0],
            )

    def of_known_age_and_sex(self) -> "Records":
        """The records that a table of rates can use."""
        if (self.start == OPEN_ENDED).any():
            raise LineError(
                "line {line}: its age does not say where the open group starts.",
                remedy="Say which ages the label stands for with {age_labels}.",
                line=self.line[self.start == OPEN_ENDED][0],
                age_labels=Setting("age_labels"),
            )
        self.check_no_infant_days()
        if (known := self.chosen & (self.start != UNKNOWN_AGE)).all():
            return self
        warn("rows of unknown age or sex are left out.")
        if not known.any():
            raise ModelTablesError("no row holds an age.")
        return self.take(np.flatnonzero(known))


def read_records(source: Source, options: Options) -> Records:
    """Every age of every sheet that the options choose, with no check that tables are whole."""
    parts: list[tuple[str, Records]] = []
    refusals, count = [], 0
    with survey(source, options, TABLES) as sheets:
        for surveyed in readable(sheets):
            count += 1
            try:
                for part in _of_sheet(surveyed, options):
                    if len(surveyed.sheet.names) > 1 and options.sheet is None:
                        faults = part.bad_cells.items()
                        part.bad_cells = {m: _in_sheet(surveyed, fault) for m, fault in faults}
                    parts.append((surveyed.sheet.name, part))
            except NoRows as error:
                refusals.append(error)
            except ModelTablesError as error:
                if len(surveyed.sheet.names) < 2 or options.sheet is not None:
                    raise
                raise LineError(_in_sheet(surveyed, error.message)) from error.__cause__
    if not parts:
        raise refusals[0]
    records = joined(parts, count > 1)
    if records.rivals:
        warn(
            'the file also has "{label}", which was left out. Any other file must spell the label '
            "that you chose just as you did.",
            label=records.rivals[0],
        )
    for name, labels in records.keys.items():
        records.keys[name] = _spelled_alike(labels)
    return records


def _in_sheet(surveyed: Found, fault: Message) -> Message:
    return Message('sheet "{sheet}", {fault}', sheet=surveyed.sheet.name, fault=fault)


def _spelled_alike(labels: pd.Series) -> pd.Series | pd.Categorical:
    """Labels that no reader could tell apart, as by a no-break space, become the plainest one."""
    texts = labels.cat.categories.tolist()
    spellings = list(map(spelling, texts))
    counts = Counter(spellings)
    if len(counts) == len(texts):
        return labels
    same = [
        plain if counts[plain] > 1 else text for text, plain in zip(texts, spellings, strict=True)
    ]
    return pd.Categorical(np.array(same, object)[labels.cat.codes])


def _of_sheet(surveyed: Found, options: Options) -> Iterator[Records]:
    sheet, layout, conditions = surveyed.sheet, surveyed.layout, dict(options.where)
    if sheet.name and layout.sheet_label not in layout.labels and layout.sheet_label in conditions:
        where = Where({"sheet": conditions.pop(layout.sheet_label)}, ["sheet"])
        if not where.keeps("sheet", sheet.names)[list(sheet.names).index(sheet.name)]:
            raise NoRows(
                "no sheet is chosen by {where}. There are: {sheets}.",
                where=Setting("where"),
                sheets=", ".join(sheet.names),
            )
    options, panels = replace(options, where=conditions), layout.panels()
    if len(panels) == 1 and len(panels[0].columns) == len(layout.columns):
        yield _read(sheet, layout, surveyed.chunks, options, set())
        return
    chunks, refusals = list(surveyed.chunks), []
    # M is told by the other sexes, which may stand in another panel.
    sexes = (chunk.columns[c.index] for chunk in chunks for c in layout.having("sex"))
    beside = {
        words.label_text(cell) for cells in sexes for cell in set(cells) if words.is_sex(cell)
    }
    for panel in panels:
        in_panel = [column.index for column in panel.columns]
        header = [[row[at] for at in in_panel if at < len(row)] for row in panel.header]
        try:
            cut = [part for chunk in chunks if len((part := _only(chunk, panel)).lines)]
            if not cut:
                raise NoRows("there are no rows under its header.")
            yield _read(sheet, replace(panel, header=header), cut, options, beside)
        except NoRows as error:
            refusals.append(error)
    if len(refusals) == len(panels):
        raise refusals[0]


def _only(chunk: Chunk, panel: Layout) -> Chunk:
    """The rows of one of the tables that stand side by side."""
    blank, in_panel = np.full(len(chunk.lines), "", object), [c.index for c in panel.columns]
    sole = [column.index for column in panel.columns if column.panel is not None]
    columns = [cells if at in in_panel else blank for at, cells in enumerate(chunk.columns)]
    empty = np.all([by_word(columns[at], is_blank, bool) for at in sole], axis=0)
    counts = np.where(chunk.counts > in_panel[-1], len(columns), chunk.counts)
    return replace(chunk, columns=columns, counts=counts).keep(~empty)


def joined(parts: list[tuple[str, Records]], label_sheets: bool) -> Records:
    each = [records for _, records in parts]
    label = each[0].layouts[0].sheet_label
    if label_sheets or (label != "sheet" and parts[0][0]):
        if any(label in records.keys for records in each):
            label = f"{label} of sheet"
        for name, records in parts:
            records.keys.insert(0, label, pd.Categorical([name] * len(records.line)))
    if len(each) == 1:
        return each[0]
    keys = pd.concat([records.keys.astype(object) for records in each], ignore_index=True)
    keys["sex"] = keys.pop("sex")
    measures = dict.fromkeys(measure for records in each for measure in records.values)
    before = accumulate((len(records.headers) for records in each), initial=0)

    def column(arrays: Iterable[Array | None], absent: float) -> Array:
        pairs = zip(arrays, each, strict=True)
        return np.concatenate([np.full(len(r.line), absent) if a is None else a for a, r in pairs])

    return Records(
        keys.fillna("").astype("category"),
        start=np.concatenate([records.start for records in each]),
        stop=np.concatenate([records.stop for records in each]),
        line=np.concatenate([records.line for records in each]),
        series=np.concatenate([r.series + n for r, n in zip(each, before, strict=False)]),
        headers=[headers for records in each for headers in records.headers],
        values={m: column((r.values.get(m) for r in each), np.nan) for m in measures},
        has={m: column((r.has.get(m) for r in each), False) for m in measures},
        layouts=[layout for records in each for layout in records.layouts],
        final=None
        if all(r.final is None for r in each)
        else column((r.final for r in each), False),
        chosen=np.concatenate([records.chosen for records in each]),
        rivals=[label for records in each for label in records.rivals],
        narrowed=list(dict.fromkeys(label for records in each for label in records.narrowed)),
        bad_cells={m: fault for r in reversed(each) for m, fault in r.bad_cells.items()},
    )


def _read(
    sheet: Sheet, layout: Layout, chunks: Iterable[Chunk], options: Options, beside: set[str]
) -> Records:
    named = [layout.series_name] if any(values.series for values in layout.values) else []
    where = Where(options.where, [*layout.labels, *named], options.one_of_two)
    body = Body(sheet, layout, options, where)
    columns = body.read(chunks)
    # A series is the columns of one sex and year in a wide file; a long file is one series.
    groups: dict[tuple[str | None, str, str | None, int], list[Column]] = {}
    for c in chosen_columns(layout, where):
        groups.setdefault((c.sex, c.series, c.age, c.shift), []).append(c)
    if not (groups and len(columns["line"])):
        raise NoRows(where.why_none())
    series, row = np.indices((len(groups), len(columns["line"]))).reshape(2, -1)
    header_sex, header_name, header_age, shift = np.array(list(groups), object).T

    used, block = np.unique(columns["block"], return_inverse=True)
    blocks, block = [body.blocks[at] for at in used], block[row]
    if all(header_sex):
        written = header_sex[series]
    else:
        written = _written_sexes(layout, columns, row, blocks, block, options.sex)
        if any(header_sex):
            written = np.where(header_sex.astype(bool)[series], header_sex[series], written)
    sexes = _sexes(written, columns["line"][row], body.sex_words | beside, layout, options.sex)
    is_unsexed = sexes == UNKNOWN_SEX
    titled, keep = _titled(blocks, block, where, [*layout.labels, *named])
    _check_lone_total(layout, options.sex)
    chosen = chosen_sexes(sexes, options.sex, where) & ~is_unsexed
    if not is_unsexed.any():
        keep &= chosen
    labels = {name: columns[at] for name, at in layout.labels.items()}
    keep &= where.rows(labels, len(columns["line"]))[row]
    if not (keep & chosen).any():
        raise NoRows(where.why_none())
    series, row = series[keep], row[keep]

    keys = {name: _categories(columns.pop(at))[row] for name, at in layout.labels.items()}
    keys |= {name: pd.Categorical(header_name[series]) for name in named}
    keys |= {name: pd.Categorical(labels[keep]) for name, labels in titled.items()}
    start, stop = columns["start"][row], columns["stop"][row]
    if not layout.having("age"):
        start, stop = by_word(header_age, body.age, float)[series].T
    if any(shift):
        start, stop = start + shift.astype(int)[series], stop + shift.astype(int)[series]
    ending = layout.place("ending")
    records = Records(
        pd.DataFrame({**keys, "sex": pd.Categorical(sexes[keep])}),
        start,
        stop,
        columns["line"][row],
        series,
        headers=[{} for _ in groups],
        values={},
        has={},
        layouts=[layout],
        final=None if ending is None else columns[ending][row] == END_OF_LIFE,
        chosen=chosen[keep],
        rivals=where.rivals(),
        narrowed=where.narrowed(),
    )
    _add_measures(records, list(groups.values()), columns, row, layout, options, body.bad_cells)
    multiply_thousands(records.values, records.keys, layout, list(groups.values()), series)
    if layout.publisher == WHO_DATABASE:  # a blank age is a part of the group before it
        is_given = ~np.isnan(list(records.values.values())).all(axis=0)
        return records.take(np.flatnonzero(is_given | (records.start == 0)))
    return records


def _check_lone_total(layout: Layout, sex: str | None) -> None:
    """The only column of values may be a total of causes or of areas, and not of the sexes."""
    first = layout.values[0]
    is_lone_total = len(layout.values) == 1 and first.sex == "both" and words.is_total(first.name)
    if is_lone_total and sex in ("male", "female"):
        raise NoRows(
            'the column "{header}" is taken to hold both sexes.',
            remedy="If it holds one, say so with {role}.",
            header=first.name,
            role=Setting("roles", {first.name: sex}),
        )


def _categories(labels: Array) -> pd.Categorical:
    """In their order of appearance, as sorting many labels is slow."""
    return pd.Categorical.from_codes(*pd.factorize(labels))


def _written_sexes(
    layout: Layout,
    columns: _Columns,
    row: Array,
    blocks: list[list[str]],
    block: Array,
    given: str | None,
) -> Array:
    """The sex of each record whose header names none: in its row, its title or its sheet's name."""
    if (at := layout.place("sex")) is not None:
        return np.asarray(columns[at][row])
    if (coded := layout.coded_sex) and coded in layout.columns:
        codes = {"1": coded.sex, "0": "male" if coded.sex == "female" else "female"}
        return by_word(columns[coded.index][row], lambda cell: codes.get(cell, cell))
    outranking = given if len(blocks) == 1 and not layout.sex else None
    titled = [sex_in_titles(lines, outranking) or layout.sex or "" for lines in blocks]
    if given == "both" and set(titled) == {"both", ""}:  # a title "Total" may be of anything
        titled = ["both"] * len(blocks)
    return np.asarray(np.array(titled, object)[block])


def _titled(
    blocks: list[list[str]], block: Array, where: Where, taken: list[str]
) -> tuple[dict[str, Array], Array]:
    """The label that the blocks' titles give each record, if they differ, and which to keep."""
    name, labels = block_labels(blocks)
    name = f"{name} of block" if name in taken else name
    where.resolve([name] if labels else [])
    if not labels:
        return {}, np.ones(len(block), bool)
    keep = np.array(where.keeps(name, labels))
    return {name: np.array(labels)[block]}, keep[block]


def _sexes(
    written: Array, line: Array, elsewhere: set[str], layout: Layout, given: str | None
) -> Array:
    distinct = {*pd.unique(written), *elsewhere}
    if distinct == {""}:
        if given is None:
            raise ModelTablesError(
                "the file does not say the sex.",
                remedy="Add {male}, {female} or {both}.",
                argument="sex",
                male=Setting("sex", "male"),
                female=Setting("sex", "female"),
                both=Setting("sex", "both"),
            )
        return np.full(len(written), given, object)
    unsexed = {word for word in distinct if is_unknown(word)}
    if layout.publisher == WHO_DATABASE:
        unsexed |= distinct & {"9"}
    meaning = words.read_sexes(distinct - unsexed, given, layout.names)
    meaning |= dict.fromkeys(unsexed, UNKNOWN_SEX)
    sexes = by_word(written, lambda word: meaning.get(word, ""))
    if (unknown := sexes == "").any():
        at = int(unknown.argmax())
        if not (named := layout.having("sex") or list(filter(None, [layout.coded_sex]))):
            if any(column.sex for column in layout.values):
                bare = next(column for column in layout.values if not column.sex)
                raise ModelTablesError(
                    'the header "{header}" names no sex, as the others do.',
                    remedy="Add {both}, or leave it out with {ignore}.",
                    header=bare.name,
                    both=Setting("roles", {bare.letter: "both"}),
                    ignore=Setting("roles", {bare.letter: "ignore"}),
                )
            if_both = Message("If it is for both sexes, add {both}.", both=Setting("sex", "both"))
            raise LineError(
                "line {line}: the title over it names no sex, as the others do.",
                remedy=if_both if distinct == {"both", ""} else None,
                line=line[at],
            )
        raise LineError(
            "line {line}, column {column}: {fault}",
            line=line[at],
            column=named[0].name,
            fault=words.no_sex(written[at]),
        )
    return sexes


def chosen_columns(layout: Layout, where: Where) -> list[Column]:
    """The columns of values whose year or name meets the conditions."""
    if not any(column.series for column in layout.values):
        return layout.values
    kept = where.keeps(layout.series_name, [column.series for column in layout.values])
    return list(compress(layout.values, kept))


def chosen_sexes(sexes: Array, given: str | None, where: Where) -> Array:
    keep = np.ones(len(sexes), bool)
    for wanted in filter(None, ([given] * bool(given), where.wanted.get("sex"))):
        meant = set(words.read_sexes(wanted, None, ["sex"]).values())
        keep &= by_word(sexes, meant.__contains__, bool)
        if not keep.any():
            if meant == {"both"}:
                fault = Message("it has no tables for both sexes, only {sexes}.", argument="sex")
            else:
                fault = Message("it has no {wanted} tables, only {sexes}.", argument="sex")
            raise NoRows(
                fault.with_values(
                    wanted=sex_name(wanted[0]), sexes=all_of(map(sex_name, pd.unique(sexes)))
                )
            )
    return keep


def _add_measures(
    records: Records,
    groups: list[list[Column]],
    columns: _Columns,
    row: Array,
    layout: Layout,
    options: Options,
    bad_cells: dict[int, dict[int, BadCell]],
) -> None:
    indicated = {}
    if (at := layout.place("indicator")) is not None:
        named = by_word(columns[at], measure_of_row)
        indicated = {measure: named == measure for measure in pd.unique(named) if measure}
        if not indicated and not any(column.measure for column in layout.values):
            name = layout.having("indicator")[0].name
            raise ModelTablesError(
                'no column holds qx, mx, lx, or deaths and exposure, as "{column}" names none of '
                "them.",
                remedy="If it is only a label, add {label}.",
                column=name,
                label=Setting("roles", {name: "label"}),
            )
    edges = np.searchsorted(records.series, np.arange(len(groups) + 1))
    for group, headers, start, stop in zip(groups, records.headers, edges, edges[1:], strict=False):
        for values in group:
            for measure in [values.measure] if values.measure else indicated:
                if measure in headers:
                    raise ModelTablesError(
                        'columns "{first}" and "{second}" both hold {measure}.',
                        remedy="Leave one out, as with {ignore}.",
                        first=headers[measure],
                        second=values.name,
                        measure=measure_name(measure),
                        ignore=Setting("roles", {values.letter: "ignore"}),
                    )
                headers[measure] = values.name
                if measure not in records.values:
                    records.values[measure] = np.full(len(row), np.nan)
                    records.has[measure] = np.zeros(len(row), bool)
                rows = row[start:stop]
                has = True if values.measure else indicated[measure][rows]
                numbers = np.where(has, columns[values.index][rows], np.nan)
                if measure not in COUNTS:
                    numbers[numbers == HIDDEN] = np.nan
                if measure in ("mx", "qx", "px"):
                    scale = options.scale or values.scale
                    numbers /= scale or _title_scale(numbers, measure, layout)
                records.has[measure][start:stop], records.values[measure][start:stop] = has, numbers
                if bad := bad_cells.get(values.index):
                    cells = start + np.flatnonzero(has & np.isin(records.line[start:stop], [*bad]))
                    _settle_bad_cells(records, measure, cells, bad, values.name, options)


def _settle_bad_cells(
    records: Records,
    measure: str,
    cells: Array,
    bad: dict[int, BadCell],
    column: str,
    options: Options,
) -> None:
    """Keep the first fault for when the measure is needed, or else do without those counts."""
    lines = records.line[cells].tolist()
    if not lines:
        return
    # A doubt about the decimal mark is a fault of the whole file, and not of one area.
    is_in_doubt = any(bad[line].ambiguous for line in lines)
    if options.on_error == "raise" or measure not in COUNTS or is_in_doubt:
        records.bad_cells.setdefault(measure, _bad_cell(bad[lines[0]], lines[0], column))
        return
    records.values[measure][cells] = HIDDEN
    warn(
        "line {line}, column {column}: {fault} It is taken as a hidden count. Such cells in this "
        "column: {count:,}.",
        line=lines[0],
        column=column,
        fault=bad[lines[0]].message,
        count=len(lines),
    )


def _bad_cell(bad: BadCell, line: int, column: str) -> Message:
    if_mark = Message(
        "If it marks a value that is not given, add {missing}.",
        missing=Setting("missing", str(bad.cell).strip()),
    )
    return Message(
        "line {line}, column {column}: {fault}",
        remedy=None if bad.ambiguous else if_mark,
        line=line,
        column=column,
        fault=bad.message,
    )


def _title_scale(values: Array, measure: str, layout: Layout) -> float:
    """A title's 'per 1,000' may be of anything, so it holds only for values of that size."""
    scale, largest = layout.title_scale, np.fmax.reduce(values, initial=0)
    if scale is None or not max(scale / 50, 5) < largest <= scale * (5 if measure == "mx" else 1):
        return 1
    warn("{measure} is read as per {scale:,g}, from the title.", measure=measure, scale=scale)
    return scale
