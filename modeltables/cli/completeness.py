"""modeltables completeness"""

from typing import Any

import click

from modeltables._messages import Message, in_turn
from modeltables.cli import censuses, options, reading
from modeltables.cli.errors import BadParameter, UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.cli.terminal import keep_remark, remark
from modeltables.report.censuses import COMPLETENESS_STYLES, caution, describe, without_ages

_METHODS = ("ggb", "seg", "hybrid", "brass", "preston-coale")


def _trims(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> Any:
    if len(given) == 1 and "=" not in given[0]:
        return given[0]
    by_method = dict(text.lower().partition("=")[::2] for text in given)
    if len(by_method) < len(given) or not all(by_method.values()):
        raise BadParameter("give one trim for all, or one for each method, as in ggb=5-65.")
    return by_method or None


@click.command("completeness", cls=Command)
@reading.census_file
@censuses.OPTIONS
@options.choice("--method", _METHODS, "A method to use. Repeat it for several.", multiple=True)
@click.option(
    "--trim",
    multiple=True,
    callback=_trims,
    metavar="[METHOD=]15-60",
    help="The first and the last age group that are used. Default: 40-65, but 50-65 for seg.",
)
@click.option(
    "--open-expectancy",
    type=options.number,
    metavar="YEARS",
    help='The life expectancy of the open group. Default: from the model "world".',
)
@click.option(
    "--growth",
    type=options.rate,
    metavar="RATE",
    help="The yearly rate of growth, for preston-coale.",
)
@options.skip_invalid
@options.output
@click.option("--by-age", is_flag=True, help="Write the points of the plots, one row for each age.")
@options.plot
def command(**given: Any) -> None:
    """Measure the share of the deaths that a register holds.

    FILE holds two censuses by age, and the deaths between them. The methods are the generalized
    growth balance (ggb), synthetic extinct generations (seg) and their hybrid. With one census and
    a year's deaths they are those of Brass, and of Preston and Coale. Use --plot to choose a trim.

    "modeltables fit --censuses" also gives limits, and the corrected life table.

    \b
    Examples:
      modeltables completeness provinces.csv --deaths-per period
      modeltables completeness 2001.csv --second 2010.csv --deaths deaths.csv --plot trim.png
    """
    from modeltables.fitting.completeness.api import completeness

    out = Output(given, COMPLETENESS_STYLES)
    if given["exposure"] is not None:
        raise UsageError("give the census as FILE, and the deaths with --deaths.")
    counts = censuses.read(given | {"deaths": given["deaths"] or given["file"]})
    settings = {name: given[name] for name in ("method", "trim", "open_expectancy", "growth")}
    settings["on_error"] = options.on_error(given)
    frame = completeness(**counts, **settings, by_age=given["by_age"] or bool(given["plot"]))
    out.plot(lambda plots, ax: plots.trims.all_diagnostics(frame, ax))
    if given["plot"] and not given["by_age"]:
        frame = without_ages(frame)
    keep_remark(caution(counts))
    out.frame(frame, in_turn([Message("Completeness of the register."), *describe(counts)]))
    censuses.note_dates(counts, out)
    remark(caution(counts))
