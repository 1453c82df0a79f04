"""All the options that a file seems to need. A word in capitals is for the user to fill in."""

from collections.abc import Iterator
from itertools import pairwise

from modeltables._messages import Message, Setting
from modeltables.files.formats.chunk import Chunk
from modeltables.files.layout import needs
from modeltables.files.layout.columns import cells_of, holds_ages, is_numeric
from modeltables.files.layout.layout import Column, Layout
from modeltables.files.options import Options
from modeltables.files.vocabulary import words
from modeltables.files.vocabulary.numerals import is_number, read_decimal
from modeltables.table.identity import kind_of

_MOST_ROLES = 8


def unknown_columns(layout: Layout, sample: Chunk | None) -> list[Column]:
    """Columns with no role, values with no measure, and labels that look like values."""

    def has_decimals(column: Column) -> bool:
        cells = set(map(words.label_text, cells_of(column, sample)[:50])) if sample else set()
        return sum(not cell.isdigit() and is_number(cell) for cell in cells) > 4

    unknown = set(layout.having("unknown"))
    if not layout.having("indicator"):
        unknown |= {column for column in layout.values if not column.measure}
    labels = (c for c in layout.having("label") if not (c.stated or kind_of(c.name)))
    return sorted(unknown | set(filter(has_decimals, labels)), key=lambda column: column.index)


def suggest(
    kind: str, layout: Layout, sample: Chunk | None, options: Options, problem: Message | None
) -> list[Setting]:
    """What the refusal asks for, and what the later ones would."""
    asked = (
        [setting for setting in problem.settings() if setting.value is not None] if problem else []
    )
    if sample is None or kind == "contracts":
        return asked
    unknown = unknown_columns(layout, sample)
    settings = list(_ages_and_sexes(unknown, layout, sample, kind)) if problem else []
    placed = {letter for setting in settings for letter in setting.value}
    numeric = [
        column
        for column in unknown[:200]
        if column.letter not in placed and not kind_of(column.name) and is_numeric(column, sample)
    ]
    has_entries = kind == "entries" and not layout.problem
    if not (has_entries or any(setting.name == "indicators" for setting in asked)):
        settings += _measures(numeric, sample, kind)
    if settings:
        asked = [setting for setting in asked if setting != Setting("roles", {"COLUMN": "ENTRY"})]
    settings += asked
    if problem:
        settings += _later_needs(kind, numeric, layout, sample, options, asked)
    return [setting for at, setting in enumerate(settings) if setting not in settings[:at]]


def _later_needs(
    kind: str,
    numeric: list[Column],
    layout: Layout,
    sample: Chunk,
    options: Options,
    asked: list[Setting],
) -> Iterator[Setting]:
    remedies = []
    if kind == "tables" and not any(setting.name == "scale" for setting in asked):
        rates = [column for column in layout.values if column.measure in ("mx", "qx")]
        if not rates and len(numeric) == 1 and _likely_measure(numeric[0], sample) != "lx":
            rates = numeric if layout.problem else []
        remedies += needs.scale_of_rates_needed(rates, layout, sample, options)
    if kind != "fertility" and (numeric or layout.values):
        remedies += needs.sex_needed(layout, sample, options)
    return (setting for remedy in remedies for setting in remedy.settings())


def _ages_and_sexes(
    unknown: list[Column], layout: Layout, sample: Chunk, kind: str
) -> Iterator[Setting]:
    has_ages = kind == "entries" or layout.having("age") or any(c.age for c in layout.columns)
    has_sexes = layout.sex_column is not None or any(column.sex for column in layout.values)
    for column in (*unknown, *layout.having("label"))[:50]:
        cells = cells_of(column, sample)[:40]
        if not has_ages and holds_ages(column, sample):
            has_ages = True
            yield Setting("roles", {column.letter: "age"})
        elif (
            not has_sexes and all(map(words.is_sex, cells)) and not all(map(words.is_total, cells))
        ):
            has_sexes = True
            yield Setting("roles", {column.letter: "sex"})


def _measures(numeric: list[Column], sample: Chunk, kind: str) -> Iterator[Setting]:
    """A role for each header that does not just name a sex, an age or a series."""
    roles: dict[str, str] = {}
    for column in numeric:
        text = [*column.stack[-1:], column.letter][0]
        is_told_apart = column.role == "values" and (column.sex or column.age or column.series)
        if not (words.names_time(text) or is_told_apart):
            key = column.letter if "=" in text else text
            roles.setdefault(key, "ENTRY" if kind == "entries" else _likely_measure(column, sample))
    for key, role in list(roles.items())[:_MOST_ROLES]:
        is_repeated = role not in ("MEASURE", "ENTRY") and list(roles.values()).count(role) > 1
        yield Setting("roles", {key: f"{role},SEX" if is_repeated else role})


def _likely_measure(column: Column, sample: Chunk) -> str:
    values = [read_decimal(cell) or 0 for cell in cells_of(column, sample)[:10] if is_number(cell)]
    if values[:1] in ([1000], [10_000], [100_000]) and all(a >= b for a, b in pairwise(values)):
        return "lx"
    return next(iter(words.measures_named(column.name)), "MEASURE")
