"""modeltables project"""

import inspect
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from modeltables._api import load_model
from modeltables._errors import warn
from modeltables._messages import Message, in_turn, one_of
from modeltables.cli import options, reading
from modeltables.cli.errors import UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.table.life_table import LifeTable

if TYPE_CHECKING:
    from modeltables.projection import Fit

METHODS = (
    "lee-carter",
    "lee-carter-poisson",
    "li-lee",
    "cbd",
    "markov",
    "logit-trend",
    "law-trend",
)
# Options that go to the methods that have a keyword of that name.
_SETTINGS = ("ages", "arima", "second_stage", "mode", "allow_rise", "law", "form", "fit")
_RANDOM = ("start", "interval", "paths", "seed", "no_drift_error")
_TABLES = (
    "summary",
    "columns",
    "single_years",
    "abridged",
    "open_age",
    "coherent",
    "plot",
    "cohort",
    "beyond",
)


@click.command("project", cls=Command)
@click.argument("file")
@options.choice(
    "--method",
    METHODS,
    "The method of the forecast. With --backtest you may repeat it, and the default is all "
    "methods.",
    multiple=True,
)
@click.option("--to", type=float, metavar="YEAR", help="Forecast up to this year.")
@click.option(
    "--backtest",
    type=int,
    metavar="N",
    help="Do not forecast. Rank the methods by how well they predict the last N tables.",
)
@click.option("--parameters", is_flag=True, help="Do not forecast. Write the fitted parameters.")
@click.option(
    "--ages", type=options.integers, metavar="A-B", help="Fit only these ages, as in 55-89."
)
@click.option(
    "--merge-ages", is_flag=True, help="Merge the ages into five-year groups before the fit."
)
@options.choice(
    "--start",
    ("fitted", "observed"),
    "Start the forecast from the fitted or from the observed rates of the last year.",
    default="fitted",
)
@options.interval
@click.option(
    "--no-drift-error", is_flag=True, help="Take the estimated drift and variance as exact."
)
@options.paths
@click.option(
    "--arima",
    type=options.integers,
    metavar="P,D,Q",
    help="Forecast the index by an ARIMA model of this order, not by a random walk.",
)
@click.option(
    "--second-stage",
    is_flag=True,
    help="For lee-carter: adjust the index so that it gives each year's total deaths.",
)
@options.choice(
    "--mode",
    ("clean", "print-compatible"),
    "For markov: the clean form, or the one that gives the published figures.",
    default="clean",
)
@click.option(
    "--allow-rise",
    is_flag=True,
    help="For markov: go on with an approximate matrix if mortality rose.",
)
@click.option(
    "--model",
    metavar="NAME|FILE",
    help="For logit-trend: the model whose standard to use. Default: the series' own standard.",
)
@click.option(
    "--law",
    default="composite",
    show_default=True,
    metavar="LAW",
    help="For law-trend: the survival law. See modeltables curve --help for the laws.",
)
@options.choice(
    "--fit",
    ("closed-form", "least-squares"),
    "For law-trend: how the law is fitted.",
    default="closed-form",
)
@click.option(
    "--form",
    default="transformed",
    show_default=True,
    metavar="FORM",
    help="For law-trend: the form of each parameter's trend, such as best, linear or power.",
)
@click.option(
    "--cohort",
    nargs=2,
    type=int,
    metavar="AGE YEAR",
    help="Write the life table of the cohort aged AGE in YEAR.",
)
@options.beyond
@options.convention
@options.regrouping
@options.table_output
@options.plot
@reading.kept_sex
@reading.options
def command(**given: Any) -> None:
    """Forecast life tables from a series labelled by year or period.

    \b
    Examples:
      modeltables project Mx_5x1.txt --method lee-carter --to 2050 --summary --interval 0.95
      modeltables project Mx_5x1.txt --backtest 5
    """
    from modeltables import projection
    from modeltables.projection.fit import history

    out, names = Output(given), given["method"]
    _check_usage(given)
    tables = reading.read(given["file"], given)
    tables = tables.abridged() if given["merge_ages"] else tables
    methods = {name: _method(name, given) for name in names or METHODS}
    for setting in (*_SETTINGS, "model"):
        taken = any(setting in method.keywords for method in methods.values())
        taken |= setting == "ages" and given["backtest"] is not None
        if not (taken or (setting == "model" and "logit-trend" in methods)):
            options.forbid(options.NOT_FOR.with_values(choice=one_of(methods)), setting)
    if given["backtest"] is not None:
        ranking = projection.backtest(
            tables, methods, holdout=given["backtest"], ages=given["ages"], start=given["start"]
        )
        out.frame(
            ranking,
            Message(
                "Errors of the forecast qx in the last {count} tables, which were left "
                "out of the fit.",
                count=given["backtest"],
            ),
        )
        return
    fit = methods[names[0]](tables)
    heading = _heading(fit, given)
    if given["parameters"]:
        out.frame(fit.to_frame(), heading)
        return
    future = _forecast(fit, given)
    if given["cohort"]:
        age, year = given["cohort"]
        if given["paths"] is None:
            future = LifeTable.concat([history(fit, future.convention), future])
        future = projection.cohort(future, age=age, year=year, beyond=given["beyond"])
        out.plot(lambda plots, ax: plots.mortality(future, ax=ax))
    else:
        out.plot(
            lambda plots, ax: plots.fan_chart(future, observed=tables, interval=out.level, ax=ax)
        )
    out.tables([options.regroup(future, given)], heading)


def _heading(fit: "Fit", given: dict[str, Any]) -> Message:
    from modeltables.projection import IndexFit

    if given["model"]:
        method = Message('Method {method}, fitted to {first:g}-{last:g} on model "{model}".')
    else:
        method = Message("Method {method}, fitted to {first:g}-{last:g}.")
    method = method.with_values(
        method=fit.method, first=fit.years[0], last=fit.years[-1], model=given["model"]
    )
    if not (given["parameters"] and isinstance(fit, IndexFit)):
        return method
    if fit.step == 1:
        return in_turn([method, Message("A drift is the change over one year.")])
    return in_turn([method, Message("A drift is the change over {step:g} years.", step=fit.step)])


def _check_usage(given: dict[str, Any]) -> None:
    if given["backtest"] is not None:
        options.not_with("--backtest", "to", "parameters", *_RANDOM[1:], *_TABLES)
    elif len(given["method"]) != 1:
        raise UsageError("give one --method: {methods}.", methods=", ".join(METHODS))
    elif given["parameters"]:
        options.not_with("--parameters", *_RANDOM, *_TABLES)
        if given["to"] is not None:
            warn("--to is ignored with --parameters. Leave out --parameters to get the forecast.")
    elif given["to"] is None:
        raise UsageError("say how far to forecast, with --to YEAR.")
    if given["paths"] is None:
        options.only_with("--paths", "seed")
    if given["paths"] is not None or given["cohort"]:
        options.forbid(Message("{option} cannot go with --paths or --cohort."), "interval")
    if not given["cohort"]:
        options.only_with("--cohort", "beyond")


def _method(name: str, given: dict[str, Any]) -> "partial[Fit]":
    from modeltables import curves, projection

    function: Callable[..., Fit] = getattr(
        curves if name == "law-trend" else projection, name.replace("-", "_")
    )
    takes = inspect.signature(function).parameters
    keywords = {setting: given[setting] for setting in _SETTINGS if setting in takes}
    if "convention" in takes and options.typed("convention"):
        keywords["convention"] = given["convention"]
    if "standard" in takes and given["model"] is not None:
        model = load_model(given["model"])
        keywords["standard"] = model.standard(model.sexes)
    return partial(function, **keywords)


def _forecast(fit: "Fit", given: dict[str, Any]) -> LifeTable:
    from modeltables.projection import IndexFit

    if not isinstance(fit, IndexFit):
        refusal = Message("{option} is not for {method}, which has no random part.")
        options.forbid(refusal.with_values(method=fit.method), *_RANDOM)
        return fit.forecast(given["to"])
    keywords = {"start": given["start"], "drift_error": not given["no_drift_error"]}
    if given["paths"] is None:
        return fit.forecast(given["to"], **keywords)
    return fit.simulate(given["to"], paths=given["paths"], seed=given["seed"], **keywords)
