"""modeltables compare"""

from pathlib import Path
from typing import Any

import click

from modeltables._api import compare, tables_by_model
from modeltables._messages import Message
from modeltables.cli import options, reading
from modeltables.cli.entries import typed_entries
from modeltables.cli.errors import UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.model.contents import METHODS
from modeltables.query.request import is_level
from modeltables.report.text import RANKING_STYLES
from modeltables.table.entries import is_entry
from modeltables.table.life_table import core

_OWN = ("file", "more", "sex", "model", "method", "output", "format", "plot")
_HEADINGS = {
    "male": Message("The male table of each model, by {entries}."),
    "female": Message("The female table of each model, by {entries}."),
    "both": Message("The table of both sexes of each model, by {entries}."),
}


@click.command("compare", cls=Command)
@reading.tables_file
@click.argument("more", nargs=-1, metavar="| ENTRY=VALUE...")
@click.option(
    "--model",
    multiple=True,
    metavar="NAME|FILE",
    help="A model to compare. Repeat it for several. Default: all the built-in models.",
)
@options.choice(
    "--method", METHODS, "A method to compare. Repeat it for several. Default: all.", multiple=True
)
@click.option(
    "--entries",
    multiple=True,
    metavar="A/B",
    default=["5q0/45q15", "30q5/40q35"],
    show_default=True,
    help="The entries by which each table of FILE is looked up. Repeat it for several.",
)
@options.output
@options.plot
def command(**given: Any) -> None:
    """Compare the models on your tables or your entries.

    With FILE, each table is looked up by its own entries and compared with the result, and the
    models are ranked. With entries, the tables of all the models are shown side by side.

    \b
    Examples:
      modeltables compare states.csv --model mexico --model latin-america
      modeltables compare --sex female 5q0=0.08 --plot families.png
    """
    from modeltables.query.compare import headlines

    out = Output(given, RANKING_STYLES)
    keywords = {"models": given["model"], "methods": given["method"]}
    first = given["file"].partition("=")[0]
    if (is_entry(first) or is_level(first)) and not Path(given["file"]).exists():
        options.forbid(
            Message("{option} is for a file of tables."),
            *(name for name in given if name not in _OWN),
        )
        options.need_sex(given)
        entries = typed_entries((given["file"], *given["more"]))
        tables = tables_by_model(entries, given["sex"], **keywords)
        out.plot(lambda plots, ax: plots.side_by_side(tables, ax=ax))
        frame = headlines(core(tables))
        out.frame(frame, _HEADINGS[given["sex"]].with_values(entries="/".join(entries)))
        return
    if given["more"]:
        raise UsageError("give one file of tables, or else entries such as 5q0=0.08.")
    options.forbid(Message("{option} is for entries, not for a file."), "plot")
    ranking = compare(reading.read(given["file"], given), entries=given["entries"], **keywords)
    out.frame(
        ranking, Message("Root mean square errors under age 85: of ln nqx, and of the years lived.")
    )
