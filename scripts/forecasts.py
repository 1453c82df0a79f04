"""Forecast every country to 2060 by each method's defaults, and count the outcomes.

python scripts/forecasts.py WPP_FILE
"""

import warnings
from collections import Counter
from collections.abc import Callable

import click
import numpy as np
import wpp

import modeltables as mt

OUTCOMES = ("plausible", "warns", "refused")
METHODS = {
    "lee-carter": mt.projection.lee_carter,
    "lee-carter-poisson": mt.projection.lee_carter_poisson,
    "li-lee": mt.projection.li_lee,
    "cbd": mt.projection.cbd,
    "logit-trend": mt.projection.logit_trend,
    "markov": mt.projection.markov,
    "law-trend": mt.curves.law_trend,
}


def outcome(method: Callable[..., mt.projection.Fit], tables: mt.LifeTable) -> str:
    """What a fit says of its own settings, such as the ages that it takes, does not count."""
    try:
        with warnings.catch_warnings(action="ignore"):
            fit = method(tables)
        with warnings.catch_warnings(record=True, action="always") as caught:
            future = fit.forecast(2060)
    except mt.ModelTablesError:
        return "refused"
    if caught:
        return "warns"
    # A judgement of its own, so that a gap in the package's check would show.
    last = tables[tables.labels["year"] == tables.labels["year"].max()]
    gain = future.ex[:, -1, 0] - last.entry(f"e{future.ages[0]}")
    sound = (gain > -2).all() and (gain < 21).all() and future.ex[..., 0].max() < 100
    return "plausible" if sound else "implausible"


def counts(tables: mt.LifeTable, name: str) -> Counter[str]:
    """Each country's two sexes are fitted in one call."""
    tables = tables[tables.sex != "both"]
    codes = np.unique(tables.labels["country"])
    return Counter(outcome(METHODS[name], tables.select(country=code)) for code in codes)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True))
def main(data: str) -> None:
    tables = wpp.read(data)
    click.echo("| Method | Plausible | Warns | Refused |\n| --- | --- | --- | --- |")
    for name in METHODS:
        found = counts(tables, name)
        if found["implausible"]:
            raise SystemExit(
                f"{name}: {found['implausible']} implausible forecasts gave no warning"
            )
        click.echo(f"| `{name}` | {' | '.join(str(found[kind]) for kind in OUTCOMES)} |")


if __name__ == "__main__":
    main()
