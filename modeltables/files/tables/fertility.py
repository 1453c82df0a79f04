"""Files of fertility rates, which have the layouts of files of death rates."""

import os
from typing import Any

import numpy as np

from modeltables._messages import Message
from modeltables.files.formats.sheet import naming
from modeltables.files.options import options_of
from modeltables.files.tables.arrange import arrange
from modeltables.files.tables.records import read_records
from modeltables.table.arrays import Array


def read_fertility(
    path: str | os.PathLike[str], **options: Any
) -> list[tuple[dict[str, Any], Array, Array]]:
    """The labels, ages and rates of each schedule."""
    with naming(path):
        records = read_records(path, options_of(**options, sex="female", column="mx"))
        records.check_cells("mx")
        grid = arrange(records)
        if set(grid.record) != {"mx"}:
            grid.refuse(next(iter(grid.record)), 0, 0, Message("these are not fertility rates."))
        rates, held, labels = grid.values("mx"), grid.record["mx"] >= 0, grid.labels()
        for table, age in np.argwhere(held & ~(rates >= 0)):
            fault = Message("the rate at age {age:g} is missing or negative.", age=grid.ages[age])
            grid.refuse("mx", table, age, fault)
        widths = np.where(np.isfinite(grid.stop), grid.stop - grid.ages, np.nan)
        for table, age in np.argwhere(np.abs(widths - np.fmin.reduce(widths, axis=1)[:, None]) > 0):
            fault = Message(
                "the groups must be of one width, but that from age {age:g} is wider.",
                age=grid.ages[age],
            )
            grid.refuse("mx", table, age, fault)
    return [
        ({name: values[row] for name, values in labels.items()}, grid.ages[at], rates[row, at])
        for row, at in enumerate(held)
    ]
