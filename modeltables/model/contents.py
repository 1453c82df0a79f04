"""What a model holds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables._messages import Message, Setting, all_of
from modeltables.model.grid import Grid
from modeltables.model.regression import Regression
from modeltables.model.residuals import Residuals
from modeltables.model.surface import Surface
from modeltables.table.arrays import Array
from modeltables.table.entries import Entry, join_names
from modeltables.table.keys import SEXES

METHODS = ("grid", "surface", "linear-regression", "log-regression", "logit-parameters")

EntrySet: TypeAlias = tuple[Entry, ...]


class UsualFamily(NamedTuple):
    """A published family as real tables follow it, about which its errors were measured."""

    surface: Surface  # for e0
    e0: Array  # the two ends of the range over which they are spread


@dataclass(frozen=True, eq=False, repr=False)
class Member:
    """The part of a model for one sex."""

    standard: Array  # logits at the end of each closed group
    grid: Grid
    infant_ratio: float | None = None
    patterns: int = 0
    tail: Array | None = None  # a factor and a power on the Kannisto expectancy
    ranges: dict[EntrySet, Array] = field(default_factory=dict)  # in order of preference
    surfaces: dict[EntrySet, Surface] = field(default_factory=dict)
    regressions: dict[tuple[str, EntrySet], Regression] = field(default_factory=dict)
    # By method, or "reference" for a surface with one.
    residuals: dict[tuple[str, EntrySet], Residuals] = field(default_factory=dict)
    roughness: float = 0.0  # in log hazards: how much rougher real tables are than its patterns
    floor: str | None = None  # a built-in model whose limits its own are no narrower than
    levels: Array | None = None  # the e0 of level 1, level 2 and so on
    usual: UsualFamily | None = None
    childhood: str | None = None  # the Coale-Demeny family whose split of ages 1-4 it takes
    formula: EntrySet | None = None  # the pair whose surface holds every pattern of the model


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """A whole model, with a member for each sex."""

    name: str
    ages: Array
    default_method: str
    origin: dict[str, Any]
    members: dict[str, Member]
    # What lookups derive and reuse. Threads that race to fill a key only repeat the work.
    cache: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def member(self, sex: str) -> Member:
        if sex not in self.members:
            raise ModelTablesError(
                'model "{model}" has no patterns for sex "{sex}". It has {sexes}.',
                argument="sex",
                model=self.name,
                sex=sex,
                sexes=all_of(self.members),
            )
        return self.members[sex]

    @cached_property
    def tails(self) -> Array | None:
        """Every sex's tail, as a life table takes them."""
        tails = [getattr(self.members.get(sex), "tail", None) for sex in SEXES]
        if all(tail is None for tail in tails):
            return None
        return np.array([np.full(2, np.nan) if tail is None else tail for tail in tails]).T

    def regression(self, sex: str, method: str, entries: EntrySet) -> Regression:
        check_choice("regression", method, METHODS[2:])
        fits = self.member(sex).regressions
        if (method, entries) in fits:
            return fits[method, entries]
        if stored := [join_names(names) for name, names in fits if name == method]:
            remedy = Message("It has one for {sets}.", sets=", ".join(stored))
        else:
            remedy = Message("Use {grid}.", grid=Setting("method", "grid"))
        raise ModelTablesError(
            'model "{model}" has no {method} for {entries}.',
            remedy=remedy,
            argument="method",
            model=self.name,
            method=method,
            entries=join_names(entries),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Contents, (self.name, self.ages, self.default_method, self.origin, self.members)
