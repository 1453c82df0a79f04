"""The options for two censuses and what happened between them."""

from typing import Any

import click
import numpy as np

from modeltables._messages import Message, in_turn
from modeltables.cli import options, reading
from modeltables.cli.errors import BadParameter
from modeltables.cli.output import Output
from modeltables.cli.terminal import note, remark
from modeltables.report.censuses import (
    CAUTION,
    FIT_STYLES,
    describe,
    fitted_completeness,
)
from modeltables.report.text import aligned
from modeltables.table.life_table import LifeTable, core

_MOST_NOTED = 20  # tables
_PER = ("year", "period")
NAMES = ("years", "second", "deaths", "deaths_per", "migrants", "migrants_per")


def _dates(text: str) -> tuple[float, ...]:
    from modeltables.files.counts.census_dates import year_of

    dates = tuple(map(year_of, text.split(",")))
    if len(dates) != 2 or np.isnan(dates).any():
        raise BadParameter('"{text}" is not two dates, such as 2000.3,2010.5.', text=text)
    return dates


OPTIONS = options.together(
    click.option(
        "--years",
        type=_dates,
        metavar="A,B",
        help="The exact dates of the censuses, as in 2000.3,2010.5. Default: the dates in FILE.",
    ),
    click.option("--second", metavar="FILE", help="The later census, if it is not in FILE."),
    click.option(
        "--deaths", metavar="FILE", help="The deaths between the censuses, if they are not in FILE."
    ),
    options.choice(
        "--deaths-per",
        _PER,
        "Say whether the deaths are a yearly mean, or the total between the censuses. This is "
        "needed unless they are given by calendar year.",
    ),
    click.option(
        "--migrants",
        metavar="FILE|0",
        help="The net migrants by age, if they are not in FILE. 0 says that there were none.",
    ),
    options.choice("--migrants-per", _PER, "The same for the migrants. Default: as the deaths."),
)


def read(given: dict[str, Any]) -> dict[str, Any]:
    from modeltables.files.counts.intercensal import read_censuses

    settings = reading.settings(given, *NAMES)
    settings["on_error"] = options.on_error(given)
    if given["migrants"] == "0":
        options.not_with("--migrants 0", "migrants_per")
        settings["migrants"] = 0
    return read_censuses(given["file"], **settings)


def note_dates(counts: dict[str, Any], out: Output) -> None:
    """Say how the counts were taken, as a file of data has no heading that would."""
    if out.format != "text" and (sentences := describe(counts)):
        note(in_turn(sentences))


def note_completeness(tables: LifeTable, is_shown: bool) -> None:
    """The joint fit's beside those of the classical methods, unless the output has them."""
    if not is_shown and core(tables).size <= _MOST_NOTED:
        note(in_turn(aligned(fitted_completeness(tables), FIT_STYLES), "\n"))
    elif not is_shown:
        remark(
            Message("--summary shows the completeness of each area, by this fit and other methods.")
        )
    remark(CAUTION)
