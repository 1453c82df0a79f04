"""A rectangle of a file's values into life tables."""

from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError, RowError, warn
from modeltables.files.arrange import Rectangle
from modeltables.files.layout import SOURCES
from modeltables.table.ages import next_age
from modeltables.table.arrays import Array
from modeltables.table.inputs import looks_per_mille
from modeltables.table.life_table import LifeTable
from modeltables.table.mixed import join

# From this age a missing value shows that no one was left, and ends the table.
_THIN_AGE = 85
_SCALE_HINT = "If the values are per 1,000, add --scale 1000."


def choose_source(grid: Rectangle, column: str | None) -> str:
    """The column that the tables are made from."""
    filled = [name for name in grid.record if not np.isnan(grid.values(name)).all()]
    if column is not None and column not in filled:
        raise ModelTablesError(f"it has no {column}. Its columns: {', '.join(filled) or 'none'}.")
    counted = {"deaths", "exposure"} <= set(filled)
    source = column or next(
        (name for name in ("deaths",) * counted + SOURCES if name in filled), None
    )
    if source is None:
        hint = " If Lx stands for survivors, add --column lx." * ("Lx" in filled)
        raise ModelTablesError(f"no column holds qx, mx, lx, or deaths and exposure.{hint}")
    if source in ("deaths", "exposure") and not counted:
        raise ModelTablesError(
            f"it holds {source} alone. Give the file of deaths, and that of exposures with "
            "--exposure."
        )
    return "deaths" if source == "exposure" else source


def assemble(grid: Rectangle, source: str, convention: str) -> LifeTable:
    present, values = grid.record[source] >= 0, grid.values(source)
    if source == "deaths":
        values[(grid.values("exposure") == 0) & (grid.ages >= _THIN_AGE)] = np.nan
    _check_ages(grid, source, present)
    used, closed = _extent(grid, source, present, values)
    columns = {name: grid.values(name) for name in grid.record} | {source: values}
    labels, sex = grid.labels(), grid.keys["sex"].to_numpy(str)
    shapes = np.column_stack([np.packbits(used, axis=1), closed.view(np.uint8).reshape(-1, 8)])
    kinds = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
    parts = []
    for kind in range(kinds.max() + 1):
        rows = np.flatnonzero(kinds == kind)
        at = np.flatnonzero(used[rows[0]])
        own = {name: array[np.ix_(rows, at)] for name, array in columns.items()}
        ages = np.append(grid.ages[at], closed[rows[0]]) if closed[rows[0]] else grid.ages[at]
        named = {name: array[rows] for name, array in labels.items()}
        try:
            table = _make(source, own, ages, sex=sex[rows], labels=named, convention=convention)
        except RowError as error:
            measure = error.column if error.column in grid.record else source
            fault = error.fault.replace("If it is per 1,000, divide by 1,000.", _SCALE_HINT)
            grid.refuse(measure, rows[error.row], at[min(error.group, len(at) - 1)], fault)
        parts.append((rows, table))
    _compare_with_printed(grid, parts)
    tables = join(parts)
    return tables[0] if len(tables) == 1 else tables


def _check_ages(grid: Rectangle, source: str, present: Array) -> None:
    """Refuse a table that skips an age, which would stretch one group over two."""
    stop = np.nan_to_num(grid.stop, nan=-1, posinf=-2)
    firsts = np.unique(np.where(present, stop, -3), axis=0, return_index=True)[1]
    for table in np.sort(firsts):
        at = np.flatnonzero(present[table])
        ages, stops = grid.ages[at], grid.stop[table, at]
        if len(at) < 2:
            grid.refuse(source, table, 0, f"a table needs {source} at two or more ages.")
        if at[0] > 0:
            grid.refuse(source, table, 0, f"age {grid.ages[0]:g} is missing.")
        n = np.diff(ages)
        for group, (age, following) in enumerate(zip(ages[:-1], ages[1:], strict=True)):
            end = stops[group]
            if np.isnan(end):
                usual = n[max(group - 1, 0) :].min() if age >= 5 else n[group:].min()
                steady = (
                    age >= 5
                    and n[group] in n[group + 1 : group + 2]
                    and n[group] == n[group:].min()
                )
                sudden = n[group] > usual and not steady and (age, following) != (1, 5)
                sudden &= not (age == 5 and n[group] == 5 == n[group:].min())
                end = age + usual if sudden else following
                if (age, following) == (0, 5) and 1 in grid.ages:
                    end = 1
                if source == "lx":  # survivors hold at any ages
                    end = following
            # 5-10 may mean up to the tenth birthday.
            if end not in (following, following + 1):
                fault = f"age {end:g} is missing"
                if end > following:
                    fault = f"age {following:g} lies within the group that starts at {age:g}"
                hint = " If the groups are uneven, give their widths in a column n." * bool(
                    np.isnan(stops[group])
                )
                grid.refuse(source, table, at[group], f"{fault}.{hint}")


def _extent(grid: Rectangle, source: str, present: Array, values: Array) -> tuple[Array, Array]:
    """The cells that each table uses, and the age where its last group ends (0 if it is open)."""
    tables, order = np.arange(len(values)), np.arange(len(grid.ages))
    last = np.where(present, order, -1).max(axis=1)
    marked_open = np.isinf(grid.stop[tables, last])
    ends = values[tables, last]
    if source in ("qx", "px"):
        certain = float(source == "qx")
        if (odd := marked_open & ~np.isnan(ends) & (ends != certain) & (ends <= 1)).any():
            warn(
                f"{grid.name(int(odd.argmax()))}: everyone dies in an open group, so its {source} is not used."
            )
        values[tables, last] = np.where(marked_open & ~(ends > 1), certain, ends)
    elif source in ("mx", "deaths"):
        values[tables, last] = np.where(
            (ends == 0) & ~np.isfinite(grid.stop[tables, last]), np.nan, ends
        )
    missing = present & np.isnan(values)
    cut = np.where(missing, order, len(order)).min(axis=1)
    used = present & (order < cut[:, None])
    later = (present & ~missing & ~used).any(axis=1)
    early = np.append(grid.ages, np.inf)[cut] < _THIN_AGE
    if (bad := early & (later | (used.sum(axis=1) < 2))).any():
        table = int(bad.argmax())
        grid.refuse(
            source, table, cut[table], f"{source} is missing at age {grid.ages[cut[table]]:g}."
        )
    short = cut <= last
    if short.any():
        table = int(short.argmax())
        warn(
            f"{grid.name(table)}: no usable {source} at age {grid.ages[cut[table]]:g}, so the table is "
            f"closed there by the convention ({short.sum():,} of {len(short):,} tables end early)."
        )
    if source in ("lx", "dx"):
        if source == "dx" and short.any():
            grid.refuse(source, table, cut[table], "dx must run to the open group.")
        return used, np.zeros(len(values))
    stop = np.where(short, np.append(grid.ages, 0)[cut], grid.stop[tables, last])
    # Where groups are written 5-10, the last one ends at its second number too.
    before = np.where(present & (order < last[:, None]), order, 0).max(axis=1)
    stop -= ~short & (grid.stop[tables, before] == grid.ages[last] + 1)
    if source in ("qx", "px"):
        is_open = values[tables, np.where(used, order, 0).max(axis=1)] == float(source == "qx")
        for table in np.flatnonzero(np.isnan(stop) & ~is_open):
            stop[table] = next_age(grid.ages[used[table]])
        stop[is_open] = np.inf
    elif (young := np.isnan(stop) & (grid.ages[last] < 80)).any():
        age = grid.ages[last[young.argmax()]]
        warn(
            f"the last group, from age {age:g}, is taken as open. If it is not, write it as a range."
        )
    return used, np.where(np.isfinite(stop), stop, 0)


def _make(source: str, own: dict[str, Array], ages: Array, **keywords: Any) -> LifeTable:
    values = own[source]
    if source == "dx":
        source, values = "lx", np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
    if source == "px":
        source, values = "qx", 1 - values
    if source == "mx" and (high := looks_per_mille(values, ages)).any():
        row, group = map(int, np.unravel_index(high.argmax(), high.shape))
        fault = f"mx is {values[row, group]:g} at age {ages[group]:g}. {_SCALE_HINT}"
        raise RowError("", fault, row, group, "mx")
    keywords |= {"ages": ages, "ax": _given_ax(own, ages)}
    if source == "deaths":
        return LifeTable.from_counts(values, own["exposure"], **keywords)
    make = {"qx": LifeTable.from_qx, "mx": LifeTable.from_mx, "lx": LifeTable.from_lx}[source]
    return make(values, **keywords)  # type: ignore[operator, no-any-return]


def _given_ax(own: dict[str, Array], ages: Array) -> Array:
    """ax as printed, or as Lx implies; and for the open group, its expectancy."""
    blank = np.full_like(next(iter(own.values())), np.nan)
    ax, lx, big_lx, mx = (own.get(name, blank) for name in ("ax", "lx", "Lx", "mx"))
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
            found = [own.get("ex", blank), own.get("Tx", big_lx) / lx, 1 / mx, ax]
            last = [
                np.where((f[:, -1] > 0) & np.isfinite(f[:, -1]), f[:, -1], np.nan) for f in found
            ]
            ax[:, -1] = np.select([~np.isnan(ex) for ex in last], last, np.nan)
    return ax


def _compare_with_printed(grid: Rectangle, parts: list[tuple[Array, LifeTable]]) -> None:
    printed = grid.values("ex")[:, 0]
    if np.isnan(printed).all():
        return
    ours = np.empty_like(printed)
    for rows, table in parts:
        ours[rows] = table.ex[:, 0]
    if (off := np.abs(ours - printed) > 0.1).any():
        table_at = int(off.argmax())
        warn(
            f"{grid.name(table_at)}: the file prints e{grid.ages[0]:g} = {printed[table_at]:g}, but its "
            f"other columns give {ours[table_at]:.2f} ({off.sum():,} of {len(off):,} tables differ)."
        )
