"""modeltables export"""

from typing import Any

import click
import numpy as np

from modeltables._api import Model, load_model
from modeltables.cli import options
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.table.arrays import Columns


@click.command("export", cls=Command)
@click.argument("model")
@options.sex("Write only this sex.")
@options.output
def command(**given: Any) -> None:
    """Write a model's grid, with one row for each pattern.

    Column q5 is the probability of dying in the group that starts at age 5.

    \b
    Example:
      modeltables export mexico --sex male -o grid.csv
    """
    model = load_model(given["model"])
    styles = {"alpha": ".4f", "beta": ".4f", **{f"q{age}": ".6f" for age in model.ages}}
    sexes = [given["sex"]] if given["sex"] else model.sexes
    Output(given, styles).chunks([_patterns(model, sex) for sex in sexes])


def _patterns(model: Model, sex: str) -> Columns:
    grid = model.grid(sex)
    keys = {name: np.ravel(getattr(grid, name)) for name in ("sex", "alpha", "beta")}
    return keys | {f"q{age}": grid.qx[..., at].ravel() for at, age in enumerate(grid.ages[:-1])}
