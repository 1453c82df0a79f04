"""The age groups of counts, which may have gaps and need not be those of a life table."""

import re
from typing import Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table.ages import check_ages
from modeltables.table.arrays import Array


class Groups(NamedTuple):
    """Age groups. They may overlap, if no row has counts in two that do."""

    start: Array
    stop: Array

    @staticmethod
    def of(ages: Any, width: int) -> "Groups":
        """The last group is open, unless there is one more age than the `width` of the counts."""
        if isinstance(ages, Groups):
            return ages
        edges = check_ages(ages).astype(float)
        if len(edges) - width not in (0, 1):
            raise ModelTablesError(
                f"the counts have {width} values for each table, but there are {len(edges)} ages. "
                "Their last axis must run over the ages."
            )
        return Groups(edges[:width], np.append(edges, np.inf)[1 : width + 1])

    def name(self, group: int) -> str:
        start, stop = self.start[group], self.stop[group]
        return f"{start:g}" + ("+" if stop == np.inf else f"-{stop - 1:g}" * bool(stop > start + 1))

    def trusted(self, trust: Any) -> Array:
        """`trust` holds ages, or the first and last of them as a pair or as text such as "5-74"."""
        if trust is None:
            return np.ones(len(self.start), bool)
        if isinstance(trust, str) and (ends := re.fullmatch(r"\s*(\d+)\s*-\s*(\d+)\s*", trust)):
            trust = int(ends[1]), int(ends[2])
        elif isinstance(trust, str):
            raise ModelTablesError(f'trust is a range of ages such as "5-74", not "{trust}".')
        pair = isinstance(trust, tuple) and len(trust) == 2
        ages = check_ages(
            np.arange(trust[0], trust[1] + 1) if pair else sorted(set(np.ravel(trust)))
        )
        begun = np.isin(self.start, ages)
        whole = begun & (
            (self.stop <= ages[-1] + 1) | (self.start == ages[-1]) | np.isinf(self.stop)
        )
        if (cut := begun & ~whole).any():
            warn(
                f"the group {self.name(int(cut.argmax()))} runs past the trusted ages, so its "
                "counts are not used."
            )
        if not whole.any():
            raise ModelTablesError("no age group of the counts lies within the trusted ages.")
        return np.asarray(whole)
