"""What every method of projection returns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from modeltables.projection.series import Series
from modeltables.table.arrays import Array, frozen
from modeltables.table.history import HasHistory
from modeltables.table.keys import beside
from modeltables.table.life_table import LifeTable
from modeltables.table.mixed import shared

# By name: what the values run over ("age", "year" or ""), and the values of each group.
Parameters: TypeAlias = Mapping[str, tuple[str, Array]]


class Fit(HasHistory, ABC):
    """A method of projection, fitted to a series of tables.

    >>> import modeltables as mt
    >>> past = mt.lookup({"e0": [60, 63, 65]}, sex="male", model="world")
    >>> past = past.with_labels(year=[2000, 2010, 2020])
    >>> fit = mt.projection.lee_carter(past)
    >>> sorted(fit.parameters), fit.forecast(2040).labels["year"].tolist()
    (['a', 'b', 'drift', 'k', 'variance'], [2030, 2040])
    """

    def __init__(self, method: str, series: Series, ages: Array, parameters: Parameters) -> None:
        self._method = method
        self._series, self._ages, self._parameters = series, ages, dict(parameters)

    @property
    def method(self) -> str:
        """The method's name, as the command spells it."""
        return self._method

    @property
    def years(self) -> Array:
        """The years fitted; for periods, their middles."""
        return frozen(self._series.years)

    @property
    def step(self) -> float:
        """The years from one forecast table to the next. A drift is the change over one step.

        If the years fitted are uneven, it is the longest step that reaches each of them.
        """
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

    def to_frame(self) -> pd.DataFrame:
        """The estimates, one a row: labels, sex, parameter, age, year and value."""
        keys, frames = self._series.keys, []
        for name, (axis, values) in self._parameters.items():
            group, at = np.indices(values.reshape(len(values), -1).shape).reshape(2, -1)
            columns = {"sex": keys.sexes[group], "parameter": np.array(name)}
            for index, points in (("age", self._ages), ("year", self.years)):
                columns[index] = points[at] if axis == index else np.array(np.nan)
            columns["value"] = values.ravel()
            frames.append(pd.DataFrame(beside(keys.take(group).labels, columns)))
        return pd.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        years = f"{self.years[0]:g} to {self.years[-1]:g} by {self.step:g}"
        return f"<{self.method} fit: {years}, {self._series.keys.size} group(s)>"


def history(fit: Fit, convention: str) -> LifeTable:
    """The tables fitted, labelled as a forecast under that convention would be."""
    series = fit._series
    past = shared(series.tables)
    past = replace(past, keys=past.keys.only(()), given_ax=past.ax, convention=convention)
    table = LifeTable(past if series.keys.size > 1 else past[0])
    return table.with_labels(**series.labelled(fit.years)["labels"])
