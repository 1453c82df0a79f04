"""Prices by the principle of equivalence, and longevity risk (Allauca Taipe 2021)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, RowError, listed
from modeltables._messages import Message
from modeltables.table.arrays import Array, as_floats
from modeltables.table.keys import beside
from modeltables.table.life_table import LifeTable
from modeltables.table.names import Name, sex_name
from modeltables.valuation.basis import Basis, Survival, first_year
from modeltables.valuation.contracts import Contract, check_rate, payments


@dataclass(frozen=True, eq=False)
class Valuation:
    """A balanced contract. Each figure is a number, or an array for a batch of tables.

    >>> from modeltables.valuation import Endowment
    >>> t = LifeTable.from_qx([0.5, 0.5, 1], ages=[98, 99, 100], sex="male")
    >>> result = value(Endowment(age=98, term=2, capital=600), t, interest=0)
    >>> result.premium, result.flows()["present_value"].tolist()
    (100.0, [100.0, 50.0, -150.0])
    """

    premium: Any
    """The first premium or contribution; for an annuity, its price."""
    benefit: Any
    """The first benefit."""
    present_value: Any
    """The expected present value of the benefits, which is also that of the premiums."""
    _age: int = field(repr=False)
    _survival: Survival = field(repr=False)
    _discount: Array = field(repr=False)
    _amounts: Array = field(repr=False)  # premiums and benefits: (2, *batch, years)

    def flows(self) -> pd.DataFrame:
        """Each year k: survival, premium, benefit, and the present value of the difference."""
        chance, k = self._survival.chance, np.arange(len(self._discount))
        premium, benefit = self._amounts
        columns = {
            **{"k": k, "age": self._age + k, "survival": chance},
            **{"premium": premium, "benefit": benefit},
            "present_value": (premium - benefit) * chance * self._discount,
        }
        keys = {name: np.repeat(values, len(k)) for name, values in self._survival.keys.items()}
        flat = {name: np.broadcast_to(v, chance.shape).ravel() for name, v in columns.items()}
        return pd.DataFrame(beside(keys, flat))


def value(
    contract: Contract,
    tables: LifeTable,
    *,
    interest: float,
    year: int | None = None,
    beyond: str | None = None,
) -> Valuation:
    """Balance a contract at a yearly rate of interest, such as 0.03.

    Each table is used as a period table, unless `year` dates the contract: survival then follows
    the cohort through a series, such as a forecast. If the cohort outlives it, `beyond` must be
    "hold", to keep the last year's mortality, or "trend", to extend its last twenty years.

    >>> from modeltables.valuation import Annuity
    >>> t = LifeTable.from_qx([0.1, 0.2, 1], ages=[98, 99, 100], sex="male")
    >>> round(value(Annuity(age=98), t, interest=0.05).premium, 6)
    2.510204
    """
    if not isinstance(contract, Contract) or np.ndim(interest):
        raise ModelTablesError("value takes one contract and one rate of interest.")
    return balance(contract, Basis(tables, year, beyond).survival(contract), interest)


def balance(contract: Contract, survival: Survival, interest: float) -> Valuation:
    check_rate("interest", interest)
    k = np.arange(survival.chance.shape[-1])
    paid, solves = payments(contract, k)
    side = int(solves == "benefit")
    with np.errstate(all="ignore"):
        discount = (1.0 + interest) ** -k
        worth = [survival.chance @ (amounts * discount) for amounts in paid]
        first = worth[1 - side] / worth[side]
    if not np.isfinite(first).all():
        raise ModelTablesError(
            "the contract has no finite {payment} at {interest:.1%} interest: no one lives "
            "to a payment, or the discount overflows.",
            payment=Message("benefit") if solves == "benefit" else Message("premium"),
            interest=interest,
        )
    amounts = np.array([np.broadcast_to(side_paid, survival.chance.shape) for side_paid in paid])
    amounts[side] *= first[..., None]
    figures = [amounts[0][..., 0], amounts[1][..., (paid[1] > 0).argmax()], worth[1 - side]]
    plain = [np.asarray(f) if np.ndim(f) else float(f) for f in figures]
    return Valuation(plain[0], plain[1], plain[2], contract.age, survival, discount, amounts)


def longevity_risk(
    contracts: Contract | Sequence[Contract],
    tables: LifeTable,
    *,
    pricing: LifeTable,
    interest: float | Sequence[float],
    year: int | None = None,
    beyond: str | None = None,
) -> pd.DataFrame:
    """What it costs to price on the period table `pricing` when lives follow `tables`.

    A series is followed along cohorts from `year`, by default its first; `beyond` is as in
    `value`. There is a row for each contract, rate, and group or path, with the premium and
    benefit as priced, and two measures, both negative when people live longer than priced:

    - `single_premium_gap`: the benefits' value as priced, less their value on `tables`.
    - `expected_result`: the value on `tables` of the premiums as priced, less the benefits.

    >>> from modeltables.valuation import Endowment
    >>> old = LifeTable.from_qx([0.5, 0.5, 1], ages=[98, 99, 100], sex="male")
    >>> new = LifeTable.from_qx([0.25, 0.5, 1], ages=[98, 99, 100], sex="male")
    >>> risk = longevity_risk(Endowment(age=98, term=2, capital=600), new, pricing=old, interest=0)
    >>> risk[["single_premium_gap", "expected_result"]].to_numpy().tolist()
    [[-75.0, -50.0]]
    """
    year = first_year(tables) if year is None else year
    priced, actual, frames = Basis(pricing, None, None, True), Basis(tables, year, beyond), []
    for number, contract in enumerate(listed(contracts)):
        try:
            assumed, lived = priced.survival(contract), actual.survival(contract)
            _check_pairing(assumed, lived)
        except ModelTablesError as error:
            raise RowError(
                Name(Message("contract {number}", number=number)), error.message, number
            ) from None
        k = np.arange(lived.chance.shape[-1])
        paid, solves = payments(contract, k)
        for rate in as_floats(interest, "interest").ravel().tolist():
            price = balance(contract, assumed, rate)
            premium, benefit, worth = np.ravel([price.premium, price.benefit, price.present_value])
            weights = lived.chance.reshape(-1, len(k)) * (1.0 + rate) ** -k
            premiums, benefits = (weights @ amounts for amounts in paid)
            if solves == "premium":
                premiums *= premium
            else:
                benefits *= benefit
            figures = {"interest": rate, "premium": premium, "benefit": benefit}
            risks = {"single_premium_gap": worth - benefits, "expected_result": premiums - benefits}
            frames.append(tabulate(number, lived.keys, figures | risks))
    if not frames:
        raise ModelTablesError("give at least one contract and one rate of interest.")
    return pd.concat(frames, ignore_index=True)


def tabulate(number: int, keys: dict[str, Array], figures: dict[str, Any]) -> pd.DataFrame:
    """The number of a contract, the keys of the tables, and the figures."""
    return pd.DataFrame({"contract": number} | beside(keys, {"contract": number, **figures}))


def _check_pairing(assumed: Survival, lived: Survival) -> None:
    first, *others = assumed.keys["sex"]
    if others:
        raise ModelTablesError(
            "there are {count} pricing tables for it. Give its sex, or select one.",
            count=len(others) + 1,
        )
    if first != "both" and (wrong := lived.keys["sex"][lived.keys["sex"] != first]).size:
        raise ModelTablesError(
            "the pricing table is {sex}, but a projected one is {other_sex}.",
            sex=sex_name(first),
            other_sex=sex_name(wrong[0]),
        )
