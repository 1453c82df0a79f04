"""The estimates of every area and method, judged and laid out as a frame."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from modeltables._errors import warn
from modeltables._messages import Message, about
from modeltables.fitting.areas import Areas
from modeltables.fitting.batch import BAD_COUNTS, named_faults, refuse_bad_areas
from modeltables.fitting.census_counts import Censuses
from modeltables.fitting.completeness import methods
from modeltables.fitting.completeness.trims import Choice
from modeltables.fitting.completeness.verdicts import (
    MOST_COMPLETE,
    Signs,
    doubts_of_level,
    doubts_of_method,
    is_possible,
    too_many_deaths,
)
from modeltables.fitting.doubts import DoubtLog
from modeltables.report.bad_rows import leave_out
from modeltables.table.arrays import Array
from modeltables.table.keys import Keys, beside

_NO_ESTIMATE = "the method gives no estimate"
_MEASURES = ("completeness", "coverage", "growth")
_POINTS = ("registered", "implied", "residual", "ratio")


class Results:
    """Its arrays have shape (areas, methods)."""

    def __init__(
        self, areas: Areas, choices: Sequence[Choice], open_expectancy: Array, growth: Array
    ) -> None:
        self.areas, self.choices = areas, choices
        self.open_expectancy, self.growth = open_expectancy, growth
        self.cells = np.arange(areas.keys.size * len(choices)).reshape(-1, len(choices))
        self.measures = {name: np.full(self.cells.shape, np.nan) for name in _MEASURES}
        self.signs = np.full((len(Signs._fields), *self.cells.shape), np.nan)
        self.trims = np.full(self.cells.shape, "", object)
        self.points: list[pd.DataFrame] = []  # indexed by cell

    def measure(self, rows: Array, censuses: Censuses) -> None:
        """Every method, on some areas of one design."""
        starts = censuses.groups.start
        ending = methods.Ending(self.areas.keys.codes[rows], self.open_expectancy[rows])
        for column, choice in enumerate(choice.within(starts) for choice in self.choices):
            estimate = methods.estimate(choice, censuses, ending, self.growth[rows])
            for name in _MEASURES:
                self.measures[name][rows, column] = getattr(estimate, name)
            self.signs[:, rows, column] = methods.signs_of(choice, censuses, estimate)
            self.trims[rows, column] = choice.trims
            points = {
                "age": np.tile(starts[:-1].astype(int), len(rows)),
                "in_trim": np.tile(choice.trim.mask(starts), len(rows)),
                **{name: values.ravel() for name, values in estimate.by_age.items()},
            }
            cells = np.repeat(self.cells[rows, column], len(starts) - 1)
            self.points.append(pd.DataFrame(points, index=cells).replace([np.inf, -np.inf], np.nan))

    def frame(self, on_error: str, by_age: bool) -> pd.DataFrame:
        areas, names = self.areas, [choice.method for choice in self.choices]
        status = self._refuse_impossible()
        if on_error == "raise":
            refuse_bad_areas(areas)
        kept = self.cells
        if on_error == "skip":
            leave_out(named_faults(areas), areas.keys.size)
            kept = np.delete(kept, list(areas.faults), axis=0)
        status[self._doubted()] = "extrapolated"

        columns = {"method": np.tile(names, areas.keys.size), **self.measures}
        columns |= {"trim": self.trims, "status": status}
        frame = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
        frame = frame.iloc[kept.ravel()]
        if by_age:
            points = pd.concat(self.points) if self.points else pd.DataFrame()
            frame = frame.join(points.reindex(columns=["age", "in_trim", *_POINTS]))
        rows = frame.index // len(names)
        keys = {name: values[rows] for name, values in areas.keys.columns().items()}
        return pd.DataFrame(beside(keys, {name: frame[name].to_numpy() for name in frame}))

    def _refuse_impossible(self) -> Array:
        """Blank each impossible estimate. An area is bad if it is left with none."""
        completeness, faults = self.measures["completeness"], self.areas.faults
        is_impossible = ~is_possible(completeness)
        status = np.where(is_impossible, _NO_ESTIMATE, "ok").astype(object)
        status[list(faults)] = BAD_COUNTS
        for row in np.flatnonzero(is_impossible.all(axis=1)).tolist():
            faults.setdefault(row, _why_impossible(completeness[row, 0]))
        if len(partly := np.argwhere(is_impossible & ~is_impossible.all(axis=1, keepdims=True))):
            row, column = partly[0]
            place = self._keys().name(self.cells[row, column])
            warn(
                "{fault} Estimates left blank: {count:,}.",
                fault=about(place, _why_impossible(completeness[row, column])),
                count=len(partly),
            )
        for values in self.measures.values():
            values[is_impossible] = np.nan
        return status

    def _doubted(self) -> Array:
        completeness = self.measures["completeness"].ravel()
        signs = Signs(*(values.ravel() for values in self.signs))
        if not self.cells.size:
            return np.zeros(self.cells.shape, bool)
        log = DoubtLog(self._keys())
        doubts = [*doubts_of_level(completeness, signs.coverage), *doubts_of_method(signs)]
        is_doubted = log.add(self.cells.ravel(), doubts, ~np.isnan(completeness))
        log.warn()
        return is_doubted.reshape(self.cells.shape)

    def _keys(self) -> Keys:
        """Those of each cell, to name it in a message."""
        keys, names = self.areas.keys, [choice.method for choice in self.choices]
        labels = {name: values for name, values in keys.columns().items() if name != "sex"}
        labels = {name: np.repeat(values, len(names)) for name, values in labels.items()}
        labels = beside(labels, {"method": np.tile(names, keys.size)})
        return Keys((self.cells.size,), np.repeat(keys.codes, len(names)), labels)


def _why_impossible(completeness: float) -> Message:
    if MOST_COMPLETE < completeness < np.inf:
        return too_many_deaths(completeness)
    return Message(
        "the deaths that the censuses imply do not rise with age as the registered ones do. "
        "Migration may be the cause, or the deaths may be too few."
    )
