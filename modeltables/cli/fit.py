"""modeltables fit"""

from typing import Any

import click
import numpy as np

from modeltables._api import Model
from modeltables._errors import ModelTablesError
from modeltables._messages import Message, in_turn
from modeltables.cli import censuses, options, reading
from modeltables.cli.entries import ENTRIES, known_values
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.cli.place import Place
from modeltables.cli.terminal import keep_remark, progress, remark
from modeltables.cli.wording import other_file
from modeltables.files import typed_settings
from modeltables.report.censuses import CHILDHOOD, FIT_STYLES, corrections, describe
from modeltables.table.life_table import LifeTable, core

_OF_REGISTER = ("completeness", "completeness_error", "misreported_ages")


@click.command("fit", cls=Command)
@reading.counts_file
@ENTRIES
@options.model_option("world")
@options.place
@click.option(
    "--reference",
    metavar="FILE",
    help="Start from the life tables of this file, such as the nation's.",
)
@options.reference_where
@click.option(
    "--trust", metavar="5-74", help="Believe the counts only at these ages. Default: all ages."
)
@click.option(
    "--completeness",
    type=options.as_parser(typed_settings.completeness),
    metavar="SHARE|unknown",
    help="The share of the deaths that are registered, as in 0.8. If it is unknown, an entry such "
    "as a survey's 45q15 settles it.",
)
@click.option(
    "--completeness-error",
    type=options.rate,
    metavar="SE",
    help="The standard error of --completeness. It widens the intervals.",
)
@click.option(
    "--misreported-ages",
    is_flag=True,
    help="Allow for errors of age, so that the table does not follow the zigzag of the rates.",
)
@click.option(
    "--pool",
    is_flag=False,
    flag_value="",
    metavar="[LABEL]",
    help="Let the areas of one sex and year learn from each other. With a label, such as state, "
    "the districts of each state make a pool of their own.",
)
@click.option(
    "--input",
    multiple=True,
    metavar="FILE",
    help="Read entries from this file, with one row for each area and sex. Repeat it to join "
    "several files on the labels that they share.",
)
@reading.indicator
@click.option(
    "--censuses", is_flag=True, help="FILE holds the population at two censuses, not deaths."
)
@censuses.OPTIONS
@options.skip_invalid
@options.paths
@options.interval
@options.regrouping
@options.table_output
@options.plot
def command(entries: dict[str, float], **given: Any) -> None:
    """Fit a life table to few deaths, or to two censuses.

    FILE holds deaths and exposure by age, for one area or many. Ages may be missing, and deaths may
    be 0. The model fills in what the counts cannot say. The table also meets any entries that you
    give, such as the 5q0 of a survey.

    With --censuses and the deaths between them, the fit also finds how complete the register is,
    and corrects it.

    \b
    Examples:
      modeltables fit districts.csv --country Peru --pool --summary --interval 0.95
      modeltables fit district.csv --sex male 5q0=0.031 --trust 5+ --plot fit.png
      modeltables fit censuses.csv --censuses --years 2000.3,2010.5
      modeltables fit censuses.csv --censuses --deaths deaths.csv --deaths-per period
    """
    from modeltables.fitting.api import fit, fit_censuses
    from modeltables.fitting.pooling import advice_to_pool

    out, place = Output(given, FIT_STYLES if given["censuses"] else None), Place(given)
    _check_usage(entries, given)
    counts = _read_counts(given)
    keywords = place.of(counts["labels"]) | _entries(entries, counts, given)
    keywords |= {
        "reference": _reference(given),
        "trust": given["trust"],
        "on_error": options.on_error(given),
    }
    if place.model is not None:
        keywords["model"] = Model(place.model)
    level = out.level or 0.95
    if given["censuses"]:
        if counts["second"] is None:
            raise ModelTablesError(
                "{file} holds one census. Give the other with --second, or use "
                '"modeltables completeness".',
                file=given["file"],
            )
        del keywords["year"]  # it is the middle of the two dates
        with progress(Message("Fitting")) as advance:
            tables = fit_censuses(**counts, **keywords, progress=advance)
        out.plot(lambda plots, ax: plots.mortality(tables, interval=level, ax=ax))
        heading = Message("{model}, fitted to two censuses.", model=place.title())
        if "deaths" in counts:
            heading = Message(
                "{model}, fitted to two censuses and the deaths.", model=place.title()
            )
            heading = in_turn([heading, *describe(counts)])
            censuses.note_dates(counts, out)
            is_shown = "completeness" in out.names if out.names else out.summary
            censuses.note_completeness(tables, is_shown)
        if not (entries or given["input"]):
            remark(CHILDHOOD)
    else:
        keywords |= {name: given[name] for name in _OF_REGISTER}
        keywords["pool"] = given["pool"] is not None and (given["pool"] or True)
        with progress(Message("Fitting")) as advance:
            tables = fit(**counts, **keywords, progress=advance)
        if not keywords["pool"] and (advice := advice_to_pool(tables, keywords["country"])):
            remark(advice)
        out.plot(lambda plots, ax: plots.fitted_rates(tables, **counts, interval=level, ax=ax))
        heading = Message("{model}, fitted to the deaths.", model=place.title())
    if out.format == "xlsx" and "completeness_low" in core(tables).details:
        keep_remark(corrections(tables))
    if given["country_column"] or out.format != "text":
        place.note_countries(tables)
    out.tables([options.regroup(options.simulated(tables, given), given)], heading)


def _check_usage(entries: dict[str, float], given: dict[str, Any]) -> None:
    options.check_paths(given)
    if given["reference"] is None:
        options.only_with("--reference", "reference_where")
    if not given["input"]:
        options.only_with("--input", "indicators")
    if given["censuses"]:
        options.not_with("--censuses", "exposure", "year", "year_column")
        if not options.typed("deaths", "deaths_per"):
            options.forbid(
                Message("{option} cannot go with --censuses and no deaths."),
                "blanks",
                "deaths_years",
            )
        options.not_with("--censuses", "pool", *_OF_REGISTER)
    else:
        options.only_with("--censuses", *censuses.NAMES)
    if entries:
        options.forbid(Message("{option} cannot go with typed entries."), "input")
    else:
        options.forbid(Message("{option} is for typed entries."), "errors")
    if not (entries or given["input"]):
        options.forbid(Message("{option} is for typed entries."), "per_mille")


def _read_counts(given: dict[str, Any]) -> dict[str, Any]:
    from modeltables.files.counts.read import read_counts

    if given["censuses"]:
        return censuses.read(given)
    return read_counts(given["file"], on_error=options.on_error(given), **reading.settings(given))


def _entries(
    typed: dict[str, float], counts: dict[str, Any], given: dict[str, Any]
) -> dict[str, Any]:
    """The keywords entries and errors."""
    if given["input"]:
        from modeltables.files.entries.read import read_entries

        scale = 1000 if given["per_mille"] else None
        with other_file(sex="sex", indicators="indicators"):
            frame = read_entries(
                list(given["input"]), sex=given["sex"], indicators=given["indicators"], scale=scale
            )
        return {"entries": frame}
    if typed and np.size(counts["sex"]) > 1:
        raise ModelTablesError(
            "{file} holds {count} tables, and the entries are for one. "
            "Choose it with --sex and --where, or give the entries of each with --input.",
            file=given["file"],
            count=np.size(counts["sex"]),
        )
    return known_values(typed, given)


def _reference(given: dict[str, Any]) -> LifeTable | None:
    from modeltables.fitting.areas import ReferenceFile

    if given["reference"] is None:
        return None
    chosen = {"sex": given["sex"], "where": given["reference_where"]}
    with other_file(sex="sex", where="reference_where"):
        return ReferenceFile(core(reading.read(given["reference"], chosen)))
