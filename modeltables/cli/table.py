"""modeltables table"""

from typing import Any

import click

from modeltables.cli import options
from modeltables.cli.output import Output


@click.command("table")
@options.tables_file
@options.convention
@options.regrouping
@click.option("--denuit-goderniaux", is_flag=True, help="Replace old ages by that curve, to 130.")
@options.table_output
@options.plot
@options.choice("--plot-kind", ("qx", "lx"), "What to draw.", default="qx")
def command(**given: Any) -> None:
    """Print the full life tables of a file of mx, qx, lx, or deaths and exposure.

    \b
    Examples:
      modeltables table states.csv --where year=1973 --summary
      modeltables table Deaths_1x1.txt --exposure Exposures_1x1.txt -o tables.xlsx
    """
    out = Output(given)
    tables = options.read(given["file"], given)
    if given["denuit_goderniaux"]:
        from modeltables.projection import denuit_goderniaux

        tables = denuit_goderniaux(tables)
    tables = options.regroup(tables, given)
    kind = "mortality" if given["plot_kind"] == "qx" else "survivors"
    out.plot(lambda plots, ax: getattr(plots, kind)(tables, ax=ax))
    out.tables([tables])
