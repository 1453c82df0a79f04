"""Reasons to doubt fitted tables, gathered over a batch into one warning."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from modeltables._errors import warn
from modeltables._messages import Message, about, in_turn
from modeltables.fitting.posterior import Evidence, Posterior
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups
from modeltables.table.keys import Keys


class Doubt(NamedTuple):
    """One test of a block of tables. `size` is above 1 for each that fails it."""

    kind: str
    size: Array
    describe: Callable[[int], Message]  # it is asked only about the row of the largest size
    is_vague: bool = False  # it names no cause, so it is told only if no other doubt is


class Fitted(NamedTuple):
    """A block of areas, fitted to one kind of counts."""

    posterior: Posterior
    evidence: Evidence
    measures: dict[str, Array]  # the columns of `goodness_of_fit`
    doubts: list[Doubt]  # those that only this kind of counts can raise
    groups: Groups


class DoubtLog:
    """How many tables have each kind of doubt, and the words for the worst of them."""

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._counts: Counter[str] = Counter()
        self._largest: dict[str, float] = {}
        self._messages: dict[str, Message] = {}
        self._doubted = 0

    def add(self, rows: Array, doubts: Sequence[Doubt], has_table: Array) -> Array:
        """Note the doubts about a block, and say which of its rows have any."""
        is_doubted = np.zeros(len(rows), bool)
        of_kind: dict[str, Array] = {}
        for doubt in sorted(doubts, key=lambda doubt: doubt.is_vague):
            size = np.nan_to_num(doubt.size) * has_table
            if doubt.is_vague:
                size[is_doubted] = 0
            is_doubted |= size > 1
            of_kind[doubt.kind] = of_kind.get(doubt.kind, False) | (size > 1)
            if size.max() > self._largest.get(doubt.kind, 1):
                worst = int(size.argmax())
                self._largest[doubt.kind] = size[worst]
                self._messages[doubt.kind] = about(
                    self._keys.name(rows[worst]), doubt.describe(worst)
                )
        self._counts.update({kind: int(fails.sum()) for kind, fails in of_kind.items()})
        self._doubted += int(is_doubted.sum())
        return is_doubted

    def warn(self) -> None:
        lines = []
        for kind, count in self._counts.items():
            if count == 1:
                lines.append(self._messages[kind])
            elif count > 1:
                others = Message("Other tables with this fault: {count:,}.", count=count - 1)
                lines.append(in_turn([self._messages[kind], others]))
        if lines and self._keys.size > 1:
            total = Message(
                "Tables in doubt, which have the status extrapolated: {doubted:,} of {total:,}.",
                doubted=self._doubted,
                total=self._keys.size,
            )
            lines.append(total)
        if lines:
            warn(in_turn(lines, "\n"))
