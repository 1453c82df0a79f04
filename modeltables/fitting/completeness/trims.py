"""The methods, and the range of ages on which each is measured."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from modeltables._age_labels import read_age
from modeltables._errors import ModelTablesError, check_choice, listed
from modeltables._messages import Message
from modeltables.fitting.census_counts import WIDTH
from modeltables.table.arrays import Array

OF_TWO_CENSUSES, OF_ONE_CENSUS = ("ggb", "seg", "hybrid"), ("brass", "preston-coale")
_FEWEST_GROUPS = 3


class Trim(NamedTuple):
    """The first ages of the first and the last group."""

    first: int
    last: int
    is_default: bool = False

    def __str__(self) -> str:
        return f"{self.first}-{self.last}"

    def within(self, starts: Array) -> "Trim":
        """A default trim stops before the open group, wherever that starts."""
        if not self.is_default:
            return self
        return self._replace(last=min(self.last, int(starts[-2])))

    def mask(self, starts: Array) -> Array:
        """Which of the closed groups it holds."""
        return np.asarray((self.first <= starts[:-1]) & (starts[:-1] <= self.last))

    def fault(self, starts: Array, needs_younger_group: bool) -> Message | None:
        youngest, oldest = starts[0] + WIDTH * needs_younger_group, starts[-2]
        if youngest <= self.first and self.last <= oldest:
            return None
        return Message(
            "with these ages, the trim must lie within {youngest:g}-{oldest:g}. It is {trim}.",
            argument="trim",
            youngest=youngest,
            oldest=oldest,
            trim=self,
        )


class Choice(NamedTuple):
    """One method with its trims. Only the hybrid may have two that differ."""

    method: str
    trim: Trim
    balance_trim: Trim

    def within(self, starts: Array) -> "Choice":
        return Choice(self.method, self.trim.within(starts), self.balance_trim.within(starts))

    def fault(self, starts: Array) -> Message | None:
        has_balance = self.method in ("ggb", "hybrid", "brass")
        return self.balance_trim.fault(starts, has_balance) or self.trim.fault(starts, False)

    @property
    def trims(self) -> str:
        if self.trim[:2] == self.balance_trim[:2]:
            return str(self.trim)
        return f"{self.balance_trim}, {self.trim}"


_DEFAULTS = {
    "ggb": Trim(40, 65, True),
    "seg": Trim(50, 65, True),
    "hybrid": Trim(40, 65, True),
    "brass": Trim(5, 65, True),
    "preston-coale": Trim(15, 60, True),
}


def choose(method: Any, trim: Any, available: tuple[str, ...]) -> list[Choice]:
    """The arguments `method` and `trim` of `completeness`."""
    methods = listed(method) or list(available)
    for name in methods:
        check_choice("method", name, available)
    if isinstance(trim, Mapping):
        for name in trim:
            check_choice("method", name, available)
        given = {name: _read_trim(ages) for name, ages in trim.items()}
    else:
        given = {} if trim is None else dict.fromkeys(available, _read_trim(trim))
    used = {*methods, *(("ggb", "seg") if "hybrid" in methods and "hybrid" not in given else ())}
    if isinstance(trim, Mapping) and (unused := [name for name in given if name not in used]):
        raise ModelTablesError(
            "there is a trim for {method}, but that method is not used.",
            argument="trim",
            method=unused[0],
        )
    choices = []
    for name in dict.fromkeys(methods):
        ages = given.get(name, _DEFAULTS[name])
        if name == "hybrid" and name not in given:
            choices.append(Choice(name, given.get("seg", ages), given.get("ggb", ages)))
        else:
            choices.append(Choice(name, ages, ages))
    return choices


def _read_trim(given: Any) -> Trim:
    """It may end with the first age of its last group, or with the last: 15-60 is 15-64."""
    label = read_age(given) if isinstance(given, str) else None
    try:
        first, last = map(float, (label.start, label.stop - 1) if label else given)
    except (TypeError, ValueError):
        first = last = np.nan
    if not (first >= 0 and first % WIDTH == 0 and last % WIDTH in (0, WIDTH - 1)):
        raise ModelTablesError(
            "a trim names its first and last groups of five years, such as 15-60. It is not "
            "{given!r}.",
            argument="trim",
            given=given,
        )
    trim = Trim(int(first), int(last // WIDTH * WIDTH))
    if trim.last - trim.first < WIDTH * (_FEWEST_GROUPS - 1):
        raise ModelTablesError(
            "a trim needs at least {fewest} age groups, and {trim} has fewer.",
            argument="trim",
            fewest=_FEWEST_GROUPS,
            trim=trim,
        )
    return trim
