"""Which ages each table of a file has, and where it ends."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.tables.arrange import Rectangle
from modeltables.table.ages import next_age
from modeltables.table.arrays import Array
from modeltables.table.names import measure_name

# From this age a missing value shows that no one was left, and ends the table.
_THIN_AGE = 85
_SHORTEST = 50  # a table whose values stop before this age is damaged, or an unfinished cohort
_OTHERS = Message("Correct the table, or choose others with {where}.", where=Setting("where"))
_FIT = Message("A fit can do without some ages.")
_CERTAIN_DEATH = {"qx": 1, "px": 0}


def without_empty_tables(grid: Rectangle, source: str) -> Rectangle:
    empty = np.asarray(np.isnan(grid.values(source)).all(axis=1))
    if not empty.any():
        return grid
    if empty.all():
        raise ModelTablesError("it has no {source} at all.", source=measure_name(source))
    warn(
        "{table}: it has no {source} at all. Tables left out for that reason: {count:,}.",
        table=grid.name(int(empty.argmax())),
        source=measure_name(source),
        count=empty.sum(),
    )
    return _only(grid, ~empty)


def without_unfinished_cohorts(grid: Rectangle, source: str) -> Rectangle:
    """A file of cohorts starts with those born too early and ends with those still young."""
    if not any(
        "cohort" in title.lower() for layout in grid.records.layouts for title in layout.titles
    ):
        return grid
    missing = np.isnan(grid.values(source)) & (grid.record[source] >= 0)
    unfinished = np.asarray(missing[:, grid.ages < _THIN_AGE].any(axis=1))
    if unfinished.all() or not missing[:, grid.ages < _SHORTEST].any():
        return grid
    warn(
        "{count:,} of {total:,} cohorts were left out because they lack ages below "
        "{thin_age}. The first is {table}.",
        count=unfinished.sum(),
        total=len(unfinished),
        thin_age=_THIN_AGE,
        table=grid.name(int(unfinished.argmax())),
    )
    return _only(grid, ~unfinished)


def _only(grid: Rectangle, tables: Array) -> Rectangle:
    record = {measure: cells[tables] for measure, cells in grid.record.items()}
    return replace(grid, keys=grid.keys[tables], stop=grid.stop[tables], record=record)


def with_last_row(grid: Rectangle, source: str, last_row: str | None) -> Rectangle:
    """Mark each table's last group as the user says that it is meant."""
    if last_row is None:
        return grid
    stop, present = grid.stop.copy(), grid.record[source] >= 0
    for table, at in enumerate(map(np.flatnonzero, present)):
        if last_row == "open":
            stop[table, at[-1]] = np.inf
        elif not np.isfinite(stop[table, at[-1]]):
            overlap = stop[table, at[-2]] == grid.ages[at[-1]] + 1  # as in 75-80, 80-85
            stop[table, at[-1]] = next_age(grid.ages[at]) + overlap
    return replace(grid, stop=stop)


def check_no_gaps(grid: Rectangle, source: str) -> None:
    """Refuse a table that skips an age, which would stretch one group over two."""
    present = grid.record[source] >= 0
    shapes = np.where(present, np.nan_to_num(grid.stop, nan=-1, posinf=-2), -3)
    for table in np.sort(np.unique(shapes, axis=0, return_index=True)[1]):
        at = np.flatnonzero(present[table])
        if len(at) < 2:
            fault = Message(
                "a table needs {source} at two or more ages.", source=measure_name(source)
            )
            grid.refuse(source, table, 0, fault)
        if at[0] > 0:
            fault = Message("age {age:g} is missing.", remedy=_OTHERS, age=grid.ages[0])
            grid.refuse(source, table, 0, fault)
        ages, stated = grid.ages[at], grid.stop[table, at]
        if (
            source != "lx"
            and ages[:2].tolist() == [0, 5]
            and np.isnan(stated[0])
            and 1 not in grid.ages
        ):
            warn("the first group is taken as ages 0-4. If it is age 0, ages 1-4 are missing.")
        # Survivors hold at any ages.
        guessed = ages[1:] if source == "lx" else usual_ends(ages, 1 in grid.ages)
        for group, (age, following) in enumerate(pairwise(ages)):
            unsaid = np.isnan(stated[group])
            end = guessed[group] if unsaid else stated[group]
            if end > following + 1:  # 5-10 may mean up to the tenth birthday
                fault = Message(
                    "age {age:g} lies within the group that starts at {start:g}.",
                    age=following,
                    start=age,
                )
                grid.refuse(source, table, at[group], fault)
            if end < following:
                fault = Message("age {age:g} is missing.", age=end)
                if unsaid:
                    fault = fault.with_remedy(
                        Message("If the groups are uneven, give their widths in a column n.")
                    )
                grid.refuse(source, table, at[group], fault)


def usual_ends(ages: Array, has_infancy: bool) -> Array:
    """Where groups end if their labels do not say. They may widen with age, and then stay so."""
    n, ends = np.diff(ages), ages[1:].copy()
    for group, (age, width) in enumerate(zip(ages, n, strict=False)):
        narrower = n[max(group - 1, 0) :].min()
        widens = width == n[group:].min() and width in n[group + 1 : group + 2]
        if age == 0:
            ends[group] = 1 if has_infancy or 1 in n else min(width, n[1:].min(initial=width))
        elif age == 1 and 1 not in n[1:]:
            ends[group] = min(ends[group], 5)
        elif width > narrower and not widens and (age, width) != (5, n[group:].min()):
            ends[group] = age + (5 if narrower == 4 else narrower)
    return ends


def usable_values(grid: Rectangle, source: str, last_row: str | None) -> tuple[Array, Array]:
    """The source's values, NaN past each table's end; and that end, or 0 for an open group."""
    present, values = grid.record[source] >= 0, grid.values(source)
    tables, order = np.arange(len(values)), np.arange(len(grid.ages))
    last = np.where(present, order, -1).max(axis=1)
    stated = grid.stop[tables, last]
    values[tables, last] = _last_values(grid, source, values[tables, last], stated)
    if source == "deaths":
        no_one = np.nan_to_num(grid.values("exposure")) == 0
        values[no_one & (grid.ages >= _THIN_AGE)] = np.nan

    cut = np.where(present & np.isnan(values), order, len(order)).min(axis=1)
    cut_age, short = np.append(grid.ages, np.inf)[cut], cut <= last
    hole = (
        (~np.isnan(values) & (order > cut[:, None])).any(axis=1) | (cut < 2) | (cut_age < _SHORTEST)
    )
    if (bad := short & (hole & (cut_age < _THIN_AGE) | (source == "dx") | (cut == 0))).any():
        table = int(bad.argmax())
        fault = Message(
            "{source} is missing at age {age:g}.",
            remedy=_OTHERS,
            source=measure_name(source),
            age=cut_age[table],
        )
        if source == "deaths":
            fault = fault.with_remedy([_OTHERS, _FIT])
        grid.refuse(source, table, cut[table], fault)
    if short.any():
        table = int(short.argmax())
        warn(
            "{table}: no usable {source} at age {cut_age:g}, so the convention closes the table "
            "before it ({count:,} of {total:,} tables end early).",
            table=grid.name(table),
            source=measure_name(source),
            cut_age=cut_age[table],
            count=short.sum(),
            total=len(short),
        )
    values[order >= cut[:, None]] = np.nan
    if source == "deaths" and (lost := np.nansum(grid.values(source)[np.isnan(values)])) > 0:
        warn(
            "{count:,.10g} deaths are left out, because they lie past the ends of those tables.",
            count=round(lost, 1),
        )
    if source == "lx" and last_row != "end":
        return values, np.zeros(len(values))

    # Where groups are written 5-10, the last one ends at its second number too.
    before = np.where(present & (order < last[:, None]), order, 0).max(axis=1)
    end = np.where(short, cut_age, stated - (grid.stop[tables, before] == grid.ages[last] + 1))
    if source == "dx" or last_row == "end":
        return values, np.where(np.isfinite(end), end, 0)
    if source in _CERTAIN_DEATH:
        final = np.where(np.isnan(values), 0, order).max(axis=1)
        end[(values[tables, final] == _CERTAIN_DEATH[source]) & (last_row != "closed")] = np.inf
        for table in np.flatnonzero(np.isnan(end)).tolist():
            end[table] = next_age(grid.ages[present[table]])
        return values, np.where(np.isfinite(end), end, 0)
    # An unmarked last rate is the open group's, unless other tables show that its group goes on.
    unmarked, ages = np.isnan(end), grid.ages[last]
    if (cut_off := unmarked & (ages < ages.max()) & np.isinf(stated).any()).any():
        end[cut_off] = grid.ages[last[cut_off] + 1]
        table = int(cut_off.argmax())
        warn(
            "{table}: it stops at age {age:g} with no open group, so the convention closes it.",
            table=grid.name(table),
            age=ages[table],
        )
    single = ages - grid.ages[before] == 1
    if (young := unmarked & ~cut_off & (ages < np.where(single, 90, 80))).any():
        warn_of_open_group(ages[young.argmax()])
    return values, np.where(np.isfinite(end), end, 0)


def warn_of_open_group(age: float) -> None:
    warn(
        "the last group, from age {age:g}, is taken as open.",
        remedy="If it is not, add {closed}. If it is, {open} says so.",
        age=age,
        closed=Setting("last_row", "closed"),
        open=Setting("last_row", "open"),
    )


def _last_values(grid: Rectangle, source: str, values: Array, stated: Array) -> Array:
    """In an open group death is certain, and a rate of 0 says nothing."""
    if source in ("mx", "deaths"):
        return np.where((values == 0) & ~np.isfinite(stated), np.nan, values)
    if source not in _CERTAIN_DEATH:
        return values
    # A value above 1 may show a wrong scale, unless the others are plainly probabilities.
    others = np.where(np.isinf(grid.stop), np.nan, grid.values(source))
    largest = np.fmax.reduce(others, axis=1)
    is_open = np.isinf(stated) & (~(values > 1) | ((largest <= 1) & (grid.ages[-1] >= _THIN_AGE)))
    if (odd := is_open & (values >= 0) & (values != _CERTAIN_DEATH[source])).any():
        name = grid.name(int(odd.argmax()))
        warn(
            "{name}: everyone dies in an open group, so its {source} is not used.",
            name=name,
            source=measure_name(source),
        )
    return np.where(is_open, _CERTAIN_DEATH[source], values)
