"""Observed patterns on a model's ages."""

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table.ages import describe_ages
from modeltables.table.arrays import Array
from modeltables.table.entries import Entry
from modeltables.table.tables import Tables


def refuse_flagged(tables: Tables) -> None:
    if (flagged := np.isnan(tables.qx[..., -1])).any():
        raise ModelTablesError(
            "{table} has no values, because its lookup or fit failed. Leave it out.",
            table=tables.keys.name(int(flagged.argmax())),
        )


def hazards_on(tables: Tables, ages: Array) -> Array:
    """Hazards as (rows, groups of `ages`), with NaN past the end of each table."""
    from modeltables.table.regroup import merge, split  # a plain lookup does without it

    out = np.full((tables.size, len(ages) - 1), np.nan)
    for rows, part in tables.parts():
        wanted = ages[ages <= part.ages[-1]]
        if np.diff(ages).max() == 1:
            part = split(part)
        missing = np.setdiff1d(ages[: max(len(wanted), 2)], part.ages)
        if len(missing):
            raise ModelTablesError(
                "{table}: no group starts at age {age:g}. Its ages are {ages}, and the model's "
                "are {model_ages}.",
                table=tables.keys.name(rows[0]),
                age=missing[0],
                ages=describe_ages(part.ages),
                model_ages=describe_ages(ages),
            )
        out[rows, : len(wanted) - 1] = merge(part, wanted).hazard()
    return out


def reach(hazard: Array) -> Array:
    """How many groups of each row come before its end, or its first nqx of 0 or 1."""
    usable = (hazard > 0) & np.isfinite(hazard)
    return np.asarray(np.logical_and.accumulate(usable, axis=1).sum(axis=1))


def entry_values(
    tables: Tables, entries: tuple[Entry, ...], split_like: Array | None = None
) -> Array:
    """Entries as (entries, rows), with NaN where a table's ages cannot give one.

    An entry inside a group of the ages `split_like` may be read from a table's single years.
    """
    out = np.full((len(entries), tables.size), np.nan)
    for rows, part in tables.parts():
        for values, entry in zip(out, entries, strict=True):
            may_split = split_like is not None and entry.cuts(split_like)
            if entry.fits(part.ages) or (may_split and entry.cuts(part.ages)):
                values[rows] = part.entry(entry.name)
    return out
