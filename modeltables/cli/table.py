"""modeltables table"""

from typing import Any

import click

from modeltables.cli import options, reading
from modeltables.cli.help import Command
from modeltables.cli.output import Output


@click.command("table", cls=Command)
@reading.tables_file
@options.convention
@options.interval
@options.regrouping
@click.option(
    "--denuit-goderniaux",
    is_flag=True,
    help="Replace the old ages by the curve of Denuit and Goderniaux (2005), up to age 130.",
)
@options.table_output
@options.plot
@options.choice("--plot-kind", ("qx", "lx"), "What to draw.", default="qx")
def command(**given: Any) -> None:
    """Print the full life tables of a file. The file may hold mx, qx, lx, or deaths and exposure.

    --interval needs deaths and exposure. It shows the part that chance plays in them, by the
    variance of Chiang (1984). If the deaths are few, use "modeltables fit" instead.

    \b
    Examples:
      modeltables table states.csv --where year=1973 --summary
      modeltables table Deaths_1x1.txt --exposure Exposures_1x1.txt -o tables.xlsx
    """
    out = Output(given)
    tables = reading.read(given["file"], given)
    if given["denuit_goderniaux"]:
        from modeltables.projection import denuit_goderniaux

        tables = denuit_goderniaux(tables)
    tables = options.regroup(tables, given)
    if given["plot_kind"] == "qx":
        out.plot(lambda plots, ax: plots.mortality(tables, interval=out.level, ax=ax))
    else:
        out.plot(lambda plots, ax: plots.survivors(tables, ax=ax))
    out.tables([tables])
