"""modeltables lookup"""

from collections.abc import Iterator
from typing import Any

import click

from modeltables._api import Model, load_model
from modeltables._errors import ModelTablesError
from modeltables.cli import options
from modeltables.cli.output import Output
from modeltables.model.contents import METHODS
from modeltables.query.request import OBSERVED
from modeltables.table.entries import in_order, join_names, parse_entry
from modeltables.table.life_table import LifeTable, core

# With both --input and --reference, the first are for the entries and the others for the reference.
_ENTRIES_FIRST = ("sheet", "encoding", "cells", "roles")
_EITHER = ("where", "scale", "age_labels")


def _entries(
    ctx: click.Context, param: click.Parameter, given: tuple[str, ...]
) -> dict[str, float]:
    pairs = [options.pair(text) for text in given]
    try:
        in_order(parse_entry(name) for name, _ in pairs)
    except ModelTablesError as error:
        raise click.BadParameter(str(error)) from None
    return {parse_entry(name).name: options.number(value) for name, value in pairs}


@click.command("lookup")
@click.argument("entries", nargs=-1, metavar="[ENTRY=VALUE]...", callback=_entries)
@options.sex("The sex. It is needed unless the file of entries names it.")
@options.model
@options.choice("--method", METHODS, "How the table is found. Default: the model's own method.")
@click.option(
    "--observed-1q0", type=options.number, metavar="Q", help="Adjust infancy to this observed 1q0."
)
@click.option(
    "--observed-4q1", type=options.number, metavar="Q", help="Adjust infancy to this observed 4q1."
)
@click.option("--per-mille", is_flag=True, help="The probabilities that you give are per 1,000.")
@options.convention
@options.interval
@options.regrouping
@click.option(
    "--input",
    multiple=True,
    metavar="FILE",
    help="Read the entries from this file, or from a pipe if it is -. Repeat it to join several "
    "files on the labels that they share.",
)
@options.indicator
@click.option("--skip-invalid", is_flag=True, help="Write the good rows, and report the others.")
@options.table_output
@options.plot
@options.choice("--plot-kind", ("qx", "lx", "grid"), "What to draw.", default="qx")
@click.option(
    "--reference",
    metavar="FILE",
    help="Keep the age pattern of the life table in this file. The options below are for this "
    "file, or for --input. With both, --sheet, --cells, --role and --encoding are for --input.",
)
@options.reading
def command(entries: dict[str, float], **given: Any) -> None:
    """Find the life table that has the given entries.

    An entry is a probability of dying, such as 5q0 or 45q15, or a life expectancy, such as e0.
    Give one, two or more.

    \b
    Examples:
      modeltables lookup --sex male 30q5=0.0483335 40q35=0.4631252
      modeltables lookup --sex female --model world 5q0=0.03 45q15=0.15
      modeltables lookup --input entries.csv -o tables.csv
      modeltables lookup --model world --input child.csv --input adult.xls -o tables.csv
    """
    out, paths = Output(given), given["input"]
    _check_usage(entries, given)
    model = load_model(given["model"])
    keywords = {name: given[name] for name in ("method", "convention")}
    if given["reference"] is not None:
        keywords["reference"] = _reference(given)
    scale = 1000 if given["per_mille"] else 1
    if not paths:
        entries = {name: v / scale if "q" in name else v for name, v in entries.items()}
        keywords |= {name: given[name] / scale for name in OBSERVED if given[name] is not None}
        found = model.lookup(entries, sex=given["sex"], **keywords)
        names = "/".join(entries)
        batches: Iterator[LifeTable] = iter([found])
        heading = f'Model "{model.name}", method {found.method}, by {names}.'
        if found.method not in METHODS[:2]:
            heading += " With a regression, the table's values may differ from the ones you gave."
    else:
        from modeltables.cli.lookup_file import FileLookup

        run = FileLookup(model, paths, _for_entries(given), given["skip_invalid"], keywords)
        batches, heading = run.batches(), f'Model "{model.name}".'
    batches = (options.regroup(batch, given) for batch in batches)
    if given["plot"] is not None:
        tables = LifeTable.concat(batches)
        names = join_names(run.entries) if paths else names
        _draw(out, tables, model, names, keywords.get("reference"), given)
        batches = iter([tables])
    out.tables(batches, heading)


def _check_usage(entries: dict[str, float], given: dict[str, Any]) -> None:
    if bool(entries) == bool(given["input"]):
        raise click.UsageError("give entries, as in 5q0=0.05 45q15=0.2, or else --input FILE.")
    if entries:
        options.forbid("is for --input", "skip_invalid", "indicators")
        if given["sex"] is None:
            raise click.UsageError("the sex is missing. Add --sex male, female or both.")
    else:
        options.forbid("is a column of the file under --input", *OBSERVED)
    if given["reference"] is None:
        options.forbid("is for --reference", "column", "exposure", "decimal", "last_row")
        if entries:
            options.forbid("is for --reference or --input", *_EITHER, *_ENTRIES_FIRST)
        elif given["per_mille"]:
            options.forbid("cannot go with --per-mille", "scale")


def _for_entries(given: dict[str, Any]) -> dict[str, Any]:
    """The options that say how the files of --input are read."""
    names = ("sex", "indicators", *_ENTRIES_FIRST, *_EITHER * (given["reference"] is None))
    return {name: given[name] for name in names} | ({"scale": 1000} if given["per_mille"] else {})


def _reference(given: dict[str, Any]) -> LifeTable:
    path, shared = given["reference"], bool(given["input"])
    tables = options.read(path, given, **dict.fromkeys(_ENTRIES_FIRST * shared))
    if tables.batch and len(set(tables.sex)) < len(tables):
        name = core(tables).keys.name
        raise ModelTablesError(
            f"{path} holds {len(tables)} tables ({name(0)}; {name(1)}; ...). "
            "Choose one for each sex with --where."
        )
    return tables


def _draw(
    out: Output, tables: LifeTable, model: Model, names: str, reference: Any, given: dict[str, Any]
) -> None:
    def draw(plots: Any, ax: Any) -> None:
        if given["plot_kind"] == "lx":
            plots.survivors(tables, ax=ax)
        elif given["plot_kind"] == "qx":
            observed = reference and options.regroup(
                reference if given["single_years"] else reference.abridged(), given
            )
            plots.mortality(tables, observed=observed, interval=out.level, ax=ax)
        elif len(set(tables.sex)) > 1:
            raise ModelTablesError("the grid is drawn for one sex, and the file has several.")
        else:
            plots.entry_plane(model, names, sex=str(tables.sex[0]), tables=tables, ax=ax)

    out.plot(draw)
