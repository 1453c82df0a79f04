"""modeltables fit"""

from typing import Any

import click
import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.cli import options
from modeltables.cli.entries import ENTRIES, known_values
from modeltables.cli.output import Output
from modeltables.cli.place import Place
from modeltables.cli.terminal import note, progress
from modeltables.table.life_table import LifeTable, core

_LISTED = 20  # bad areas that are named when nothing is written


def _dates(text: str) -> tuple[float, ...]:
    if len(dates := text.split(",")) != 2:
        raise click.BadParameter(f'"{text}" is not two dates, such as 2000.3,2010.5.')
    return tuple(map(options.number, dates))


@click.command("fit", cls=options.Grouped)
@options.tables_file
@ENTRIES
@options.model_option("world")
@options.place
@click.option(
    "--reference",
    metavar="FILE",
    help="Start from the life tables of this file, such as the nation's.",
)
@click.option(
    "--trust", metavar="5-74", help="Believe the counts only at these ages. Default: all ages."
)
@click.option(
    "--input",
    metavar="FILE",
    help="Read entries from this file, with one row for each area and sex.",
)
@click.option(
    "--censuses", is_flag=True, help="FILE holds the population at two censuses, not deaths."
)
@click.option(
    "--years",
    type=_dates,
    metavar="A,B",
    help="The exact dates of the censuses, as in 2000.3,2010.5. Default: the years in FILE.",
)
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

    \b
    Examples:
      modeltables fit districts.csv --country Peru --summary --interval 0.95
      modeltables fit district.csv --sex male 5q0=0.031 --trust 5-120 --plot fit.png
      modeltables fit censuses.csv --censuses --years 2000.3,2010.5
    """
    from modeltables.files.counts import read_censuses, read_counts
    from modeltables.files.read import read_tables
    from modeltables.fitting.api import check_dates, fit_deaths, fit_survivors
    from modeltables.fitting.areas import gather

    out, place = Output(given), Place(given)
    _check_usage(entries, given)
    reading = {name: given[name] for name in options.READING if given[name] is not None}
    counts = (read_censuses if given["censuses"] else read_counts)(given["file"], **reading)
    known = {"entries": None, "errors": None} | known_values(entries, given)
    known |= _from_file(counts, given) if given["input"] else {}
    keywords, years = place.of(counts["labels"]), given["years"] or counts.pop("years", None)
    if given["censuses"] and keywords["country"] is not None:
        keywords["year"] = check_dates(years)
    if entries and np.size(counts["sex"]) > 1:
        raise ModelTablesError(
            f"{given['file']} holds {np.size(counts['sex'])} tables, and the entries are for one. "
            "Choose it with --sex and --where, or give the entries of each with --input."
        )
    reference = given["reference"] and core(read_tables(given["reference"]))
    names = ("first", "second") if given["censuses"] else ("deaths", "exposure")
    keywords |= known | {name: counts[name] for name in ("ages", "labels", "sex")}
    own = {name: counts[name] for name in names}
    areas = gather(own, model=place.model, reference=reference, by_position=False, **keywords)
    with progress("Fitting") as advance:
        if given["censuses"]:
            tables = fit_survivors(areas, years, given["trust"], "flag", advance)
        else:
            tables = fit_deaths(areas, given["trust"], "flag", advance)
    good = _good_rows(tables, areas.faults, given)
    if not good.all():
        tables, own = tables[good], {name: values[good] for name, values in own.items()}
    if given["censuses"]:
        out.plot(lambda plots, ax: plots.mortality(tables, interval=out.level or 0.95, ax=ax))
    else:
        drawn = own | {"ages": counts["ages"], "interval": out.level or 0.95}
        out.plot(lambda plots, ax: plots.fitted_rates(tables, **drawn, ax=ax))
    tables = options.regroup(options.simulated(tables, given), given)
    data = "two censuses" if given["censuses"] else "the deaths"
    out.tables([tables], f"{place.title}{place.words}, fitted to {data}.")


def _check_usage(entries: dict[str, float], given: dict[str, Any]) -> None:
    options.check_paths(given)
    options.forbid("is for rates, but this command reads counts", "scale", "column")
    if given["censuses"]:
        options.forbid("cannot go with --censuses", "exposure", "year", "year_column")
    else:
        options.forbid("is for --censuses", "years")
    if entries:
        options.forbid("cannot go with typed entries", "input")
    else:
        options.forbid("is for typed entries", "errors", *["per_mille"] * (not given["input"]))


def _from_file(counts: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The entries of --input and their errors, in the order of the areas."""
    from modeltables.files.entries import read_entries
    from modeltables.query.request import make_request
    from modeltables.table.keys import Keys, sex_codes
    from modeltables.table.matching import references

    frame = read_entries(
        given["input"], sex=given["sex"], scale=1000 if given["per_mille"] else None
    )
    request, sex = make_request(frame, {}), sex_codes(counts["sex"])
    areas = Keys(sex.shape, sex, {}).with_labels(counts["labels"])
    try:
        rows = np.asarray(references(areas, request.identity, by_position=False))
    except ModelTablesError:
        raise ModelTablesError(
            f"{given['input']} has several rows for one area and sex. Keep one for each, and give "
            "the labels the same names in both files."
        ) from None
    # An area with no row of its own gets NaN, and is then named as a bad one.
    held = (rows >= 0) & (request.keys.codes[rows] == areas.codes)
    names = [entry.name for entry in request.entries]
    values = np.where(held, request.block(rows), np.nan).reshape(-1, *sex.shape)
    errors = {names[at]: error[rows].reshape(sex.shape) for at, error in request.errors.items()}
    return {"entries": dict(zip(names, values, strict=True)), "errors": errors}


def _good_rows(tables: LifeTable, faults: dict[int, str], given: dict[str, Any]) -> Any:
    keys = core(tables).keys
    lines = [f"{given['file']} ({keys.name(row)}): {faults[row]}" for row in sorted(faults)]
    if lines and (len(lines) == keys.size or not given["skip_invalid"]):
        more = [f"and {len(lines) - _LISTED:,} more."] * (len(lines) > _LISTED)
        hint = (
            f"{len(lines):,} of {keys.size:,} areas are bad. Add --skip-invalid to fit the others."
        )
        raise ModelTablesError(
            "\n".join(lines[:_LISTED] + more + [hint] * (len(lines) < keys.size))
        )
    for line in lines:
        note(f"Left out {line}")
    return ~np.isin(np.arange(keys.size), list(faults))
