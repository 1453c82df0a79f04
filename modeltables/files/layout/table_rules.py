"""General rules: what each column of a file of tables is."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile, pairwise, takewhile
from typing import Any

from modeltables._age_labels import OLDEST_AGE, read_age
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, one_of
from modeltables.files.formats.chunk import Chunk, filled
from modeltables.files.formats.sheet import Sheet
from modeltables.files.layout import loose_counts, needs, sexes
from modeltables.files.layout.ages_across import (
    ages_across,
    check_rates_have_ages,
    headers_of_ages,
    place_ages,
    tell_columns_after_ages,
)
from modeltables.files.layout.columns import (
    cells_of,
    describe,
    drop_flags,
    is_numeric,
    name_series,
    numbers_of,
    one_of_each,
    split_age,
    tell_by_cells,
)
from modeltables.files.layout.layout import Column, Layout, by_panel
from modeltables.files.layout.roles import parse_role
from modeltables.files.layout.survey import HINT, Purpose
from modeltables.files.options import SOURCES, Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number, readings
from modeltables.files.vocabulary.profiles import IHME
from modeltables.files.vocabulary.titles import measure_in_title, sex_of_sheet
from modeltables.table.identity import is_time
from modeltables.table.keys import COLUMNS, SEXES
from modeltables.table.labels import some_of
from modeltables.table.names import measure_name, sex_name


def _is_header(cells: Sequence[Any]) -> bool:
    named = filled(cells)
    if len(named) < 2:
        return False
    texts = words.possible_names(named[:200])
    has_age = any(words.role_of(text) == "age" or words.hints_at_age(text) for text in texts)
    return has_age or bool(ages_across(cells))


def _is_own(layout: Layout) -> bool:
    return {"sex", "age", "n", *COLUMNS} <= set(layout.names)


def _settle(layout: Layout, sample: Chunk, sheet: Sheet, options: Options) -> None:
    layout.own_output = _is_own(layout)
    for column in layout.columns if layout.own_output else ():
        if column.index < layout.names.index("sex") and not column.stated:  # whatever its name
            column.role, column.stated = "label", True
        elif column.name == "ending":
            column.role = "ending"
    tell_by_cells(layout.columns, sample)
    loose_counts.yield_to_plain_names(layout)
    loose_counts.tell_population_from_width(layout, sample, options.column)
    _find_ages(layout, sample, options)
    for columns in by_panel(layout.columns).values():
        one_of_each(columns, sample)
    drop_flags(layout, sample)
    if layout.publisher == IHME:
        _choose_metric(layout, sample, options.column)
    sexes.sexes_from_parts(layout, words.measure_in)
    sexes.mark_unknown_sex(layout.columns)
    _tell_counts(layout, sample, options.column)
    _drop_total_of_years(layout)
    _choose_values(layout, sample, options.column)
    _tell_lx_from_big_lx(layout, sample, options.column)
    _choose_duration(layout, sheet)
    name_series(layout)
    sexes.check_sexes_in_series(layout)
    _drop_second_ages(layout, sample, options)
    _choose_labels(layout, sample)
    sexes.find_sex_label(layout, sample, options.sex)
    over_ages = [c.sex for c in layout.having("age") if c.sex in SEXES and not layout.having("sex")]
    layout.sex = next(iter(over_ages), sex_of_sheet(sheet.name, sheet.names, options.sex))
    _read_titles(layout, sample, options)
    check_rates_have_ages(layout)


def _find_ages(layout: Layout, sample: Chunk, options: Options) -> None:
    free = [column for column in layout.columns if not column.stated]
    hinted = [c for c in free if any(map(words.hints_at_age, c.stack))]
    hinted += [c for c in free if words.second_role(c.name) == "age"]
    if any(column.age for column in layout.columns):  # by the role of a row
        for column in layout.having("age"):
            column.role = "unknown"
    elif not layout.having("age"):
        has_hint = any(not split_age(column.name).age for column in hinted)
        headers = headers_of_ages(layout, options.age_labels)
        place_ages(layout, ages_across(headers, any_prefix=not has_hint))
    if any(column.age for column in layout.columns):
        tell_columns_after_ages(layout, sample)
        return
    hinted += [c for c in free[:1] if not c.stack and _are_ages(cells_of(c, sample))]
    hinted += [c for c in free[1:10] if not c.stack and _are_ages_in_words(cells_of(c, sample))]
    ages = [c for c in layout.having("age") if c.stated] or layout.having("age") or hinted[:1]
    if not ages:
        raise ModelTablesError("no header row names an age column.", remedy=HINT)
    ages[0].role, first = "age", sample.columns[ages[0].index]
    again = [c for c in ages[1:] if c.stated or c.stack[-1:] == ages[0].stack[-1:]]
    bottom = [column.stack[-1:] for column in layout.columns]
    lead = [name for name in bottom[: ages[0].index] if name]
    own_labels = all(bottom[age.index - len(lead) : age.index] == lead for age in again)
    if (lead and own_labels) or any((sample.columns[c.index] != first).any() for c in again):
        starts = [age.index - len(lead) * own_labels for age in again]
        for c in layout.columns:
            c.panel = bisect_right(starts, c.index)
            c.panel = None if c.index < ages[0].index and not own_labels else c.panel


def _are_ages(cells: list[Any]) -> bool:
    """R writes ages with no header. A count from 0 or 1 may be the numbers of the rows."""
    cells = list(dropwhile(words.is_total, cells))
    starts = [age.start for age in takewhile(bool, map(read_age, cells)) if age]
    counted = all(map(is_number, cells[: len(starts)])) and all(a < b for a, b in pairwise(starts))
    counted = counted and {b - a for a, b in pairwise(starts)} != {5} and starts[:3] != [0, 1, 5]
    return len(starts) > 2 and not counted


def _are_ages_in_words(cells: list[Any]) -> bool:
    """PxWeb heads none of its labels. Bare numbers among them are codes."""
    return not any(map(is_number, cells[:5])) and _are_ages(cells)


def _choose_metric(layout: Layout, sample: Chunk, wanted: str | None) -> None:
    """IHME gives deaths as a "Number", as a "Rate" per 100,000 and as a "Percent", in rows."""
    by_name = {words.plain(column.name).removesuffix(" name"): column for column in layout.columns}
    if not {"measure", "metric", "val"} <= by_name.keys() or by_name["val"].stated:
        return
    measure, metric = by_name["measure"].index, by_name["metric"].index
    metrics = set(sample.columns[metric][sample.columns[measure] == "Deaths"])
    has_qx = "Probability of death" in set(sample.columns[measure])
    if wanted == "deaths" and metrics:
        if "Number" not in metrics:
            raise ModelTablesError('it has no numbers of deaths. Download the metric "Number".')
        layout.kept_rows = {measure: "Deaths", metric: "Number"}
    elif "Rate" in metrics and (wanted == "mx" or (wanted is None and not has_qx)):
        layout.kept_rows = {measure: "Deaths", metric: "Rate"}
        by_name["val"].measure, by_name["val"].scale = "mx", 100_000


def _tell_counts(layout: Layout, sample: Chunk, wanted: str | None) -> None:
    """Textbooks write Dx for deaths, and Ex, Px or Nx for a population, which its size shows."""
    measures = {column.measure for column in layout.values}
    if "exposure" in measures and not measures & {"dx", "deaths"}:
        for column in layout.having("unknown"):
            if column.name == "D":
                column.role, column.measure, column.words = "values", "deaths", []
    if measures & {"qx", "mx", "lx"} or not (measures & {"dx", "deaths"} or wanted == "exposure"):
        return
    free = [column for column in layout.values if not column.stated]
    for column in free:
        least = (min(readings(cell).values(), default=0) for cell in cells_of(column, sample))
        if column.measure in ("ex", "px") and any(size > OLDEST_AGE for size in least):
            column.measure = "exposure"
    if wanted == "deaths" or any(column.measure == "exposure" for column in layout.values):
        for column in free:
            column.measure = "deaths" if column.measure == "dx" else column.measure


def _drop_total_of_years(layout: Layout) -> None:
    """Where the rows give the sex, a "Total" beside columns of years is their sum."""
    unknown = layout.having("unknown")
    if layout.having("sex") and sum(bool(words.year_in(c.name)) for c in unknown) > 1:
        for column in unknown:
            if words.is_total(column.name):
                column.role = "ignore"


def _choose_values(layout: Layout, sample: Chunk, wanted: str | None) -> None:
    """Of the columns that may hold values, those that say most clearly that they do."""
    stated = [column for column in layout.values if column.stated or column.age]
    free = [*layout.values, *layout.having("unknown")]
    free = sorted(set(free) - set(stated), key=lambda column: column.index)
    generic = [column for column in free if column.role == "values" and not column.measure]
    if layout.having("sex"):  # as in INE's files, where Total heads the values
        generic += [column for column in free if column.sex and not column.measure]
        for column in generic:
            column.sex = None
    # "Population" may be a label: the name of an area, or its size beside its rates.
    named = [c for c in free if c.measure and (c.measure != "exposure" or is_numeric(c, sample))]
    lived = [column for column in named if column.measure == "exposure"]
    if wanted != "exposure" and "deaths" not in {column.measure for column in stated + named}:
        sole = len(named) == 1 and words.plain(named[0].name).startswith("expos")
        named = [column for column in named if column.measure != "exposure" or sole]
    age = layout.place("age") or 0
    counted = [c for c in free if words.second_role(c.name) == "values" and is_numeric(c, sample)]
    after_age = (c for c in free if c.index > age and not _repeats_ages(c, layout, sample))
    chosen = set(
        stated + named * (not any(column.age for column in stated))
        or {(c.panel, _time(c)): c for c in generic[::-1]}.values()
        or [column for column in free if column.sex or _time(column)]
        or lived * (wanted is None and not measure_in_title(" ".join(layout.titles)))
        or counted[:1]
        or _changing(
            [c for c in after_age if is_numeric(c, sample) and not is_time(c.name)], sample
        )
    )
    spare = set(generic if layout.having("indicator") else ())
    for column in free:
        column.role = "values" if column in chosen else "ignore" if column in spare else "unknown"
    if not chosen or {c.panel for c in layout.having("age")} - {c.panel for c in chosen}:
        raise ModelTablesError(
            "no column holds qx, mx, lx, or deaths and exposure, among {headers}.",
            remedy=HINT,
            headers=some_of(layout.names),
        )


def _changing(columns: list[Column], sample: Chunk) -> list[Column]:
    """Without the codes of areas, which stay the same from age to age, unless all columns do."""

    def is_code(column: Column) -> bool:
        numbers = numbers_of([column], sample)
        is_repeated = (numbers[1:] == numbers[:-1]) & (numbers[1:] > 0) & (numbers[1:] % 1 == 0)
        return len(numbers) > 10 and bool(is_repeated.mean() > 0.9)

    codes = list(filter(is_code, columns)) if len(columns) < 10 else []
    return [column for column in columns if column not in codes] or columns


def _repeats_ages(column: Column, layout: Layout, sample: Chunk) -> bool:
    """Whether a column gives the ages again, as one of labels beside one of numbers does."""
    if (at := layout.place("age")) is None:
        return False
    cells = zip(sample.columns[at][:300], sample.columns[column.index], strict=False)
    pairs = [(age, read_age(other)) for cell, other in cells if (age := read_age(cell))]
    alike = sum(other is not None and other.start == age.start for age, other in pairs)
    return alike > max(0.8 * len(pairs), 2)


def _time(column: Column) -> str:
    return column.stated_series or next(
        filter(words.names_time, [column.series, *column.words]), ""
    )


def _tell_lx_from_big_lx(layout: Layout, sample: Chunk, wanted: str | None) -> None:
    """lx and Lx differ only by case, which a file may have lost; lx always comes first."""
    groups: dict[tuple[Any, ...], list[Column]] = {}
    for c in layout.values:
        if c.measure == "lx" and not c.stated:
            groups.setdefault((c.panel, c.sex, c.series, c.age), []).append(c)
    for group in groups.values():
        capital = [column for column in group if re.search(r"(?<![A-Za-z])L\W*[xX]", column.name)]
        if len(group) == 2:
            (capital if len(capital) == 1 else group)[-1].measure = "Lx"
        elif capital and wanted != "lx":
            first = next(filter(is_number, cells_of(group[0], sample)), "")
            if not re.fullmatch(r"10*(e\d+)?", re.sub(r"[^\de]", "", str(first).lower())):
                group[0].measure = "Lx"  # it does not start from a radix


def _choose_duration(layout: Layout, sheet: Sheet) -> None:
    """A select table has a column for each year since selection: q[x], q[x]+1, qx+2."""
    forms = {
        c.index: re.fullmatch(r"[qlm]_?\W?\[?x\]? ?(?:\+ ?(\d+))?\W?", c.name)
        for c in layout.columns
    }
    select = [(c, int(form[1] or 0)) for c in layout.columns if (form := forms[c.index])]
    if not (any("[x]" in column.name for column, _ in select) and any(n for _, n in select)):
        return
    if not any(column.stated and column.role == "values" for column, _ in select):
        last, layout.essential = select[-1][0], True
        role = Setting("roles", {last.letter: f"{last.name[0]}x"})
        remedies = [Message("Choose one column, such as the last with {role}.", role=role)]
        if len(sheet.names) > 1:
            remedies.append(
                Message(
                    "If another sheet holds the ultimate table, you may choose that with {sheet}.",
                    sheet=Setting("sheet"),
                )
            )
        raise ModelTablesError(
            "it is a select table, whose columns are the years since selection.", remedy=remedies
        )
    for column, later in select:
        column.role, column.shift = column.role if column.stated else "ignore", later


def _drop_second_ages(layout: Layout, sample: Chunk, options: Options) -> None:
    """As a label, a second column of ages would tell 95 from 95+, and so part every table."""
    for column in layout.having("unknown"):
        is_named = words.hints_at_age(column.name) and column.name not in options.where
        if is_named and _repeats_ages(column, layout, sample):
            column.role = "ignore"


def _choose_labels(layout: Layout, sample: Chunk) -> None:
    for column in layout.having("unknown"):
        held = set(map(words.label_text, cells_of(column, sample)))
        column.role = "label"
        if column.sex in ("male", "female") and held and held <= {"0", "1"}:
            layout.coded_sex = column
    names = Counter((column.panel, column.name) for column in layout.having("label"))
    if twice := [name for (_, name), count in names.items() if count > 1]:
        raise ModelTablesError(
            "two columns are named {name}.",
            remedy="Rename one, or leave it out with {roles}.",
            name=twice[0],
            roles=Setting("roles"),
        )


def _read_titles(layout: Layout, sample: Chunk, options: Options) -> None:
    title, wanted = " ".join(layout.titles), options.column
    layout.title_scale, measure = words.scale_in(title), measure_in_title(title)
    if layout.by_file_name and not measure:
        said = parse_role(layout.by_file_name)
        measure, layout.sex = said["measure"], said.get("sex")
        if wanted is None and measure in SOURCES:
            warn(
                "the file is read as {sex} {measure}, from its name and layout.",
                sex=layout.sex and sex_name(layout.sex),
                measure=measure_name(measure),
            )
    unnamed = [] if layout.having("indicator") else [c for c in layout.values if not c.measure]
    for column in unnamed:
        layout.title_measure = measure
        # A title outranks the caller only where deaths and exposures were swapped.
        swapped = {wanted, measure} == {"deaths", "exposure"}
        column.measure = measure if swapped else wanted or measure
        if column.measure not in SOURCES:
            raise _unnamed_values(unnamed, layout, sample, options)
    if not wanted and layout.series_name == "series" and any(c.series for c in unnamed):
        warn(
            "the title says {measure}, so each of these columns is read as a table of its own: "
            "{headers}.",
            remedy="Leave one out with {ignore}.",
            measure=measure and measure_name(measure),
            headers=some_of(column.series for column in unnamed),
            ignore=Setting("roles", {"COLUMN": "ignore"}),
        )


def _unnamed_values(
    columns: list[Column], layout: Layout, sample: Chunk, options: Options
) -> ModelTablesError:
    choices = one_of(Setting("column", name) for name in ("mx", "qx", "lx"))
    remedies = [Message("If they are all of one kind, add {choices}.", choices=choices)]
    remedies += needs.scale_of_rates_needed(columns, layout, sample, options)
    if (numbers_of(columns, sample) % 1 == 0).all():
        population = Setting("exposure")
        remedies.append(
            Message("If they are deaths, give the population with {file}.", file=population)
        )
    return ModelTablesError(
        'no header says whether the values under "{header}" are mx, qx or lx.',
        remedy=[*remedies, *needs.sex_needed(layout, sample, options), HINT],
        header=columns[0].name,
    )


TABLES = Purpose("tables", _is_header, _is_own, describe, _settle)
