"""Deaths, or people, by area and age group: the value that every step of reading works on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from modeltables.files.tables.arrange import check_ages_count, check_size
from modeltables.files.vocabulary.numerals import HIDDEN
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups
from modeltables.table.names import row_name

_BY_CELL = ("area", "start", "stop", "value", "unsaid", "record")


@dataclass(frozen=True)
class Counts:
    """Flat arrays with one cell for each age group of each area, in order of area and age.

    An area is a row of `keys`: a place, a year and a sex, or whatever else the labels tell apart.
    """

    file: str
    measure: str  # "deaths" or "exposure"
    keys: pd.DataFrame  # the labels and, last, sex
    area: Array
    start: Array
    stop: Array
    value: Array  # NaN if blank, and HIDDEN if the office holds it back
    unsaid: Array  # whether the end of the group is inferred from the other labels
    record: Array  # the record of the file that it comes from, or the first of several, or -1

    def cells(self, chosen: Array) -> "Counts":
        """Some of the cells, by a mask or by their positions."""
        return replace(self, **{name: getattr(self, name)[chosen] for name in _BY_CELL})

    def with_cells_of(self, older: "Counts") -> "Counts":
        """With further cells of the same areas, which come last in each."""
        arrays: dict[str, Any] = {
            name: np.append(getattr(self, name), getattr(older, name)) for name in _BY_CELL
        }
        return replace(self, **arrays).cells(np.argsort(arrays["area"], kind="stable"))

    def areas(self, rows: Array) -> "Counts":
        """The areas at these positions, which may repeat. The position -1 gives an empty area."""
        sizes = np.append(self.sizes, 0)
        firsts, taken = (np.cumsum(sizes) - sizes)[rows], sizes[rows]
        cells = np.repeat(firsts - (np.cumsum(taken) - taken), taken) + np.arange(taken.sum())
        keys = self.keys.iloc[rows].reset_index(drop=True)
        return replace(self.cells(cells), keys=keys, area=np.repeat(np.arange(len(rows)), taken))

    @property
    def sizes(self) -> Array:
        """How many cells each area has."""
        return np.bincount(self.area, minlength=len(self.keys))

    @property
    def sexes(self) -> Array:
        return np.asarray(self.keys["sex"].to_numpy(object))

    @property
    def numbers(self) -> Array:
        """The values, with 0 for those that are blank or hidden."""
        return np.where(np.isfinite(self.value), self.value, 0)

    def by_area(self, cells: Array | bool = True) -> Array:
        """The sum of some cells in each area."""
        return np.bincount(self.area, self.numbers * cells, len(self.keys))

    def total(self, cells: Array | bool = True) -> float:
        """The sum of some cells for a message, in which no one counts again under both sexes."""
        sums, is_both = self.by_area(cells), self.sexes == "both"
        return float(max(sums[is_both].sum(), sums[~is_both].sum()))

    def name(self, area: int) -> str:
        return row_name(self.keys.iloc[area].items())

    def group_name(self, cell: int) -> str:
        return Groups(self.start, self.stop).name(cell)

    def has_groups_of(self, other: "Counts") -> bool:
        names = ("area", "start", "stop")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def rectangle(self) -> tuple[Groups, Array]:
        """All the groups that any area has, and the values as (areas, groups), NaN if unknown."""
        # A complex number sorts by its first part and then its second, far faster than a row.
        pairs = np.column_stack([self.start, self.stop]).view(complex).ravel()
        edges, group = np.unique(pairs, return_inverse=True)
        check_ages_count(len(np.unique(edges.real)))
        check_size(len(self.keys) * len(edges), len(self.area))
        values = np.full((len(self.keys), len(edges)), np.nan)
        values[self.area, group] = np.where(self.value == HIDDEN, np.nan, self.value)
        return Groups(edges.real.copy(), edges.imag.copy()), values
