"""The chance of living to each payment, on period tables or along cohorts."""

from dataclasses import dataclass, replace

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.table.arrays import Array
from modeltables.table.cohort import cohort_qx
from modeltables.table.labels import dates_of
from modeltables.table.life_table import LifeTable
from modeltables.table.patterns import check_tables, refuse_flagged
from modeltables.table.series import Series, make_series
from modeltables.table.sex import SEXES
from modeltables.valuation.contracts import Contract

_END_OF_LIFE = 120


@dataclass(frozen=True)
class Survival:
    chance: Array  # (*batch, years from 0)
    keys: dict[str, Array]  # the labels and sex of the batch, flat


class Basis:
    """Tables made ready once, for any number of contracts."""

    def __init__(
        self, tables: LifeTable, year: int | None, beyond: str | None, unisex: bool = False
    ) -> None:
        check_tables(tables, "tables")
        if year is None and beyond is not None:
            raise ModelTablesError("a rule beyond the last year is for cohorts. Give their year.")
        self._given, self._year, self._beyond = tables, year, beyond
        self._unisex = unisex  # a table of both sexes serves a contract of either
        self._ready: dict[str | None, tuple[LifeTable, Series | None, int]] = {}

    def survival(self, contract: Contract) -> Survival:
        if contract.sex not in self._ready:
            self._ready[contract.sex] = self._prepare(contract.sex)
        tables, series, open_age = self._ready[contract.sex]
        (years, for_life), age, first = contract._reach(), contract.age, tables.ages[0]
        if age < first:
            raise ModelTablesError(f"age {age} is before the table's first age, {first}.")
        if age > open_age:
            raise ModelTablesError(
                f"age {age} is past the table, which ends at {open_age}+. "
                "Extend it with --open-age."
            )
        if age + years > open_age:
            raise ModelTablesError(
                f"the term runs to age {age + years}, past the table, which ends at {open_age}+. "
                "Shorten it, or extend the table with --open-age."
            )
        if for_life:
            years = tables.ages[-1] - age
            if tables.ages[-1] < 100:
                warn(
                    f"qx is 1 at age {open_age}, so no payment falls after it. If that is an open "
                    "group, extend the table with --open-age."
                )
        if series is None or self._year is None:
            qx, keys = tables.qx[..., age - first :][..., :years], tables._keys()
        else:
            qx = series.squeeze(cohort_qx(series, age, self._year, years, self._beyond))
            keys = {**series.keys, "sex": np.array(SEXES)[series.sex]}
        chance = np.ones((*qx.shape[:-1], years + 1))
        np.cumprod(1 - qx, axis=-1, out=chance[..., 1:])
        return Survival(chance, keys)

    def _prepare(self, sex: str | None) -> tuple[LifeTable, Series | None, int]:
        unisex = self._unisex and np.all(self._given.sex == "both")
        tables = self._given if sex is None or unisex else self._given.select(sex=sex)
        series = None if self._year is None else make_series(tables, 2, "a cohort")
        tables = (tables if series is None else series.tables)._shared()
        refuse_flagged(tables)
        open_age, width = int(tables.ages[-1]), int(tables.ages[-1] - tables.ages[-2])
        # A bare qx of 1 in single years is the end of life. Any other open group is lived through.
        if open_age < _END_OF_LIFE and not (tables._final and width == 1):
            tables = tables.single_years().with_open_age(_END_OF_LIFE)
        tables = tables.single_years()
        return tables, series and replace(series, tables=tables), open_age


def first_year(tables: LifeTable) -> int | None:
    """Where cohorts start by default in a series; None for tables of one date."""
    check_tables(tables, "tables")
    dates = dates_of(tables._labels)
    return int(np.ceil(np.min(dates))) if dates and np.ptp(dates[0][0]) else None
