"""The one reader of life tables."""

from collections.abc import Iterable, Mapping
from typing import Any

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Message, Setting
from modeltables.files.counts.sources import read_two_files
from modeltables.files.counts.together import put_together
from modeltables.files.formats.sheet import Source, name_of, naming
from modeltables.files.options import OF_COUNTS, Options, options_of
from modeltables.files.tables.arrange import Rectangle, arrange
from modeltables.files.tables.assemble import assemble, choose_source
from modeltables.files.tables.cross_checks import check_deaths
from modeltables.files.tables.from_counts import rectangle_of
from modeltables.files.tables.records import Records, read_records
from modeltables.table.conventions import CONVENTIONS
from modeltables.table.history import recorded
from modeltables.table.life_table import LifeTable
from modeltables.table.names import measure_name

_HELPING = ("ax", "Lx", "Tx", "ex")  # columns that refine a table, which can do without them


@recorded
def read_tables(
    path: Source,
    *,
    sex: str | None = None,
    column: str | None = None,
    scale: float | None = None,
    where: Mapping[str, Any] | None = None,
    exposure: Source | None = None,
    convention: str = "modern",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    age_labels: Mapping[str, str] | None = None,
    cells: str | None = None,
    roles: Mapping[str, str] | None = None,
    last_row: str | None = None,
    missing: str | Iterable[str] | None = None,
    blanks: str | None = None,
    sum_over: str | Iterable[str] | None = None,
    omit_ages: str | None = None,
    unknown: str | None = None,
    deaths_years: float | None = None,
) -> LifeTable:
    """Read the life tables of a file or a data frame, long or wide.

    The result is a flat batch with the file's labels, or a single table if it holds one.

    Args:
        path: A text file (which may be packed with gzip or zip), a workbook, a Parquet, JSON,
            Stata or XTbML file, a folder of Parquet parts, or a data frame.
        sex: The sex to keep, or the sex of a file that names none.
        column: The column to use, or what unnamed values are: "qx", "mx", "lx", "px", "dx" or
            "deaths".
        scale: What qx and mx are per, such as 1000.
        where: The rows to keep, by label: {"year": 2016}, or {"year": range(1990, 2000)}.
        exposure: A file of exposures, where `path` holds the deaths.
        convention: The rules for whatever ax and closure the file does not give.
        decimal: "." or ",", where the file could be read with either.
        encoding: The text's encoding, if not UTF-8, UTF-16 or Windows-1252.
        sheet: One sheet of a workbook. Without it all are read, with the label "sheet".
        age_labels: What unusual age labels stand for: {"infants": "0"}.
        cells: The rectangle to read, with its header: "A4:H115".
        roles: What columns hold, by header or letter: {"Età": "age", "B": "qx, male, per 1000"}.
        last_row: How the last row is meant: as an "open" group, as a "closed" group that the
            convention extends, or as the "end" of life.
        missing: Marks of values that are not given, beside usual ones such as "Suppressed".
        blanks: Whether a blank or absent number of deaths is "zero" or "missing".
        sum_over: Labels over which counts are added up, such as "cause" or "district".
        omit_ages: Ages whose counts are left out, such as "105+".
        unknown: Whether to "share" counts of unknown age or sex among the others, or "omit" them.
        deaths_years: How many years the deaths cover, if the population is that of one.

    >>> _ = open("t.csv", "w").write("Edad;Hombres\\n75-79;0,05\\n80 y +;0,2\\n")
    >>> read_tables("t.csv", column="mx")
    <LifeTable: male, ages 75, 80+, e75 = 8.32>
    """
    check_choice("convention", convention, CONVENTIONS)
    options = options_of(
        sex=sex,
        column=column,
        scale=scale,
        where=where,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        age_labels=age_labels,
        cells=cells,
        roles=roles,
        last_row=last_row,
        missing=missing,
        blanks=blanks,
        sum_over=sum_over,
        omit_ages=omit_ages,
        unknown=unknown,
        deaths_years=deaths_years,
    )
    if exposure is None:
        with naming(path):
            records, files = [read_records(path, options)], [name_of(path)]
            source = choose_source(records[0], column)
    else:
        records, files = read_two_files(path, exposure, options), [name_of(path), name_of(exposure)]
        source = "deaths"
    with naming(path):
        _check_options(options, source)
    together = put_together(records, files, options) if source == "deaths" else None
    with naming(path):
        if together is None:
            grid = _of_rates(records[0], source, options)
        else:
            grid = rectangle_of(together, records[0], bool(options.sum_over))
        return assemble(grid, source, convention, last_row)


def _check_options(options: Options, source: str) -> None:
    if options.scale is not None and source not in ("qx", "mx", "px"):
        raise ModelTablesError(
            "{scale} applies to qx and mx, but the tables come from {source}.",
            argument="scale",
            scale=Setting("scale"),
            source=measure_name(source),
        )
    for name in OF_COUNTS:
        if getattr(options, name) and source != "deaths":
            raise ModelTablesError(
                "{setting} applies to deaths and population, but the tables come from {source}.",
                argument=name,
                setting=Setting(name),
                source=measure_name(source),
            )


def _of_rates(records: Records, source: str, options: Options) -> Rectangle:
    records.check_cells(source)
    for measure in _HELPING:
        if measure in records.bad_cells:
            fault = records.bad_cells[measure].with_remedy(Message("The table does without it."))
            warn(fault)
    grid = arrange(records)
    if source == "dx" and options.column is None:
        check_deaths(grid)
    return grid
