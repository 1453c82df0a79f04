"""Counts that cannot be fitted. A fault is kept for its own row, so that the rest can go on."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from modeltables._messages import Message
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups


class Faults(dict[int, Message]):
    """The first fault of each bad row."""

    def note_rows(self, is_bad: ArrayLike, fault: Message) -> None:
        for row in np.flatnonzero(is_bad).tolist():
            self.setdefault(row, fault)

    def new(self, is_bad: Array) -> Iterator[tuple[int, int]]:
        """Each row of a (rows, groups) mask that has no fault yet, with its first bad group."""
        for row in np.flatnonzero(is_bad.any(axis=1)).tolist():
            if row not in self:
                yield row, int(is_bad[row].argmax())


def check_counts(name: object, counts: Array, groups: Groups, faults: Faults) -> None:
    for row, group in faults.new((counts < 0) | np.isinf(counts)):
        faults[row] = Message(
            "{name} is {count:g} at age {age}, but a count must be 0 or more.",
            name=name,
            count=counts[row, group],
            age=groups.name(group),
        )


def overlaps(groups: Groups) -> Array:
    """Whether each group (row) shares an age with each other one (column)."""
    overlap = (groups.start[:, None] < groups.stop) & (groups.start < groups.stop[:, None])
    np.fill_diagonal(overlap, False)
    return np.asarray(overlap)


def check_overlap(is_held: Array, groups: Groups, faults: Faults) -> None:
    """The groups of two areas may overlap, but not those of one."""
    overlap = overlaps(groups)
    if not overlap.any():
        return
    for row, group in faults.new(is_held & (is_held @ overlap)):
        faults[row] = Message(
            "the age groups {first} and {second} overlap. Keep one of them.",
            first=groups.name(group),
            second=groups.name(int((is_held[row] & overlap[group]).argmax())),
        )
