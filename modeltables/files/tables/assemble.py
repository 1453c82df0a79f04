"""A rectangle of a file's values into life tables."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, RowError, warn
from modeltables._messages import Message, Setting
from modeltables.files.layout.survey import HINT
from modeltables.files.options import SOURCES
from modeltables.files.tables.age_ranges import (
    check_no_gaps,
    usable_values,
    with_last_row,
    without_empty_tables,
    without_unfinished_cohorts,
)
from modeltables.files.tables.arrange import Rectangle
from modeltables.files.tables.cross_checks import check_result, check_survivors
from modeltables.files.tables.records import Records
from modeltables.files.vocabulary import words
from modeltables.table.ages import OLDEST_AGE
from modeltables.table.arrays import Array
from modeltables.table.inputs import Inputs, looks_per_mille
from modeltables.table.life_table import LifeTable, core
from modeltables.table.mixed import join
from modeltables.table.names import measure_name
from modeltables.table.plausible import checked
from modeltables.table.tables import Ending

_SCALE_HINT = Message(
    "If the values are per 1,000, add {scale}; if percentages, 100.", scale=Setting("scale", 1000)
)


def choose_source(records: Records, column: str | None) -> str:
    """The column that the tables are made from."""
    filled = [
        name
        for name, values in records.values.items()
        if name in records.bad_cells or not np.isnan(values).all()
    ]
    if column is not None and column not in filled:
        if not filled:
            raise ModelTablesError("it has no {column}, and no other values.", column=column)
        raise ModelTablesError(
            "it has no {column}. Its columns: {columns}.",
            argument="column",
            column=column,
            columns=", ".join(filled),
        )
    counted = {"deaths", "exposure"} <= set(filled)
    # Beside qx or lx, a column of deaths is more likely the table's own dx.
    are_first = counted and not {"qx", "lx"} & set(filled)
    if "mx" in filled and _has_loose_counts(records):
        are_first = False
    order: tuple[str, ...] = ("deaths", *SOURCES) if are_first else SOURCES
    stated = {c.measure for layout in records.layouts for c in layout.values if c.stated}
    order = (*(m for m in SOURCES if m in stated and (counted or m not in SOURCES[-2:])), *order)
    source = column or next((name for name in order if name in filled), None)
    if source is None:
        headers = (headers.get("Lx", "") for headers in records.headers)
        if any(words.measure_in(header) == "lx" for header in headers):  # but for its capital
            remedy = Message("If Lx stands for survivors, add {lx}.", lx=Setting("column", "lx"))
        else:
            remedy = HINT
        raise ModelTablesError("no column holds qx, mx, lx, or deaths and exposure.", remedy=remedy)
    if source in ("deaths", "exposure") and not counted:
        raise ModelTablesError(
            "it holds {source} alone.",
            remedy="Give the file of deaths, and that of exposures with {exposure}. If another "
            "column of this file holds the rest, name it with {roles}.",
            source=measure_name(source),
            exposure=Setting("exposure"),
            roles=Setting("roles"),
        )
    if source == "qx" and column is None and "qx" not in stated and _survivors_say_more(records):
        warn(
            "qx has only three decimals, so the tables are made from lx.",
            remedy="To use qx instead, add {qx}.",
            qx=Setting("column", "qx"),
        )
        return "lx"
    return "deaths" if source == "exposure" else source


def _has_loose_counts(records: Records) -> bool:
    columns = (column for layout in records.layouts for column in layout.values)
    return any(words.is_loose_count(column.name) and not column.stated for column in columns)


def _survivors_say_more(records: Records) -> bool:
    """Whether qx is so rounded that it loses the young ages, which a large radix keeps."""
    qx, lx = records.values["qx"], records.values.get("lx")
    if lx is None or "lx" in records.bad_cells or (np.isnan(lx) & ~np.isnan(qx)).any():
        return False
    thousandths = qx[~np.isnan(qx)] * 1000
    is_rounded = np.allclose(thousandths, thousandths.round(), rtol=0, atol=1e-6)
    return bool(is_rounded and thousandths.min(initial=10) < 10 and np.nanmax(lx) >= 10_000)


def _hints_for_scale(values: Array, measure: str, others: Iterable[str]) -> list[Message]:
    """What to do about one table's rates or probabilities, of which some are too high."""
    known = values[np.isfinite(values)]
    if len(known) >= 10 and (known > 1).sum() <= 2:  # under a wrong scale, most old ages would be
        hints = [Message("The other values are plausible, so correct this cell.")]
        for other in [name for name in ("mx", "lx") if name in others and name != measure][:1]:
            column = Setting("column", other)
            hints.append(Message("Or use another column, with {column}.", column=column))
        return hints
    if known.max() > (1500 if measure == "mx" else 1000):
        scale = Setting("scale", 100_000 if known.max() <= 150_000 else 1_000_000)
        return [
            Message("If the values are per {per:,}, add {scale}.", per=scale.value, scale=scale)
        ]
    return [_SCALE_HINT]


def assemble(grid: Rectangle, source: str, convention: str, last_row: str | None) -> LifeTable:
    grid = without_unfinished_cohorts(without_empty_tables(grid, source), source)
    check_no_gaps(grid, source)
    grid = with_last_row(grid, source, last_row)
    values, closed = usable_values(grid, source, last_row)
    used = ~np.isnan(values)
    columns = {name: grid.values(name) for name in grid.record} | {source: values}
    labels, sex = grid.labels(), grid.keys["sex"].to_numpy(str)
    shapes = np.column_stack([np.packbits(used, axis=1), closed.view(np.uint8).reshape(-1, 8)])
    kinds = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
    parts = []
    for kind in range(kinds.max() + 1):
        rows = np.flatnonzero(kinds == kind)
        at = np.flatnonzero(used[rows[0]])
        of_rows = {name: array[np.ix_(rows, at)] for name, array in columns.items()}
        ages = np.append(grid.ages[at], closed[rows[0]]) if closed[rows[0]] else grid.ages[at]
        named = {name: array[rows] for name, array in labels.items()}
        make = _ended if closed[rows[0]] and (last_row == "end" or source == "dx") else _make
        try:
            table = make(source, of_rows, ages, sex=sex[rows], labels=named, convention=convention)
        except RowError as error:
            measure = error.column if error.column in grid.record else source
            fault = error.fault
            if fault.argument in ("qx", "scale"):
                fault = fault.with_remedy(
                    _hints_for_scale(of_rows[source][error.row], source, of_rows)
                )
            grid.refuse(measure, rows[error.row], at[min(error.group, len(at) - 1)], fault)
        if (long := table.ex[:, 0] + ages[0] > OLDEST_AGE).any():
            fault = Message(
                "{source} gives a life expectancy of {years:,.0f} years.",
                remedy="Check {column} and {scale}.",
                source=measure_name(source),
                years=table.ex[long][0, 0],
                column=Setting("column"),
                scale=Setting("scale"),
            )
            grid.refuse(source, rows[long][0], at[0], fault)
        if "lx" in of_rows and source != "lx":
            check_survivors(grid, rows, of_rows["lx"], table, source)
        if last_row == "open":
            table = LifeTable(replace(core(table), ending=Ending()))
        elif grid.records.final is not None and last_row is None:
            final = grid.records.final[grid.record[source][rows, at[-1]]]
            table = LifeTable(replace(core(table), ending=Ending(final)))
        parts.append((rows, table))
    check_result(grid, parts)
    tables = LifeTable(checked(join([(rows, core(table)) for rows, table in parts])))
    return tables[0] if len(tables) == 1 else tables


def _make(source: str, columns: dict[str, Array], ages: Array, **keywords: Any) -> LifeTable:
    values = columns[source]
    if source == "dx":
        source, values = "lx", np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
    if source == "px":
        source, values = "qx", 1 - values
    if source == "mx" and (high := looks_per_mille(values, ages)).any():
        row, group = map(int, np.unravel_index(high.argmax(), high.shape))
        fault = Message(
            "mx is {value:g} at age {age:g}.",
            argument="scale",
            value=values[row, group],
            age=ages[group],
        )
        raise RowError("", fault, row, group, "mx")
    keywords |= {"ages": ages, "ax": _given_ax(columns, ages)}
    if source == "deaths":
        return LifeTable(
            Inputs(source, values, exposure=columns["exposure"], **keywords).from_counts()
        )
    return LifeTable(getattr(Inputs(source, values, **keywords), f"from_{source}")())


def _ended(source: str, columns: dict[str, Array], ages: Array, **keywords: Any) -> LifeTable:
    """Tables in which all who reach the last closed group die in it."""
    values, ax, width = columns[source], _given_ax(columns, ages), ages[-1] - ages[-2]
    if source in ("lx", "dx"):
        lx = values if source == "lx" else np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
        ax[ax[:, -1] > width, -1] = np.nan
        lx, ax = np.pad(lx, ((0, 0), (0, 1))), np.pad(ax, ((0, 0), (0, 1)), constant_values=np.nan)
        return LifeTable(Inputs("lx", lx, ages, ax=ax, **keywords).from_lx())
    if source in ("qx", "px"):
        qx = values.copy() if source == "qx" else 1 - values
        unused, qx[:, -1] = qx[:, -1] < 1, np.maximum(qx[:, -1], 1)
    else:  # where all die, the years that they live are the inverse of the rate
        table = _make(source, columns, ages[:-1], **keywords)
        qx, ax, unused = table.qx, table.ax.copy(), table.ax[:, -1] > width
    if unused.any():
        warn("life ends in the last row, so its {source} is not used.", source=measure_name(source))
    ax[ax[:, -1] > width, -1] = np.nan
    return LifeTable(Inputs("qx", qx, ages, ax=ax, **keywords).from_qx())


def _given_ax(columns: dict[str, Array], ages: Array) -> Array:
    """ax as printed, or as Lx implies; and for the open group, its expectancy."""
    blank = np.full_like(next(iter(columns.values())), np.nan)
    ax, lx, big_lx, mx = (columns.get(name, blank) for name in ("ax", "lx", "Lx", "mx"))
    n = np.diff(ages, append=np.inf)[: blank.shape[1]]
    wide = np.isfinite(n) & (n > 3)
    if wide.sum() > 4 and (ax[:, wide] <= 1).all():
        warn("ax is read as a share of each group's width, since none is above 1.")
        ax = np.where(np.isfinite(n), ax * np.minimum(n, 1e3), ax)
    with np.errstate(divide="ignore", invalid="ignore"):
        following = np.column_stack([lx[:, 1:], blank[:, 0]])
        implied = (big_lx - n * following) / (lx - following)
        # With few deaths, the rounding of lx and Lx swamps what they say of ax.
        sound = (lx - following >= 1e-3 * lx[:, :1]) & (implied > 0) & (implied < n)
        ax = np.where(np.isnan(ax) & sound, implied, ax)
        ax[ax == 0] = np.nan  # printed where no one dies
        if np.isinf(n[-1]):
            candidates = [columns.get("ex", blank), columns.get("Tx", big_lx) / lx, 1 / mx, ax]
            last = [
                np.where((f[:, -1] > 0) & np.isfinite(f[:, -1]), f[:, -1], np.nan)
                for f in candidates
            ]
            ax[:, -1] = np.select([~np.isnan(ex) for ex in last], last, np.nan)
    return ax
