"""modeltables build"""

from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from modeltables._api import build_model, contents_of
from modeltables._messages import Message, in_turn, one_of
from modeltables.cli import options, reading
from modeltables.cli.errors import UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import keep_inputs
from modeltables.cli.terminal import note, progress
from modeltables.cli.wording import other_file
from modeltables.report.models import describe
from modeltables.table.ages import describe_ages
from modeltables.table.life_table import core
from modeltables.table.names import sex_name
from modeltables.table.tables import Tables

_SETTINGS = ("entries", "alpha", "beta", "step", "average", "logit_correction", "credit")


@click.command("build", cls=Command)
@click.argument("file", required=False, metavar="[OBSERVED]")
@click.option(
    "--standard", metavar="FILE", help="The file of your standard, with one table for each sex."
)
@click.option(
    "--background",
    metavar="FILE",
    help="Tables of other populations. The model follows them where OBSERVED has few tables.",
)
@click.option("-o", "--output", required=True, metavar="MODEL.h5", help="The model to write.")
@click.option(
    "--entries",
    multiple=True,
    metavar="A/B",
    help="One or two entries to fit the model for, as in 5q0/45q15. Repeat it for several.",
)
@click.option(
    "--alpha", nargs=2, type=float, metavar="LOW HIGH", help="The range of alpha in the grid."
)
@click.option(
    "--beta", nargs=2, type=float, metavar="LOW HIGH", help="The range of beta in the grid."
)
@click.option(
    "--step",
    default=0.02,
    show_default=True,
    help="The step between the values of alpha and beta in the grid.",
)
@click.option(
    "--infant-ratio",
    multiple=True,
    type=options.pair,
    metavar="SEX=K",
    help="The lowest ratio of 1q0 to 4q1 for the infant adjustment, as in male=2.3.",
)
@options.choice(
    "--average",
    ("logits", "rates", "arriaga"),
    "What is averaged to make the standard.",
    default="logits",
)
@click.option(
    "--logit-correction", is_flag=True, help="Smooth the patterns before the regressions."
)
@click.option("--name", help="The name of the model. Default: the name of its file.")
@click.option("--credit", default="", help="The source of the data. It is stored in the model.")
@options.sex("Keep only this sex. If a file names no sex, this says which it is.")
@options.where(
    "--standard-where", "Keep only these rows of the standard, when OBSERVED is given too."
)
@reading.options
def command(**given: Any) -> None:
    """Build a model from observed patterns, a standard, or both.

    The options for reading apply to OBSERVED, or to the standard if it is the only file.

    \b
    Examples:
      modeltables build states.csv -o states.h5
      modeltables build --standard un_mlt.csv --where Family=West --where E0=60 -o west.h5
    """
    if given["file"] is None and given["standard"] is None:
        raise UsageError("give a file of observed patterns, --standard FILE, or both.")
    if given["standard"] is None:
        options.only_with("--standard", "standard_where")
    if given["output"] == "-":
        raise UsageError("a model cannot go to the screen. Name a file, as in -o model.h5.")
    keep_inputs(given["output"], given)
    sources: dict[str, Any] = {}
    for role, path in (
        ("observed", given["file"]),
        ("standard", given["standard"]),
        ("background", given["background"]),
    ):
        if path is not None:
            how_to_read = {"sex": given["sex"]} if sources else dict(given)
            if role == "standard":
                how_to_read["where"] = how_to_read.get("where", {}) | given["standard_where"]
            further = {"sex": "sex"} | ({"where": "standard_where"} if role == "standard" else {})
            with other_file(**further) if sources else nullcontext():
                sources[role] = reading.read(path, how_to_read)
            note(_contents(path, core(sources[role])))
    with progress(Message("Fitting")) as advance:
        model = build_model(
            **sources,
            **{name: given[name] for name in _SETTINGS},
            infant_ratio={sex: options.number(k) for sex, k in given["infant_ratio"]},
            name=given["name"] or click.format_filename(Path(given["output"]).stem),
            progress=advance,
        )
    model.save(given["output"])
    click.echo(describe(contents_of(model)))
    note(Message("Wrote {file}.", file=given["output"]))


def _contents(path: str, tables: Tables) -> Message:
    sexes = Counter(tables.keys.sexes).items()
    counts = in_turn(
        (Message("{count:,} {sex}", count=count, sex=sex_name(sex)) for sex, count in sexes), ", "
    )
    ages = one_of(describe_ages(part.ages) for _, part in tables.parts()[:5])
    if tables.size == 1:
        said = Message("Read {file}: 1 table ({sexes}), ages {ages}.")
    else:
        said = Message("Read {file}: {count:,} tables ({sexes}), ages {ages}.")
    return said.with_values(file=path, count=tables.size, sexes=counts, ages=ages)
