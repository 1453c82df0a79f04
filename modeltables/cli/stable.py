"""modeltables stable"""

from typing import Any

import click
import numpy as np

from modeltables._messages import Message
from modeltables.cli import options, reading
from modeltables.cli.errors import UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.cli.wording import other_file
from modeltables.table.life_table import LifeTable, core

_SHARES = ("share", "death_share", "under_15", "from_15_to_64", "from_65")
_STYLES = dict.fromkeys((*_SHARES, "growth", "birth_rate", "death_rate"), ".5f")


@click.command("stable", cls=Command)
@reading.tables_file
@click.option(
    "--growth",
    type=options.rate,
    multiple=True,
    metavar="RATE",
    help="The yearly rate of growth, as 0.02 or 2%. Repeat it for several populations.",
)
@click.option(
    "--fertility",
    metavar="FILE",
    help="Find the growth from this file of births per woman per year, by age.",
)
@click.option(
    "--fertility-scale",
    type=float,
    metavar="N",
    help="The fertility rates are per N women, such as 1000.",
)
@click.option(
    "--sex-ratio",
    type=options.number,
    metavar="N",
    help="Boys for each girl at birth, with --fertility. Default: 1.05.",
)
@options.convention
@options.regrouping
@options.output
@click.option("--summary", is_flag=True, help="Write one row for each population.")
@options.plot
def command(**given: Any) -> None:
    """Give the stable population of each life table of a file.

    It is the age structure that a population reaches if its mortality and its growth stay the
    same. --plot draws its pyramid.

    \b
    Examples:
      modeltables stable tables.csv --growth 0.01 --growth 0.02 --summary
      modeltables stable tables.csv --fertility births.csv --plot pyramid.png
    """
    from modeltables.projection.stable import stable_population, summarize

    out = Output(given, _STYLES)
    if given["fertility"] is None:
        options.only_with("--fertility", "sex_ratio", "fertility_scale")
        if not given["growth"]:
            raise UsageError("give --growth or --fertility.")
    else:
        options.not_with("--fertility", "growth")
    tables = options.regroup(reading.read(given["file"], given), given)
    if given["fertility"] is None:
        rates = np.reshape(list(dict.fromkeys(given["growth"])), (-1, *[1] * len(tables.batch)))
        population = stable_population(tables, growth=rates)
    else:
        schedules = _fertility(given["fertility"], given["fertility_scale"], tables)
        population = stable_population(tables, **schedules, sex_ratio=given["sex_ratio"])
    out.plot(lambda plots, ax: plots.pyramid(population, ax=ax))
    out.frame(
        summarize(population) if given["summary"] else population, Message("Stable populations.")
    )


def _fertility(path: str, scale: float | None, tables: LifeTable) -> dict[str, Any]:
    from modeltables.files.tables.schedules import fertility_of

    with other_file(scale="fertility_scale"):
        return fertility_of(core(tables).keys, path, scale)
