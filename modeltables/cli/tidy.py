"""modeltables tidy"""

from typing import Any

import click

from modeltables.cli import options, reading
from modeltables.cli.help import Command
from modeltables.cli.output import Output


@click.command("tidy", cls=Command)
@options.choice(
    "--kind",
    ("tables", "entries", "censuses"),
    "Whether the file holds counts or rates by age, entries, or the censuses, deaths and migrants "
    'of "fit --censuses". Default: what its headers show.',
)
@reading.indicator
@reading.any_file
@options.output
def command(**given: Any) -> None:
    """Write any file that can be read as one plain long table.

    The table has the file's labels, then sex, age, and a column for each measure. Other commands
    read it without options. So if two files need different options, tidy each of them first.

    \b
    Examples:
      modeltables tidy download.xlsx -o plain.csv
      modeltables tidy deaths.csv --column deaths --sum-over cause -o plain.csv
    """
    from modeltables.files.tidy import tidy

    out = Output(given)
    out.frame(tidy(given["file"], **reading.settings(given, "kind", "indicators")))
