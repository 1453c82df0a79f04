"""modeltables curve"""

from typing import Any

import click

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, in_turn
from modeltables.cli import options, reading
from modeltables.cli.errors import UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.table.keys import beside
from modeltables.table.life_table import LifeTable, with_column

SURVIVAL = ("uniform", "exponential", "logistic", "gompertz", "makeham", "composite")
FERTILITY = ("hadwiger", "gamma", "lognormal", "cubic")
Ranking = list[tuple[dict[str, Any], list[Any]]]


@click.command("curve", cls=Command)
@click.option("--fertility", is_flag=True, help="The file holds births per woman per year.")
@options.choice(
    "--law",
    SURVIVAL + FERTILITY,
    "The law or curve to fit. Repeat it for several. Default: all.",
    multiple=True,
)
@options.choice(
    "--fit",
    ("closed-form", "least-squares"),
    "How survival laws are fitted.",
    default="closed-form",
)
@click.option(
    "--ages", type=options.integers, metavar="A-B", help="Fit only these ages, as in 60-89."
)
@click.option(
    "--fitted",
    is_flag=True,
    help="Write the life table of the best law, or fertility by single years of age.",
)
@options.output
@options.plot
@reading.tables_file
def command(**given: Any) -> None:
    """Fit survival laws or fertility curves, and rank them by error.

    \b
    Examples:
      modeltables curve national.csv --where year=1980 --sex male --plot laws.png
      modeltables curve births.csv --fertility
    """
    out = Output(given, {"error": ".2f"})
    fertility = given["fertility"] or any(law in FERTILITY for law in given["law"])
    if fertility and set(given["law"]) & set(SURVIVAL):
        raise UsageError("the curves of fertility are {curves}.", curves=", ".join(FERTILITY))
    rankings = _fertility(given) if fertility else _survival(given)
    if given["plot"] and len(rankings) > 1:
        raise ModelTablesError(
            "a plot shows one table, not {count}. Choose with --where and --sex.",
            count=len(rankings),
        )
    out.plot(lambda plots, ax: plots.fitted_curves(rankings[0][1], ax=ax))
    if given["fitted"] and not fertility:
        out.tables(
            [
                LifeTable.concat(
                    with_column(fits[0].table(), "law", fits[0].law) for _, fits in rankings
                )
            ]
        )
    else:
        out.frame(*(_single_years(rankings) if given["fitted"] else _ranks(rankings, out)))


def _survival(given: dict[str, Any]) -> Ranking:
    from modeltables.curves import rank_survival

    tables = reading.read(given["file"], given)
    keywords = {"laws": given["law"], "ages": given["ages"], "fit": given["fit"]}
    each = tables if tables.batch else [tables]
    return [({**t.labels, "sex": t.sex}, rank_survival(t, **keywords)) for t in each]


def _fertility(given: dict[str, Any]) -> Ranking:
    from modeltables.curves import rank_fertility
    from modeltables.files.tables.fertility import read_fertility

    options.forbid(
        Message("{option} is not for fertility."),
        *("fit", "sex", "column", "exposure", "ages", "last_row", *reading.OF_COUNTS),
    )
    return [
        (labels, rank_fertility(rates, laws=given["law"], ages=list(ages)))
        for labels, ages, rates in read_fertility(given["file"], **reading.settings(given))
    ]


def _ranks(rankings: Ranking, out: Output) -> tuple[Any, Message]:
    import pandas as pd

    rows, formulas = [], {}
    for labels, fits in rankings:
        for fit in fits:
            formulas[fit.law] = f"  {fit.law}: {fit.formula}"
            moments = {
                n: getattr(fit, n)
                for n in ("total_fertility", "mean_age", "variance")
                if hasattr(fit, n)
            }
            listed = {"parameters": " ".join(f"{n}={v:.8g}" for n, v in fit.parameters.items())}
            shown = listed if out.format == "text" else fit.parameters
            rows.append(beside(labels, {"law": fit.law, "error": fit.error, **moments, **shown}))
    if moments:
        lead = Message("Fertility at age y, with x = y - start, in years:")
    else:
        lead = Message("Survival at age x, in years:")
    heading = [
        lead,
        *formulas.values(),
        Message("The error is absolute, as a percentage of the observed total."),
    ]
    return pd.DataFrame(rows), in_turn(heading, "\n")


def _single_years(rankings: Ranking) -> tuple[Any, Message]:
    import pandas as pd

    frames = []
    for labels, fits in rankings:
        ages, rates = fits[0].single_years()
        frames.append(pd.DataFrame(beside(labels, {"law": fits[0].law, "age": ages, "fx": rates})))
    heading = Message("Births per woman per year, adding up to the observed total fertility.")
    return pd.concat(frames), heading
