"""The one reader of life tables."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Setting
from modeltables.files.formats.sheet import Source, name_of, naming
from modeltables.files.options import Options
from modeltables.files.tables.arrange import arrange
from modeltables.files.tables.assemble import assemble, choose_source
from modeltables.files.tables.records import Records, read_records
from modeltables.table.conventions import CONVENTIONS
from modeltables.table.identity import match, shared_names
from modeltables.table.life_table import LifeTable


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

    >>> _ = open("t.csv", "w").write("Edad;Hombres\\n75-79;0,05\\n80 y +;0,2\\n")
    >>> read_tables("t.csv", column="mx")
    <LifeTable: male, ages 75, 80+, e75 = 8.32>
    """
    check_choice("convention", convention, CONVENTIONS)
    options = Options(sex, column, scale, where or {}, decimal, encoding, sheet, age_labels or {})
    options = replace(options, cells=cells, roles=roles or {}, last_row=last_row)
    records, lived = read_long(path, options, exposure)
    with naming(path):
        if exposure is not None and lived is not None:
            _add_exposure(records, lived, name_of(exposure))
        grid = arrange(records)
        source = choose_source(grid, column if exposure is None else "deaths")
        if scale is not None and source not in ("qx", "mx", "px"):
            raise ModelTablesError(
                "{scale} applies to qx and mx, but the tables come from {source}.",
                argument="scale",
                scale=Setting("scale"),
                source=source,
            )
        return assemble(grid, source, convention, last_row)


def read_long(
    path: Source, options: Options, exposure: Source | None = None
) -> tuple[Records, Records | None]:
    """A file's records, and those of any file of exposures, with no check that they are whole."""
    if exposure is None:
        with naming(path):
            return read_records(path, options), None
    # The two files have one layout, so the column that holds deaths in one holds exposure there.
    roles = {key: role.replace("deaths", "exposure") for key, role in options.roles.items()}
    with naming(exposure):
        lived = read_records(exposure, replace(options, column="exposure", roles=roles))
        _require(lived, "exposure")
    with naming(path):
        records = read_records(path, replace(options, column="deaths"))
        _require(records, "deaths")
        shared = shared_names(dict(records.keys.items()), dict(lived.keys.items()))
        if not len(shared) == len(records.keys.columns) == len(lived.keys.columns):
            raise ModelTablesError(
                "its labels are {keys}, and those of {file} {other_keys}.",
                keys=list(records.keys),
                file=name_of(exposure),
                other_keys=list(lived.keys),
            )
    lived.keys = lived.keys[list(shared.values())].set_axis(list(shared), axis=1)
    return records, lived


def _require(records: Records, measure: str) -> None:
    if measure not in records.values:
        raise ModelTablesError(
            "it holds {values}, not {measure}.", values=", ".join(records.values), measure=measure
        )


def _add_exposure(deaths: Records, lived: Records, path: str) -> None:
    """Give each record of deaths the exposure that has its labels, sex and age."""
    rows = match(*(dict(side.keys.items()) | {"age": side.start} for side in (deaths, lived)))
    if rows.is_ambiguous:
        raise ModelTablesError("{path} repeats an age.", path=path)
    at = rows.partners
    if (at < 0).any():
        row = int(at.argmin())
        raise ModelTablesError(
            "{path} has no exposure for line {line}.",
            remedy="Choose the rows that both files hold with {where}.",
            path=path,
            line=deaths.line[row],
            where=Setting("where"),
        )
    deaths.values["exposure"] = lived.values["exposure"][at]
    deaths.has["exposure"] = np.ones(len(at), bool)
    for headers in deaths.headers:
        headers["exposure"] = headers["deaths"]
