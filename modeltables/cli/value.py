"""modeltables value"""

from dataclasses import MISSING, fields
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from modeltables._errors import ModelTablesError, RowError, check_choice
from modeltables._messages import Message, in_turn
from modeltables.cli import options, reading
from modeltables.cli.errors import BadParameter, UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.cli.wording import other_file
from modeltables.table.keys import beside
from modeltables.table.life_table import LifeTable

if TYPE_CHECKING:
    import pandas as pd

    from modeltables.files.contracts import ContractRow
    from modeltables.valuation.contracts import Contract

_RISKS = ["single_premium_gap", "expected_result"]


def _rates(text: str) -> list[float]:
    """0.03, or a range with its step: 0%:10%:2%."""
    ends = [options.rate(part) for part in text.split(":")]
    if len(ends) == 1:
        return ends
    if len(ends) != 3 or not (ends[2] > 0 and 0 <= ends[1] - ends[0] <= 1000 * ends[2]):
        raise BadParameter(
            '"{text}" is not a rate, or FIRST:LAST:STEP with up to 1,000 steps.', text=text
        )
    return list(np.arange(ends[0], ends[1] + ends[2] / 1e6, ends[2]).round(12))


@click.command("value", cls=Command)
@options.choice(
    "--product",
    ("annuity", "endowment", "pension"),
    "The kind of contract. An endowment is a pure endowment: it pays only on survival.",
)
@click.option(
    "--contracts",
    metavar="FILE",
    help="A file with one contract in each row, and columns for product, sex and the terms.",
)
@click.option(
    "--contracts-sheet", metavar="NAME", help="Read only this sheet of the file of contracts."
)
@click.option(
    "--contracts-cells", metavar="A4:H115", help="Read only this range of the file of contracts."
)
@options.pairs(
    "--contracts-role",
    metavar="COLUMN=ROLE",
    help="Say what a column of the file of contracts holds, as --role does. A role may also be "
    "product or a term.",
)
@click.option(
    "--interest",
    required=True,
    multiple=True,
    type=_rates,
    metavar="RATE",
    help="The yearly rate, as 0.03 or 3%. Repeat it for several, or give a range: 0%:10%:2%.",
)
@click.option("--age", type=int, help="The age at the start of the contract.")
@click.option(
    "--term",
    type=int,
    help="The years until a pure endowment pays, or the number of payments of an annuity that "
    "is not for life.",
)
@click.option("--deferral", type=int, help="The years until an annuity starts to pay. Default: 0.")
@click.option("--amount", type=float, help="The first payment of an annuity. Default: 1.")
@click.option("--capital", type=float, help="What a pure endowment pays on survival.")
@click.option("--contribution", type=float, help="The first yearly contribution to a pension.")
@click.option("--retirement-age", type=int, help="The age at which a pension starts to pay.")
@click.option(
    "--growth",
    type=options.rate,
    metavar="RATE",
    help="The yearly growth of the payments, premiums or contributions.",
)
@click.option(
    "--benefit-growth", type=options.rate, metavar="RATE", help="The yearly growth of a pension."
)
@click.option(
    "--year", type=int, help="Follow cohorts from this year. Default: the first year of a series."
)
@click.option(
    "--period",
    is_flag=True,
    help="Use each period table of a series by itself, and do not follow cohorts.",
)
@options.beyond
@click.option(
    "--pricing", metavar="FILE", help="Price on this period table, and show the longevity risk."
)
@options.where("--pricing-where", "Keep only the rows of the pricing file that have this label.")
@click.option("--flows", is_flag=True, help="Write the payments of each year.")
@options.open_age
@options.output
@reading.tables_file
def command(**given: Any) -> None:
    """Value annuities, pure endowments and pensions.

    With --pricing, it also shows their longevity risk.

    FILE holds period tables, or a series such as a forecast, which is followed along cohorts.

    \b
    Examples:
      modeltables value table.csv --product annuity --age 65 --interest 3%
      modeltables value forecast.csv --contracts book.csv --pricing old.csv --interest 0%:6%:2%
    """
    from modeltables.valuation.basis import first_year

    money = dict.fromkeys(("premium", "benefit", "present_value", *_RISKS), ".6f")
    out, rows = Output(given, money), _rows(given)
    tables = options.regroup(reading.read(given["file"], given), given)
    rates = list(dict.fromkeys(rate for group in given["interest"] for rate in group))
    if given["period"]:
        options.not_with("--period", "year", "pricing")
    year = None if given["period"] else given["year"] or first_year(tables)
    keywords = {"year": year, "beyond": given["beyond"]}
    if year:
        heading = Message("Along cohorts from {year}.", year=year)
    else:
        heading = Message("On period tables.")
    try:
        contracts = [_contract(number, row) for number, row in enumerate(rows)]
        if given["pricing"] is None:
            options.only_with("--pricing", "pricing_where")
            frame = _values(contracts, tables, rates, given["flows"], keywords)
        else:
            from modeltables.valuation import longevity_risk

            options.not_with("--pricing", "flows")
            with other_file(sex="sex", where="pricing_where"):
                chosen = {"sex": given["sex"], "where": given["pricing_where"]}
                pricing = reading.read(given["pricing"], chosen)
            pricing = options.regroup(pricing, given)
            frame = longevity_risk(contracts, tables, pricing=pricing, interest=rates, **keywords)
            heading = in_turn([heading, Message("A negative risk is a loss.")])
            if len(rows) > 1 and len(frame) == len(rows) * len(rates):
                heading = in_turn([heading, *_totals(frame)], "\n")
    except RowError as error:
        if given["contracts"] is None:
            raise ModelTablesError(error.fault) from None
        raise ModelTablesError(
            "{file}, line {line}: {fault}",
            file=given["contracts"],
            line=rows[error.row].line,
            fault=error.fault,
        ) from None
    numbers = frame.pop("contract") if len(rows) == 1 else frame["contract"]
    labels = {
        name: np.array([row.labels[name] for row in rows])[numbers] for name in rows[0].labels
    }
    products = np.array([row.terms["product"] for row in rows])[numbers]
    frame = beside(labels, {"product": products} | beside(frame, {"product": products}))
    out.frame(frame, heading)


def _rows(given: dict[str, Any]) -> "list[ContractRow]":
    from modeltables.files.contracts import ContractRow, read_contracts
    from modeltables.files.layout.roles import TERMS
    from modeltables.files.options import Options

    if (given["product"] is None) == (given["contracts"] is None):
        raise UsageError("give --product with its terms, or else --contracts FILE.")
    if given["contracts"] is None:
        options.only_with("--contracts", "contracts_sheet", "contracts_cells", "contracts_role")
        terms = {name: given[name] for name in ("product", *TERMS) if given[name] is not None}
        return [ContractRow(0, terms, {})]
    options.forbid(Message("{option} is a column of the file under --contracts."), *TERMS)
    how_to_read = {name: given[f"contracts_{name}"] for name in ("sheet", "cells")}
    how_to_read |= {
        "sex": given["sex"],
        "decimal": given["decimal"],
        "roles": given["contracts_role"],
    }
    renamed = {"roles": "contracts_role", "sheet": "contracts_sheet", "cells": "contracts_cells"}
    with other_file(**renamed, sex="sex", decimal="decimal"):
        return read_contracts(given["contracts"], Options(**how_to_read))


def _contract(number: int, row: "ContractRow") -> "Contract":
    from modeltables.valuation.contracts import CONTRACTS

    terms = dict(row.terms)
    try:
        check_choice("product", product := terms.pop("product"), CONTRACTS)
        takes = {field.name: field.default is MISSING for field in fields(CONTRACTS[product])}
        for name in sorted({*terms} ^ {*takes}):
            named = {"product": product, "term": name.replace("_", "-")}
            if name not in takes:
                raise ModelTablesError("this {product} has no {term}.", **named)
            if takes[name]:
                raise ModelTablesError("this {product} needs {term}.", **named)
        return CONTRACTS[product](**terms)
    except ModelTablesError as error:
        raise RowError("contract", error.message, number) from None


def _values(
    contracts: "list[Contract]", tables: LifeTable, rates: list[float], flows: bool, keywords: Any
) -> "pd.DataFrame":
    import pandas as pd

    from modeltables.valuation.basis import Basis
    from modeltables.valuation.pricing import balance, tabulate

    basis, frames = Basis(tables, **keywords), []
    for number, contract in enumerate(contracts):
        try:
            survival = basis.survival(contract)
        except ModelTablesError as error:
            raise RowError("contract", error.message, number) from None
        for rate in rates:
            result = balance(contract, survival, rate)
            sums = {
                n: np.ravel(getattr(result, n)) for n in ("premium", "benefit", "present_value")
            }
            keys, figures = survival.keys, list((result.flows() if flows else sums).items())
            if flows:
                keys, figures = dict(figures[: len(keys)]), figures[len(keys) :]
            frames.append(tabulate(number, keys, {"interest": rate, **dict(figures)}))
    return pd.concat(frames, ignore_index=True)


def _totals(frame: "pd.DataFrame") -> list[Message]:
    return [
        Message(
            "In all, at {rate:.2%}: single premium gap {gap:,.2f}, expected result {result:,.2f}.",
            rate=rate,
            gap=gap,
            result=result,
        )
        for rate, gap, result in frame.groupby("interest")[_RISKS].sum().itertuples()
    ]
