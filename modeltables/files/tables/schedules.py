"""The schedules of fertility of a file, matched to life tables by their labels."""

from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.files.formats.sheet import naming
from modeltables.files.tables.fertility import read_fertility
from modeltables.table.arrays import Array
from modeltables.table.identity import match, shared_names
from modeltables.table.keys import Keys


def fertility_of(tables: Keys, path: str, scale: float | None) -> dict[str, Any]:
    """The keywords fertility and fertility_ages of `stable_population`."""
    labels, ages, rates = zip(*read_fertility(path, scale=scale), strict=True)
    with naming(path):
        if any(not np.array_equal(ages[0], other) for other in ages):
            raise ModelTablesError("its schedules must all have the same ages.")
        steps = np.diff(ages[0])
        if len(gaps := np.flatnonzero(steps > steps.min(initial=np.inf))):
            raise ModelTablesError(
                "it has no rate for age {age:g}.", age=ages[0][gaps[0]] + steps.min()
            )
        columns = {name: np.array([row[name] for row in labels]) for name in labels[0]}
        chosen = 0 if len(rates) == 1 else _schedule_of_each(tables, columns)
    return {"fertility": np.array(rates)[chosen], "fertility_ages": ages[0]}


def _schedule_of_each(tables: Keys, labels: dict[str, Array]) -> Array:
    shared = shared_names(tables.labels, labels)
    of_tables = {name: tables.labels[name] for name in shared}
    rows = match(of_tables, {name: labels[name] for name in shared.values()}) if shared else None
    if rows is None or rows.is_ambiguous:
        raise ModelTablesError(
            "it has several schedules, and the labels that they share with the life tables do not "
            "tell them apart. Keep one, or give both files the same labels."
        )
    if (rows.partners < 0).any():
        raise ModelTablesError(
            "it has no schedule for {table}.", table=tables.name(int(rows.partners.argmin()))
        )
    return rows.partners.reshape(tables.batch)
