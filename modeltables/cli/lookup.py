"""modeltables lookup"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from modeltables._api import Model
from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting, in_turn
from modeltables.cli import options, reading
from modeltables.cli.entries import ENTRIES, known_values
from modeltables.cli.errors import UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.cli.place import Place
from modeltables.cli.terminal import note, progress
from modeltables.cli.wording import other_file
from modeltables.model.contents import METHODS
from modeltables.query import notices
from modeltables.query.answer import Answer, look_up
from modeltables.query.credits import note_lookup
from modeltables.query.request import OBSERVED
from modeltables.table.entries import join_names
from modeltables.table.life_table import LifeTable, core

if TYPE_CHECKING:
    from modeltables.files.options import Options

# With both --input and --reference, the first are for the entries and the others for the reference.
_ENTRIES_FIRST = ("sheet", "encoding", "cells", "roles")
_EITHER = ("where", "scale", "age_labels")


@click.command("lookup", cls=Command)
@options.sex("The sex. It is needed unless the file of entries names it.")
@ENTRIES
@options.model
@options.place
@options.choice("--method", METHODS, "How the table is found. Default: the model's own method.")
@click.option(
    "--observed-1q0",
    type=options.number,
    metavar="Q",
    help="Adjust infant mortality with this observed 1q0.",
)
@click.option(
    "--observed-4q1",
    type=options.number,
    metavar="Q",
    help="Adjust infant and child mortality with this observed 4q1.",
)
@click.option(
    "--paired",
    is_flag=True,
    help="Look up together the male and female rows of --input that share their labels.",
)
@click.option(
    "--both-sexes",
    type=options.number,
    metavar="RATIO",
    help="Write the table of both sexes for each pair of rows. RATIO is the sex ratio at birth, "
    "such as 1.05.",
)
@options.paths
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
@reading.indicator
@options.skip_invalid
@options.table_output
@options.plot
@options.choice("--plot-kind", ("qx", "lx", "grid"), "What to draw.", default="qx")
@click.option(
    "--reference",
    metavar="FILE",
    help="Keep the age pattern of the life table in this file. If it holds many, each row of "
    "--input takes the one with its labels. With --input, the options --sheet, --cells, --role and "
    "--encoding are for --input, and the other options for reading are for this file. But --where "
    "is for --input if you give --reference-where.",
)
@options.reference_where
@reading.options
def command(entries: dict[str, float], **given: Any) -> None:
    """Find the life table that has the given entries.

    An entry is a probability of dying, such as 5q0 or 45q15, or a life expectancy, such as e0.
    Give one, two or more.

    \b
    Examples:
      modeltables lookup --sex male 30q5=0.0483335 40q35=0.4631252
      modeltables lookup --sex female --country Peru --year 2015 5q0=0.016 45q15=0.09
      modeltables lookup --input entries.csv --country-column iso3 --paired -o tables.csv
      modeltables lookup --model world --input child.csv --input adult.xls -o tables.csv
    """
    out = Output(given)
    _check_usage(entries, given)
    place, reference = Place(given, has_file=not entries), _reference(given)
    keywords = {name: given[name] for name in ("method", "convention", "paired")}
    keywords["reference"] = None if reference is None else core(reference)
    if entries:
        looked_up = _of_typed_entries(entries, place, keywords, given)
        if out.format != "text":
            place.note_countries(*looked_up.batches)
    else:
        looked_up = _of_files(place, keywords, given)
    batches: Iterable[LifeTable] = (_finished(batch, given) for batch in looked_up.batches)
    if given["plot"] is not None:
        tables = LifeTable.concat(batches)
        out.plot(partial(_draw, tables, looked_up.last_answer(), reference, given))
        batches = [tables]
    out.tables(batches, looked_up.heading)


class _Found(NamedTuple):
    heading: Message
    batches: Iterable[LifeTable]
    last_answer: Callable[[], Answer]  # known once the batches have been taken


def _of_typed_entries(
    entries: dict[str, float], place: Place, keywords: dict[str, Any], given: dict[str, Any]
) -> _Found:
    scale = 1000 if given["per_mille"] else 1
    observed = {name: given[name] / scale for name in OBSERVED if given[name] is not None}
    keywords = keywords | observed | known_values(entries, given) | place.of({})
    answer = look_up(place.model, sex=given["sex"], **keywords)
    note_lookup(answer)
    tables = notices.tell(answer, place.unnamed, "raise")
    heading = Message(
        "{model}, method {method}, by {entries}.",
        model=place.title(answer.model(0).name),
        method=tables.method,
        entries="/".join(entries),
    )
    if tables.method not in ("grid", "surface"):
        caution = Message(
            "With a regression, the table's values may differ from the ones you gave."
        )
        heading = in_turn([heading, caution])
    return _Found(heading, [LifeTable(tables)], lambda: answer)


def _of_files(place: Place, keywords: dict[str, Any], given: dict[str, Any]) -> _Found:
    from modeltables.files.file_lookup import FileLookup

    run = FileLookup(
        given["input"],
        _options_for_entries(given),
        place.model,
        place.unnamed,
        place.rows,
        given["skip_invalid"],
        keywords,
    )
    # These need rows that may be far apart in the file.
    whole = given["paired"] or given["coherent"]
    whole = whole or given["both_sexes"] is not None or given["paths"] is not None

    def batches() -> Iterator[LifeTable]:
        with progress(Message("Looking up")) as advance:
            yield from run.batches(whole, advance)
        note(run.outcome())

    return _Found(Message("{model}.", model=place.title()), batches(), lambda: run.last)


def _finished(tables: LifeTable, given: dict[str, Any]) -> LifeTable:
    tables = options.simulated(tables, given)
    if given["both_sexes"] is not None:
        tables = tables.both_sexes(given["both_sexes"])
    return options.regroup(tables, given)


def _check_usage(entries: dict[str, float], given: dict[str, Any]) -> None:
    if bool(entries) == bool(given["input"]):
        raise UsageError("give entries, as in 5q0=0.05 45q15=0.2, or else --input FILE.")
    if entries:
        options.only_with("--input", "skip_invalid", "indicators", "paired", "both_sexes")
        options.need_sex(given)
    else:
        options.forbid(
            Message("{option} cannot go with --input. Give the file a column of that name."),
            *OBSERVED,
        )
        options.forbid(
            Message("{option} cannot go with --input. Give the file a column such as 5q0_se."),
            "errors",
        )
    options.check_paths(given)
    if given["reference"] is None:
        options.only_with("--reference", "column", "exposure", "decimal", "last_row")
        options.only_with("--reference", "reference_where", *reading.OF_COUNTS)
        if entries:
            options.forbid(
                Message("{option} is for --reference or --input."), *_EITHER, *_ENTRIES_FIRST
            )
        elif given["per_mille"]:
            options.not_with("--per-mille", "scale")
    elif entries and given["reference_where"]:
        options.not_with("--reference-where", "where")


def _options_for_entries(given: dict[str, Any]) -> "Options":
    """How the files of --input are read."""
    from modeltables.files.entries.read import entry_names
    from modeltables.files.options import options_of

    names = ["sex", *_ENTRIES_FIRST]
    if given["reference"] is None:
        names += _EITHER
    elif given["reference_where"]:
        names.append("where")
    settings = {name: given[name] for name in names}
    if given["per_mille"]:
        settings["scale"] = 1000
    return options_of(**settings, indicators=entry_names(given["indicators"]))


def _reference(given: dict[str, Any]) -> LifeTable | None:
    path = given["reference"]
    if path is None:
        return None
    option_for = {setting: setting for setting in reading.READING}
    if given["input"]:
        option_for = {name: name for name in option_for if name not in _ENTRIES_FIRST}
    if given["reference_where"]:
        option_for["where"] = "reference_where"
    with other_file(**option_for) if given["input"] or given["reference_where"] else nullcontext():
        tables = _read_reference(path, option_for, given)
    if not given["input"] and tables.batch and len(set(tables.sex)) < len(tables):
        raise ModelTablesError(
            "{file} holds {count} tables ({first}; {second}; ...). Choose one for each sex "
            "with {where}.",
            where=Setting(option_for["where"]),
            file=path,
            count=len(tables),
            first=core(tables).keys.name(0),
            second=core(tables).keys.name(1),
        )
    return tables


def _read_reference(path: str, option_for: dict[str, str], given: dict[str, Any]) -> LifeTable:
    settings = {setting: given[option] for setting, option in option_for.items()}
    try:
        return reading.read(path, settings, convention=given["convention"])
    except ModelTablesError as error:
        may_mean_entries = given["input"] and not given["reference_where"]
        if error.message.argument == "where" and may_mean_entries:
            advice = Message(
                "Here --where is for the reference. If you choose the reference with "
                "--reference-where, then --where is for --input."
            )
            raise ModelTablesError(in_turn([error, advice])) from None
        raise


def _draw(
    tables: LifeTable,
    answer: Answer,
    reference: LifeTable | None,
    given: dict[str, Any],
    plots: Any,
    ax: Any,
) -> None:
    if given["plot_kind"] == "lx":
        plots.survivors(tables, ax=ax)
    elif given["plot_kind"] == "qx":
        if reference is not None:
            reference = reference if given["single_years"] else reference.abridged()
            reference = options.regroup(reference, given | {"coherent": False})
        plots.mortality(tables, observed=reference, interval=given["interval"], ax=ax)
    elif len(set(tables.sex)) > 1:
        raise ModelTablesError("the grid is drawn for one sex, and the file has several.")
    elif len(answer.models) > 1:
        raise ModelTablesError("the grid is drawn for one model. Choose it with --model.")
    else:
        model, names = Model(answer.models[0]), join_names(answer.request.entries)
        plots.entry_plane(model, names, sex=str(tables.sex[0]), tables=tables, ax=ax)
