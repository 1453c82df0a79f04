"""The columns in which a batch of life tables is shown or written."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Setting
from modeltables.table.arrays import Array, Columns
from modeltables.table.entries import is_entry, parse_entry
from modeltables.table.figures import headline_entries
from modeltables.table.keys import COLUMNS, beside
from modeltables.table.life_table import FIT_MEASURES, LifeTable, core

DETAILS = (
    "alpha",
    "beta",
    "c",
    "d",
    *FIT_MEASURES,
    "status",
    "adjustment",
    "closure",
    "ending",
    # These are last, so that the others keep the positions that programs know.
    "level",
    "country_found",
)


def by_age(tables: LifeTable, names: Sequence[str] = (), level: float | None = None) -> Columns:
    """One row for each age of each table. Entries and details among `names` are repeated."""
    columns = core(tables).long([name for name in names if name in COLUMNS] or COLUMNS, level)
    for_each_table = _for_each_table(tables, [name for name in names if name not in COLUMNS])
    if for_each_table:
        sizes = np.diff(np.flatnonzero(np.isnan(columns["n"])), prepend=-1)
        columns |= {name: np.repeat(values, sizes) for name, values in for_each_table.items()}
    return columns


def without_labels(columns: Columns) -> Columns:
    """Of the columns by age, those that stand under a table's heading."""
    names = list(columns)
    return {name: columns[name] for name in names[names.index("age") :] if name != "ending"}


def summary(
    tables: LifeTable, names: Sequence[str] = (), level: float | None = None, to_read: bool = False
) -> Columns:
    """One row for each table: the entries and details in `names`, or else the usual ones.

    Only a summary that people are `to_read` names the countries unasked. Programs rely on the
    columns of the others.
    """
    usual = [name for name in DETAILS if name in core(tables).details and name != "country_found"]
    shown = names or [*headline_entries(tables.ages), *usual]
    columns = core(tables).keys.columns() | _for_each_table(tables, shown)
    if level is not None:
        columns = beside(columns, _limits(tables, shown, level, is_asked=bool(names)))
    if to_read and "country_found" not in shown and hides_country(tables):
        columns = {**columns, **_for_each_table(tables, ["country_found"])}
    return columns


def _limits(
    tables: LifeTable, shown: Sequence[str], level: float, is_asked: bool
) -> dict[str, Array]:
    """The limits of the entries among `shown`. If one `is_asked` for and has none, it warns."""
    columns = {}
    interval = cache(lambda source, column: source.interval(column, level))  # entries share one
    single_years = cache(tables.single_years)
    for entry in map(parse_entry, filter(is_entry, shown)):
        source = single_years() if entry.cuts(tables.ages) else tables
        groups = entry.groups(source.ages)
        if not entry.is_quotient or groups.stop == groups.start + 1:
            low, high = interval(source, "qx" if entry.is_quotient else "ex")
            columns[f"{entry.name}_low"] = low[..., groups.start].ravel()
            columns[f"{entry.name}_high"] = high[..., groups.start].ravel()
        elif is_asked:
            warn(
                "{entry} spans several age groups, so it has no interval.",
                remedy="To see its uncertainty, use {paths}.",
                entry=entry.name,
                paths=Setting("paths", python="simulate()"),
            )
    return columns


def hides_country(tables: LifeTable) -> bool:
    """Whether a country was found for these tables, and no label of theirs is its name."""
    if "country_found" not in core(tables).details:
        return False
    countries = core(tables).detail("country_found")
    return not any(
        (values.astype(str) == countries).all() for values in core(tables).keys.labels.values()
    )


def of_frame(frame: Any) -> Columns:
    """The columns of a data frame or a mapping."""
    return {str(name): np.asarray(frame[name]) for name in frame}


def _for_each_table(tables: LifeTable, names: Sequence[str]) -> dict[str, Array]:
    columns = {}
    for name in names:
        # A label such as the UN's E0 keeps its column.
        header = f"{name}_table" if name in tables.labels else name
        columns[header] = np.ravel(_value(tables, name))
    return columns


def _value(tables: LifeTable, name: str) -> Any:
    if is_entry(name):
        return tables.entry(name)
    return getattr(tables, name) if hasattr(LifeTable, name) else core(tables).detail(name)
