"""modeltables compare"""

from typing import Any

import click

from modeltables._api import compare
from modeltables.cli import options
from modeltables.cli.output import Output
from modeltables.model.contents import METHODS


@click.command("compare")
@options.tables_file
@click.option(
    "--model",
    multiple=True,
    metavar="NAME|FILE",
    help="Repeat for several.  [default: all built in]",
)
@options.choice("--method", METHODS, "Repeat for several.  [default: all]", multiple=True)
@click.option(
    "--entries",
    multiple=True,
    metavar="A/B",
    default=["5q0/45q15", "30q5/40q35"],
    show_default=True,
    help="Repeat for several.",
)
@options.output
def command(**given: Any) -> None:
    """Rank models and methods by how well they fit observed patterns.

    Each pattern is looked up by its own entries, and compared with the result.

    \b
    Example:
      modeltables compare states.csv --model mexico --model latin-america
    """
    out = Output(given, {"error": ".4f", "years_error": ".3f"})
    observed = options.read(given["file"], given)
    ranking = compare(
        observed, models=given["model"], methods=given["method"], entries=given["entries"]
    )
    out.frame(ranking, "Root mean square errors under age 85: of ln nqx, and of the years lived.")
