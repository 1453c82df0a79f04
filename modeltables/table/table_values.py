"""The values that a `LifeTable` shows. What makes new tables is in `life_table`."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from modeltables._errors import check_choice
from modeltables._messages import Message
from modeltables.table.arrays import Array, frozen
from modeltables.table.history import HasHistory
from modeltables.table.names import Name
from modeltables.table.tables import Tables


def _column(name: str, doc: str) -> Any:
    return property(lambda table: frozen(getattr(table._tables, name)), doc=doc)


def _detail(name: str, doc: str) -> Any:
    return property(lambda table: table._each(table._tables.detail(name)), doc=doc)


class TableValues(HasHistory):
    __slots__ = ("_tables",)
    _tables: Tables

    ages: Array = _column("ages", "The first age of each group.")
    qx: Array = _column("qx", "The probability of dying in the group.")
    ax: Array = _column("ax", "The years lived in the group by those who die in it.")
    ex: Array = _column("ex", "Life expectancy at the start of the group.")
    mx: Array = _column("mx", "The central death rate.")
    lx: Array = _column("lx", "Survivors to the start of the group.")
    dx: Array = _column("dx", "Deaths in the group.")
    Lx: Array = _column("Lx", "Person-years lived in the group.")
    Tx: Array = _column("Tx", "Person-years lived from the start of the group on.")
    Sx: Array = _column(
        "Sx", "Survivorship ratios for a projection, laid out as the UN prints them."
    )
    alpha = _detail("alpha", "The level in the logit system, or NaN if the table is not from it.")
    beta = _detail("beta", "The slope in the logit system, or NaN if the table is not from it.")
    level = _detail("level", "Coale and Demeny's level, or NaN in a table from any other model.")
    status = _detail("status", "'ok', 'extrapolated', or the reason why a flagged row is NaN.")
    country_found = _detail(
        "country_found", "The name of the country that was given, or an empty text."
    )
    adjustment = _detail(
        "adjustment", "What the infant adjustment did: 'none', 'kept', 'replaced' or 'raised'."
    )

    @property
    def batch(self) -> tuple[int, ...]:
        """The shape of the batch: () for a single table."""
        return self._tables.batch

    @property
    def convention(self) -> str:
        """The rules behind ax and the open group."""
        return self._tables.convention

    @property
    def method(self) -> str | None:
        """The method of lookup or projection that gave the tables, if any."""
        return self._tables.method

    @property
    def n(self) -> Array:
        """The width of each group: infinite for the open one."""
        return np.diff(self.ages, append=np.inf)

    @property
    def deaths(self) -> Array | None:
        """The deaths given to `from_counts`, if the tables came from there."""
        return None if self._tables.counts is None else frozen(self._tables.counts[0])

    @property
    def exposure(self) -> Array | None:
        """The person-years given to `from_counts`, if the tables came from there."""
        return None if self._tables.counts is None else frozen(self._tables.counts[1])

    @property
    def sex(self) -> Any:
        """'male', 'female' or 'both'. Like each value for a whole table, an array for a batch."""
        return self._each(self._tables.keys.sexes)

    @property
    def labels(self) -> Mapping[str, Any]:
        """What tells the tables apart, by name."""
        return MappingProxyType({k: self._each(v) for k, v in self._tables.keys.labels.items()})

    @property
    def closure(self) -> Any:
        """What gave the open group's expectancy, such as 'given', 'regression' or 'kannisto'."""
        return self._each(self._tables.closure())

    @property
    def ending(self) -> Any:
        """How the table ends: 'end of life', or an expectancy 'given' or by 'convention'."""
        return self._each(self._tables.endings())

    def entry(self, name: str) -> Any:
        """A probability such as '45q15' or a life expectancy such as 'e0', for each table.

        If it starts or ends inside a group, as '2q0' or 'e62' may, it is that of `single_years`.

        >>> import modeltables as mt
        >>> t = mt.LifeTable.from_lx([100, 90, 60], ages=[70, 75, 80], sex="male")
        >>> round(t.entry("10q70"), 3)
        0.4
        """
        return self._each(self._tables.entry(name))

    def interval(self, column: str, level: float = 0.95) -> tuple[Array, Array]:
        """The lower and upper prediction limits of 'qx' or 'ex', where they are known.

        Tables have them if they come from a lookup, a fit, a forecast or `from_counts`.

        >>> import modeltables as mt
        >>> t = mt.lookup({"5q0": 0.05, "45q15": 0.2}, sex="female", model="world")
        >>> low, high = t.interval("ex", 0.95)
        >>> bool(low[0] < t.ex[0] < high[0])
        True
        """
        check_choice(Name(Message("column for an interval")), column, ("qx", "ex"))
        low, high = self._tables.limits(column, level)
        return low, high

    def _each(self, values: Array) -> Any:
        return frozen(np.reshape(values, self.batch)) if self.batch else np.asarray(values).item()
