"""The chance of living to each payment, on period tables or along cohorts."""

from dataclasses import dataclass

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.projection.cohorts import cohort_qx
from modeltables.projection.series import Series, make_series
from modeltables.table.arrays import RADIX, Array
from modeltables.table.life_table import LifeTable, core
from modeltables.table.patterns import refuse_flagged
from modeltables.table.periods import dates_of
from modeltables.table.regroup import END_AGE, reopen, split
from modeltables.table.tables import Tables
from modeltables.valuation.contracts import Contract, reach

_END_OF_LIFE = 120
_OPEN_AGE = Setting("open_age", python="with_open_age()")


@dataclass(frozen=True)
class Survival:
    chance: Array  # (*batch, years from 0)
    keys: dict[str, Array]  # the labels and sex of the batch, flat


@dataclass(frozen=True)
class _Lives:
    tables: Tables  # in single years, to the end of the longest life
    series: Series | None
    open_age: float  # the lowest that a table lives through; infinite if life ends in them all
    last_alive: int  # the highest age that someone reaches in every table
    early_end: int | None  # the lowest age, if under 100, at which life ends in one


class Basis:
    """Tables made ready once, for any number of contracts."""

    def __init__(
        self, tables: LifeTable, year: int | None, beyond: str | None, unisex: bool = False
    ) -> None:
        if year is None and beyond is not None:
            raise ModelTablesError(
                "the rule for the years after the last table applies only to cohorts. Give the "
                "year in which they start."
            )
        self._given, self._year, self._beyond = core(tables), year, beyond
        self._unisex = unisex  # a table of both sexes serves a contract of either
        self._ready: dict[str | None, _Lives] = {}

    def survival(self, contract: Contract) -> Survival:
        if contract.sex not in self._ready:
            self._ready[contract.sex] = self._prepare(contract.sex)
        lives, (years, for_life), age = self._ready[contract.sex], reach(contract), contract.age
        tables, series, first = lives.tables, lives.series, lives.tables.ages[0]
        if age < first:
            raise ModelTablesError(
                "age {age} is before the table's first age, {first}.", age=age, first=first
            )
        if age > lives.open_age:
            raise ModelTablesError(
                "age {age} is past the table, which ends at {open_age}+.",
                remedy="Extend it with {extend}.",
                age=age,
                open_age=lives.open_age,
                extend=_OPEN_AGE,
            )
        if age > lives.last_alive:
            raise ModelTablesError("no one in the table lives to age {age}.", age=age)
        if age + years > lives.open_age:
            raise ModelTablesError(
                "the term runs to age {age}, past the table, which ends at {open_age}+.",
                remedy="Shorten it, or extend the table with {extend}.",
                age=age + years,
                open_age=lives.open_age,
                extend=_OPEN_AGE,
            )
        if for_life:
            years = tables.ages[-1] - age
            if lives.early_end is not None:
                warn(
                    "qx is 1 at age {age}, so no payment falls after it.",
                    remedy="If that is an open group, extend the table with {extend}.",
                    age=lives.early_end,
                    extend=_OPEN_AGE,
                )
        lived = min(years, tables.ages[-1] + 1 - age)
        if series is None or self._year is None:
            qx, keys = tables.qx[..., age - first :][..., :lived], tables.keys.columns()
        else:
            qx = series.squeeze(cohort_qx(series, age, self._year, lived, self._beyond))
            keys = {**series.keys.labels, "sex": series.keys.sexes}
        chance = np.zeros((*qx.shape[:-1], years + 1))
        chance[..., 0], chance[..., 1 : lived + 1] = 1, np.cumprod(1 - qx, axis=-1)
        return Survival(chance, keys)

    def _prepare(self, sex: str | None) -> _Lives:
        given = self._given
        if sex is not None and not (self._unisex and (given.keys.sexes == "both").all()):
            given = core(LifeTable(given).select(sex=sex))
        refuse_flagged(given)
        # Each table is taken at its own ages and with its own ending, whatever it is joined to.
        pieces, open_ages, ends = [], [], []
        for rows, part in given.parts():
            final, last = np.broadcast_to(part.ending.final, part.batch), int(part.ages[-1])
            for ended in np.unique(final):
                piece = split(part if (final == ended).all() else part[final == ended])
                # A contract may run past the end of life, and then pays nothing.
                over = (ended and last >= END_AGE) or (piece.lx[:, -1] == 0).all()
                open_ages.append(np.inf if over else last)
                if ended:
                    ends.append(last)
                elif last < _END_OF_LIFE and not over:
                    _warn_if_extended(piece, part.ages)
                    piece = reopen(piece, _END_OF_LIFE)
                pieces.append((rows[final == ended], piece))
        ages = np.arange(given.ages[0], max(piece.ages[-1] for _, piece in pieces) + 1)
        qx = np.ones((given.size, len(ages)))
        for rows, piece in pieces:
            qx[rows, : piece.ages[-1] - ages[0] + 1] = piece.qx[:, ages[0] - piece.ages[0] :]
        tables = Tables(ages, qx.reshape(*given.batch, -1), given.keys)
        series = None if self._year is None else make_series(tables, 2, Message("a cohort"))
        early = min((age for age in ends if age < END_AGE), default=None)
        return _Lives(
            tables, series, min(open_ages), int(ages[(qx == 1).argmax(axis=1).min()]), early
        )


def _warn_if_extended(tables: Tables, ages: Array) -> None:
    """An actuarial table in single years may mean that life ends at its last row."""
    unsaid = (tables.endings() == "convention") & (tables.lx[:, -1] > RADIX / 1000)
    if ages[-1] - ages[-2] == 1 and unsaid.any():
        row = int(unsaid.argmax())
        warn(
            "{table}: lx was extended past age {age:g}, with {years:.2f} more years of life there.",
            remedy="If life ends at the last row, read the file with {end}, or end lx with "
            "0 or qx with 1.",
            table=tables.keys.name(row),
            age=ages[-1],
            years=tables.ex[row, -1],
            end=Setting("last_row", "end"),
        )


def first_year(tables: LifeTable) -> int | None:
    """Where cohorts start by default in a series; None for tables of one date."""
    dates = dates_of(core(tables).keys.labels)
    return int(np.ceil(np.min(dates))) if dates and np.ptp(dates[0][0]) else None
