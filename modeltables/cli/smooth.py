"""modeltables smooth"""

from typing import Any

import click
import numpy as np

from modeltables._api import load_model, smooth
from modeltables._messages import Message
from modeltables.cli import options, reading
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.table.arrays import Columns
from modeltables.table.life_table import LifeTable, core


@click.command("smooth", cls=Command)
@reading.tables_file
@options.model
@options.choice(
    "--fit",
    ("halves", "least-squares", "zaba"),
    "How the line is fitted. zaba also bends the standard, with two more parameters.",
    default="halves",
)
@click.option(
    "--ages",
    type=options.integers,
    metavar="A-B",
    help="The ages whose logits are fitted. Default: 1-75.",
)
@options.convention
@options.table_output
@options.plot
@options.choice("--plot-kind", ("logit", "qx", "lx"), "What to draw.", default="logit")
def command(**given: Any) -> None:
    """Smooth observed tables by a line through their logits.

    The column "residual" is the observed logit minus the fitted logit at that exact age.

    \b
    Example:
      modeltables smooth states.csv --where population=Colima --plot logits.png
    """
    out, model = Output(given), load_model(given["model"])
    observed = reading.read(given["file"], given, convention="modern")
    keywords = {name: given[name] for name in ("fit", "ages", "convention")}
    result = smooth(observed, model=model, **keywords)

    def draw(plots: Any, ax: Any) -> None:
        if given["plot_kind"] == "logit":
            plots.logit_plane(result, ax=ax)
        elif given["plot_kind"] == "qx":
            plots.mortality(result.table, observed=observed.abridged(), ax=ax)
        else:
            plots.survivors(result.table, ax=ax)

    def extra(table: LifeTable) -> Columns:
        ages, residual = (
            result.residuals["age"],
            np.full((core(table).size, len(table.ages)), np.nan),
        )
        residual[result.residuals.index, np.searchsorted(table.ages, ages)] = result.residuals[
            "residual"
        ]
        parameters = ("alpha", "beta", "c", "d") if given["fit"] == "zaba" else ("alpha", "beta")
        names = () if out.format == "text" else parameters
        line = {name: np.repeat(getattr(result, name), len(table.ages)) for name in names}
        return {} if out.names else {**line, "residual": residual.ravel()}

    out.plot(draw)
    out.tables(
        [result.table], Message('Logit correction on model "{model}".', model=model.name), extra
    )
