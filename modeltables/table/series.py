"""Tables that follow one another in time, for one or more groups."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table.arrays import Array
from modeltables.table.labels import dates_of, describe, is_time
from modeltables.table.life_table import LifeTable
from modeltables.table.patterns import check_tables, refuse_flagged
from modeltables.table.sex import SEXES

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_FORECAST = 500  # years
_LARGE_MISS = 1.0  # years of life expectancy


@dataclass(frozen=True, eq=False)
class Series:
    """A group is the tables that share a sex and every label but time."""

    tables: LifeTable  # batch (groups, years)
    keys: dict[str, Array]  # the labels of each group
    sex: Array  # its code
    years: Array  # evenly spaced; the middle of a period
    span: float  # from the first year of a period to its last; 0 for single years

    @property
    def step(self) -> float:
        return float(self.years[1] - self.years[0])

    def name(self, group: int) -> str:
        return describe(self.keys, self.sex, group)

    def ahead(self, to: float) -> Array:
        """The years, a step apart, that take the series as far as `to`."""
        last = self.years[-1] + self.span / 2
        if not isinstance(to, Real) or not last < float(to) <= last + _LONGEST_FORECAST:
            raise ModelTablesError(
                f"cannot forecast to {to}: the tables end in {last:g}. "
                f"Choose a later year, within {_LONGEST_FORECAST}."
            )
        count = np.ceil((to - last) / self.step - 1e-9)
        return np.asarray(self.years[-1] + self.step * np.arange(1, count + 1))

    def labelled(self, years: Array) -> dict[str, Any]:
        """The sex and labels of a batch (groups, years), with no first axis for one group."""
        index = (slice(None), None) if len(self.sex) > 1 else 0
        labels = {name: values[index] for name, values in self.keys.items()}
        labels["year"] = years.astype(int) if (years % 1 == 0).all() else years
        if self.span:
            half = self.span / 2
            labels["period"] = np.array([f"{year - half:g}-{year + half:g}" for year in years])
        return {"sex": np.array(SEXES)[self.sex][index], "labels": labels}

    def squeeze(self, values: Array, axis: int = 0) -> Array:
        """Drop the axis of groups where there is only one."""
        return values if len(self.sex) > 1 else np.asarray(values.take(0, axis))


def make_series(tables: LifeTable, fewest: int, purpose: str) -> Series:
    import pandas as pd

    check_tables(tables, "tables")
    dates = dates_of(tables._labels)
    if not dates:
        raise ModelTablesError(f"{purpose} needs tables with a label year, or period as 1970-1975.")
    refuse_flagged(tables)
    keys = {name: values.ravel() for name, values in tables._labels.items() if not is_time(name)}
    sex = np.broadcast_to(tables._sex, tables.batch).ravel()
    frame = pd.DataFrame({**keys, "sex": sex})
    group = frame.groupby(list(frame), sort=False, dropna=False).ngroup().to_numpy()
    first = np.unique(group, return_index=True)[1]
    years, when = np.unique(dates[0].mean(axis=0), return_inverse=True)
    held = np.zeros((len(first), len(years)), int)
    np.add.at(held, (group, when), 1)
    if (held != 1).any():
        at, year = np.argwhere(held != 1)[0]
        raise ModelTablesError(
            f"{describe(keys, sex, first[at])} has {held[at, year] or 'no'} tables for "
            f"{years[year]:g}, and each group needs one for every year. "
            "Choose groups or years with --where or select."
        )
    if len(years) < fewest:
        raise ModelTablesError(f"too few years: {purpose} needs {fewest}, and has {len(years)}.")
    steps = np.diff(years)
    if (uneven := ~np.isclose(steps, steps[:1])).any():
        at = uneven.argmax()
        raise ModelTablesError(
            f"the periods are uneven: {years[0]:g} to {years[1]:g} is {steps[0]:g} years, but "
            f"{years[at]:g} to {years[at + 1]:g} is {steps[at]:g}. "
            "Choose evenly spaced years with --where or select."
        )
    rows = np.empty_like(held)
    rows[group, when] = np.arange(len(group))
    span = max(float(np.diff(pair[:, rows[0, -1]])[0]) for pair in dates)
    keys = {name: values[first] for name, values in keys.items()}
    ends = {int(part.ages[-1]): own[0] for own, part in tables._parts()}
    if min(ends) < min(max(ends), 100):
        warn(f"every table is closed at {min(ends)}+, where {tables._name(ends[min(ends)])} ends.")
    return Series(tables._take(rows), keys, sex[first], years, span)


class Fit(ABC):
    """A method of projection, fitted to a series of tables.

    >>> import modeltables as mt
    >>> past = mt.lookup({"e0": [60, 63, 65]}, sex="male", model="world")
    >>> past = past.with_labels(year=[2000, 2010, 2020])
    >>> fit = mt.projection.lee_carter(past)
    >>> sorted(fit.parameters), fit.forecast(2040).labels["year"].tolist()
    (['a', 'b', 'drift', 'k', 'variance'], [2030, 2040])
    """

    def __init__(
        self, method: str, series: Series, ages: Array, parameters: Mapping[str, tuple[str, Array]]
    ) -> None:
        self._method = method
        self._series, self._ages, self._parameters = series, ages, dict(parameters)

    @property
    def method(self) -> str:
        """The method's name, as the command spells it."""
        return self._method

    @property
    def years(self) -> Array:
        """The years fitted; for periods, their middles."""
        return self._series.years

    @property
    def step(self) -> float:
        """The years from one table to the next. A drift is the change over one step."""
        return self._series.step

    @property
    def parameters(self) -> dict[str, Any]:
        """The estimates by name, with a first axis of groups if there are several."""
        return {
            name: self._series.squeeze(v.copy())[()] for name, (_, v) in self._parameters.items()
        }

    @abstractmethod
    def forecast(self, to: float) -> LifeTable:
        """The tables up to the year `to`, as a batch (years) or (groups, years)."""

    def to_frame(self) -> "pd.DataFrame":
        """The estimates, one a row: labels, sex, parameter, age, year and value."""
        import pandas as pd

        series, frames = self._series, []
        for name, (axis, values) in self._parameters.items():
            group, at = np.indices(values.reshape(len(values), -1).shape).reshape(2, -1)
            columns = {label: keys[group] for label, keys in series.keys.items()}
            columns |= {"sex": np.array(SEXES)[series.sex[group]], "parameter": np.array(name)}
            for index, points in (("age", self._ages), ("year", self.years)):
                columns[index] = points[at] if axis == index else np.array(np.nan)
            frames.append(pd.DataFrame({**columns, "value": values.ravel()}))
        return pd.concat(frames, ignore_index=True)

    def _history(self, convention: str) -> LifeTable:
        """The tables fitted, as a forecast under that convention would be labelled."""
        past = self._series.tables
        bare = replace(past, _labels={}, _ax=past.ax, _details={}, convention=convention)
        bare = bare if len(self._series.sex) > 1 else bare[0]
        return bare.with_labels(**self._series.labelled(self.years)["labels"])

    def _check_start(self, fitted: LifeTable, remedy: str) -> None:
        """Warn where the method's own table for the last year is far from the observed one."""
        observed, name = self._series.tables[:, -1], f"e{fitted.ages[0]:g}"
        miss = np.abs(np.ravel(fitted.entry(name)) - observed.entry(name))
        if miss.max() > _LARGE_MISS:
            warn(
                f"{self._series.name(int(miss.argmax()))}: {self.method} misses the last observed "
                f"{name} by {miss.max():.1f} years, and the forecast starts from there. {remedy}"
            )

    def __repr__(self) -> str:
        years = f"{self.years[0]:g} to {self.years[-1]:g} by {self.step:g}"
        return f"<{self.method} fit: {years}, {len(self._series.sex)} group(s)>"
