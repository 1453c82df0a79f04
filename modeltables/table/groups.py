"""The age groups of counts, which may have gaps and need not be those of a life table."""

from typing import Any, NamedTuple

import numpy as np

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, warn
from modeltables.table.ages import check_ages, stated_ends
from modeltables.table.arrays import Array

_OLD = 85  # to trust an open group, the trusted ages must reach this one at least


class Groups(NamedTuple):
    """Age groups. They may overlap, if no row has counts in two that do."""

    start: Array
    stop: Array

    @staticmethod
    def of(ages: Any, width: int) -> "Groups":
        """The last group is open, unless there is one more age than the `width` of the counts."""
        if isinstance(ages, Groups):
            return ages
        labels = [read_age(age) if isinstance(age, str) else None for age in np.ravel(ages)]
        ranges = np.array([age[:2] for age in labels if age and not age.from_date]).reshape(-1, 2)
        if len(ranges) == len(labels) == width and (ranges[:-1, 1] < ranges[1:, 0]).any():
            start, stop = ranges[:, 0], stated_ends(*ranges.T)
            following = np.append(start[1:], np.inf)  # labels may leave some ages out
            return Groups(start, np.where(np.isnan(stop), following, stop))
        edges = check_ages(ages).astype(float)
        if len(edges) - width not in (0, 1):
            raise ModelTablesError(
                "the counts have {width} values for each table, but there are {count} ages. "
                "Their last axis must run over the ages.",
                width=width,
                count=len(edges),
            )
        return Groups(edges[:width], np.append(edges, np.inf)[1 : width + 1])

    def name(self, group: int) -> str:
        start, stop = self.start[group], self.stop[group]
        if stop == np.inf:
            return f"{start:g}+"
        return f"{start:g}-{stop - 1:g}" if stop > start + 1 else f"{start:g}"

    def within(self, ages: str) -> Array:
        """Which groups lie wholly within some ages, written as in "0-4, 100+"."""
        inside = np.zeros(len(self.start), bool)
        for text in ages.split(","):
            if (age := read_age(text)) is None:
                raise ModelTablesError(
                    '"{text}" is not an age or a range of ages, such as 0-4 or 100+.', text=text
                )
            inside |= (self.start >= age.start) & (self.stop <= np.fmax(age.stop, age.start + 1))
        return inside

    def trusted(self, trust: Any) -> Array:
        """Which groups lie within the ages of `trust`, in any form that `fit` takes."""
        if trust is None:
            return np.ones(len(self.start), bool)
        spans = _spans(trust)
        if spans is not None:
            first, last = spans.T[..., None]
            end = np.where(np.isinf(self.stop), np.maximum(self.start, _OLD), self.stop - 1)
            whole = ((first <= self.start) & (end <= last)).any(axis=0)
            if (cut := ((first < self.stop) & (self.start <= last)).any(axis=0) & ~whole).any():
                warn(
                    "only part of the group {group} is within the trusted ages, so its counts "
                    "are not used.",
                    group=self.name(int(cut.argmax())),
                )
        elif (whole := np.asarray(trust)).dtype != bool:
            whole = np.isin(self.start, whole)
        if whole.shape != self.start.shape or not whole.any():
            raise ModelTablesError(
                "no age group of the counts lies within the trusted ages.", argument="trust"
            )
        return np.asarray(whole)


def _spans(trust: Any) -> Array | None:
    """The first and last age of each range; None for a mask, or the first ages of some groups."""
    given = trust
    if isinstance(trust, str):
        found = [read_age(part) for part in trust.split(",")]
        trust = [(a.start, np.fmax(a.stop - 1, a.start)) if a else (1, 0) for a in found]
    elif isinstance(trust, slice) or (isinstance(trust, range) and trust.step == 1):
        trust = [(trust.start or 0, trust.stop and trust.stop - 1)]
    try:
        if np.asarray(trust).dtype == bool:
            return None
        ages = np.array(trust, float)
    except (TypeError, ValueError):
        ages = np.empty(0)
    if ages.ndim == 1 and len(ages) > 2:
        return ages[None, [0, -1]] if (np.diff(ages) == 1).all() else None
    if ages.shape[-1:] == (2,):
        ages = np.where(np.isnan(ages), [0, np.inf], ages).reshape(-1, 2)
        if (ages[:, 0] <= ages[:, 1]).all():
            return ages
    raise ModelTablesError(
        'trust is a range of ages, the younger first, such as "5-74" or "5+". It is not {given!r}.',
        argument="trust",
        given=given,
    )
