"""Contracts. Payments fall at the start of each year, to or from those then alive."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from numbers import Real
from typing import ClassVar

import numpy as np

from modeltables._errors import ModelTablesError, check_choice
from modeltables.table.arrays import Array
from modeltables.table.keys import SEXES

_YEARS = ("age", "term", "deferral", "retirement_age")


@dataclass(frozen=True, kw_only=True)
class Contract(ABC):
    age: int
    sex: str | None = None
    """Picks the table, where those given have several sexes."""
    growth: float = 0.0

    _solves: ClassVar[str] = "premium"  # the side whose first payment balances the contract

    def __post_init__(self) -> None:
        if self.sex is not None:
            check_choice("sex", self.sex, SEXES)
        for name in (field.name for field in fields(self) if field.name != "sex"):
            number = getattr(self, name)
            if number is None and name == "term" and isinstance(self, Annuity):
                continue
            is_number = isinstance(number, Real) and not isinstance(number, bool)  # R's NA is True
            if not is_number or not np.isfinite(float(number)):
                raise ModelTablesError(
                    "{name} must be a number, not {number!r}.", name=name, number=number
                )
            if name.endswith("growth"):
                check_rate(name, float(number))
            elif name in _YEARS:
                if number % 1 or number < int(name == "term"):
                    raise ModelTablesError(
                        "{name} must be whole years from {least} up, not {number}.",
                        name=name,
                        least=int(name == "term"),
                        number=number,
                    )
                object.__setattr__(self, name, int(float(number)))
            elif number <= 0:
                raise ModelTablesError(
                    "{name} must be above 0, not {number}.", name=name, number=number
                )

    @abstractmethod
    def _reach(self) -> tuple[int, bool]: ...

    @abstractmethod
    def _payments(self, k: Array) -> tuple[Array, Array]: ...


def reach(contract: Contract) -> tuple[int, bool]:
    """The years of survival that a contract's terms name, and whether it then runs for life."""
    return contract._reach()


def payments(contract: Contract, years: Array) -> tuple[tuple[Array, Array], str]:
    """Its premiums and benefits, and the side that balances it, whose first payment is 1."""
    return contract._payments(years), contract._solves


def check_rate(name: str, rate: float) -> None:
    if not -1 < rate < np.inf:
        raise ModelTablesError(
            "{name} must be above -100%, but it is {rate:.1%}.", name=name, rate=rate
        )
    if rate >= 1:
        raise ModelTablesError(
            "{name} is {rate:g}, or {rate:.0%}. For {rate:g}%, give {share:g}.",
            name=name,
            rate=rate,
            share=rate / 100,
        )


@dataclass(frozen=True, kw_only=True)
class Annuity(Contract):
    """`amount` a year, growing by `growth`, for `term` payments or for life, for one premium.

    The first payment is after `deferral` years: 0 is an annuity-due, and 1 one in arrears.

    >>> Annuity(age=65, amount=1200).term is None
    True
    """

    amount: float = 1.0
    term: int | None = None
    deferral: int = 0

    def _reach(self) -> tuple[int, bool]:
        return self.deferral + (self.term or 1) - 1, self.term is None

    def _payments(self, k: Array) -> tuple[Array, Array]:
        return 1.0 * (k == 0), _growing(self.amount, self.growth, k - self.deferral)


@dataclass(frozen=True, kw_only=True)
class Endowment(Contract):
    """A pure endowment: `capital` is paid on survival for `term` years, and nothing on death.

    It is bought with yearly premiums that grow by `growth`.

    >>> Endowment(age=40, term=15, capital=20_000, growth=0.01).term
    15
    """

    term: int
    capital: float

    def _reach(self) -> tuple[int, bool]:
        return self.term, False

    def _payments(self, k: Array) -> tuple[Array, Array]:
        return _growing(1, self.growth, k) * (k < self.term), self.capital * (k == self.term)


@dataclass(frozen=True, kw_only=True)
class Pension(Contract):
    """A yearly `contribution`, growing by `growth`, buys a benefit for life from retirement.

    >>> Pension(age=30, retirement_age=60, contribution=720, benefit_growth=0.01).growth
    0.0
    """

    retirement_age: int
    contribution: float
    benefit_growth: float = 0.0

    _solves: ClassVar[str] = "benefit"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.retirement_age <= self.age:
            raise ModelTablesError(
                "retirement_age, {retirement_age}, must be above age, {age}. A pension already "
                "in payment is an annuity.",
                retirement_age=self.retirement_age,
                age=self.age,
            )

    def _reach(self) -> tuple[int, bool]:
        return self.retirement_age - self.age, True

    def _payments(self, k: Array) -> tuple[Array, Array]:
        retired = k - (self.retirement_age - self.age)
        paid = _growing(self.contribution, self.growth, k) * (retired < 0)
        return paid, _growing(1, self.benefit_growth, retired)


def _growing(first: float, growth: float, k: Array) -> Array:
    return np.asarray(first * (1.0 + growth) ** k * (k >= 0))


CONTRACTS: dict[str, type[Contract]] = {
    "annuity": Annuity,
    "endowment": Endowment,
    "pension": Pension,
}
