"""The rates and counts of a series at the ages to be fitted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, about
from modeltables.projection import remedies
from modeltables.projection.series import Series, make_series
from modeltables.table.ages import abridged_ages, describe_ages
from modeltables.table.arrays import Array
from modeltables.table.life_table import LifeTable, core
from modeltables.table.regroup import reopen

FEWEST_YEARS = 3
_THIN_AGE = 100
NO_DEATHS = Message("the rate is 0 at age {age:g} in {year:g}, which {method} cannot take.")
ALL_DIE = Message("everyone dies at age {age:g} in {year:g}, which {method} cannot take.")


def can_merge(series: Series) -> bool:
    return len(abridged_ages(series.tables.ages)) < len(series.tables.ages)


def without_thin_ages(series: Series, ages: Sequence[int] | None) -> Series:
    """Unless ages were chosen, pool the oldest: their noise would otherwise drive the whole fit."""
    if ages is not None or _THIN_AGE not in series.tables.ages[2:-1]:
        return series
    warn(
        "ages from {age} on have few deaths, so they are fitted as one group.",
        remedy="To choose the ages, use {ages}.",
        age=_THIN_AGE,
        ages=remedies.AGES,
    )
    return replace(series, tables=reopen(series.tables, _THIN_AGE))


class Rates:
    """Arrays have shape (groups, years, fitted ages)."""

    def __init__(
        self,
        given: LifeTable,
        ages: Sequence[int] | None,
        method: str,
        *,
        closed: bool = False,
        hold: bool = True,
    ) -> None:
        self.series = without_thin_ages(make_series(core(given), FEWEST_YEARS, method), ages)
        self.method, tables = method, self.series.tables
        chosen = np.ones(len(tables.ages), bool) if ages is None else np.isin(tables.ages, ages)
        # An open group that only the closure fills is no observation.
        chosen[-1] &= not closed and (tables.endings() == "given").any()
        chosen[-1] &= tables.counts is None or np.isfinite(tables.counts[..., -1]).all()
        at = np.flatnonzero(chosen)
        if len(at) < 2 or at[-1] - at[0] >= len(at):
            raise ModelTablesError(
                "{method} needs two or more age groups in a row, out of {ages}. Give a range, "
                "such as 55-89.",
                method=method,
                ages=describe_ages(tables.ages),
            )
        self.columns = slice(at[0], at[-1] + 1)
        self.ages = tables.ages[self.columns]
        # One more than the rates if the last group is closed.
        self.limits = tables.ages[at[0] : at[-1] + 2]
        # The expectancy of the ages above those chosen. Where it is NaN, the closure gives it.
        self.held = np.full(self.series.keys.size, np.nan)
        if hold and ages is not None and len(self.limits) > len(self.ages):
            last = tables[:, -1]
            is_observed = (self.limits[-1] < last.ages[-1]) | (last.endings() == "given")
            self.held = np.where(is_observed, last.ex[:, at[-1] + 1], np.nan)
        self.mx, self.qx = tables.mx[..., self.columns], tables.qx[..., self.columns]
        self.counts: Array | None = (
            None if tables.counts is None else tables.counts[..., self.columns]
        )

    @property
    def remedy(self) -> Message:
        """What to do about ages that have too few deaths."""
        if can_merge(self.series):
            return remedies.MERGE
        if self.counts is not None and self.method != "lee-carter-poisson":
            return Message(
                "Use {method}, which takes ages with no deaths.",
                method=remedies.method("lee-carter-poisson"),
            )
        return Message(
            "Use {method}, which needs no deaths at any one age.",
            method=remedies.method("logit-trend"),
        )

    def need_counts(self, refusal: Message) -> Array:
        if self.counts is None:
            raise ModelTablesError(
                refusal.with_remedy(Message("Give the counts, or use plain lee-carter."))
            )
        return self.counts

    def refuse(self, bad: Array, fault: Message) -> None:
        """`fault` is given the age, the year and the method."""
        if not bad.any():
            return
        group, year, age = np.argwhere(bad)[0]
        remedy = self.remedy
        if remedy is remedies.MERGE and self.counts is not None:
            remedy = Message(
                "Use {method} with {merge}.",
                method=remedies.method("lee-carter-poisson"),
                merge=remedies.MERGE_AGES,
            )
        fault = fault.with_values(
            age=self.ages[age], year=self.series.years[year], method=self.method
        )
        raise ModelTablesError(about(self.series.keys.name(group), fault.with_remedy(remedy)))

    def logs(self) -> Array:
        self.refuse(self.mx == 0, NO_DEATHS)
        return np.asarray(np.log(self.mx))
