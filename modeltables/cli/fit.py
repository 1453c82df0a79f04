"""modeltables fit"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.cli import options, reading
from modeltables.cli.entries import ENTRIES, known_values
from modeltables.cli.output import Output
from modeltables.cli.place import Place
from modeltables.cli.terminal import note, progress
from modeltables.table.life_table import LifeTable, core

_LISTED = 20  # bad areas that are named when nothing is written


def _dates(text: str) -> tuple[float, ...]:
    from modeltables.files.counts.census_dates import year_of

    dates = tuple(map(year_of, text.split(",")))
    if len(dates) != 2 or np.isnan(dates).any():
        raise click.BadParameter(f'"{text}" is not two dates, such as 2000.3,2010.5.')
    return dates


@click.command("fit", cls=options.Grouped)
@reading.counts_file
@ENTRIES
@options.model_option("world")
@options.place
@click.option(
    "--reference",
    metavar="FILE",
    help="Start from the life tables of this file, such as the nation's.",
)
@options.where("--reference-where", "Keep only the rows of --reference that have this label.")
@options.choice(
    "--blanks", ("zero", "missing"), "What it means if an age has exposure but no number of deaths."
)
@click.option(
    "--trust", metavar="5-74", help="Believe the counts only at these ages. Default: all ages."
)
@click.option(
    "--input",
    metavar="FILE",
    help="Read entries from this file, with one row for each area and sex.",
)
@reading.indicator
@click.option(
    "--censuses", is_flag=True, help="FILE holds the population at two censuses, not deaths."
)
@click.option(
    "--years",
    type=_dates,
    metavar="A,B",
    help="The exact dates of the censuses, as in 2000.3,2010.5. Default: the dates in FILE.",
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
      modeltables fit district.csv --sex male 5q0=0.031 --trust 5+ --plot fit.png
      modeltables fit censuses.csv --censuses --years 2000.3,2010.5
    """
    from modeltables.files.counts.read import read_censuses, read_counts
    from modeltables.fitting.api import check_dates, fit_deaths, fit_survivors
    from modeltables.fitting.areas import gather

    out, place = Output(given), Place(given)
    _check_usage(entries, given)
    how_to_read = {name: given[name] for name in reading.READING if given.get(name) is not None}
    if given["censuses"]:
        counts = read_censuses(given["file"], years=given["years"], **how_to_read)
    else:
        counts = read_counts(given["file"], blanks=given["blanks"], **how_to_read)
    known, lacking = (
        _from_file(counts, given) if given["input"] else (known_values(entries, given), [])
    )
    keywords, years = (
        {"entries": None, "errors": None} | place.of(counts["labels"]),
        counts.get("years"),
    )
    if given["censuses"] and keywords["country"] is not None:
        keywords["year"] = check_dates(years)
    if entries and np.size(counts["sex"]) > 1:
        raise ModelTablesError(
            f"{given['file']} holds {np.size(counts['sex'])} tables, and the entries are for one. "
            "Choose it with --sex and --where, or give the entries of each with --input."
        )
    reference = given["reference"] and core(_reference(given))
    names = ("first", "second") if given["censuses"] else ("deaths", "exposure")
    keywords |= known | {name: counts[name] for name in ("ages", "labels", "sex")}
    own = {name: counts[name] for name in names}
    areas = gather(own, model=place.model, reference=reference, by_position=False, **keywords)
    areas.faults |= dict.fromkeys(lacking, f"{given['input']} has no entries for these labels.")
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
    if given["reference"] is None:
        options.forbid("is for --reference", "reference_where")
    if given["input"] is None:
        options.forbid("is for --input", "indicators")
    if given["censuses"]:
        options.forbid("cannot go with --censuses", "exposure", "blanks", "year", "year_column")
    else:
        options.forbid("is for --censuses", "years")
    if entries:
        options.forbid("cannot go with typed entries", "input")
    else:
        options.forbid("is for typed entries", "errors", *["per_mille"] * (not given["input"]))


def _reference(given: dict[str, Any]) -> LifeTable:
    with _second_file("--sex and --reference-where"):
        return reading.read(
            given["reference"], {"sex": given["sex"], "where": given["reference_where"]}
        )


@contextmanager
def _second_file(flags: str) -> Iterator[None]:
    try:
        yield
    except ModelTablesError as error:
        raise ModelTablesError(
            f"{error}\nHere only {flags} apply to that file. For anything else, change the file."
        ) from None


def _from_file(counts: dict[str, Any], given: dict[str, Any]) -> tuple[dict[str, Any], list[int]]:
    """The entries and errors of --input for each area, and the areas that have none."""
    from modeltables.files.entries.read import read_entries
    from modeltables.query.request import make_request
    from modeltables.table.identity import shared_names
    from modeltables.table.keys import Keys, sex_codes
    from modeltables.table.matching import match_keys

    path, scale = given["input"], 1000 if given["per_mille"] else None
    with _second_file("--sex, --indicator and --per-mille"):
        frame = read_entries(path, sex=given["sex"], indicators=given["indicators"], scale=scale)
    request, sex = make_request(frame, {}), sex_codes(counts["sex"])
    if request.observed:
        raise ModelTablesError(
            "{path}: a fit has no infant adjustment. Give 1q0 or 4q1 instead.", path=path
        )
    areas = Keys(sex.shape, sex, {}).with_labels(counts["labels"])
    shared = shared_names(areas.labels, request.identity.labels)
    found = match_keys(areas, request.identity, shared)
    rows = found.partners
    if found.is_ambiguous or (not shared and areas.size > len(set(areas.codes.tolist()))):
        raise ModelTablesError(
            f"the rows of {path} cannot be matched to the areas. It needs one row for each area "
            f"and sex, with the labels of {given['file']}: {', '.join([*areas.labels, 'sex'])}."
        )
    names = [entry.name for entry in request.entries]
    entries = dict(zip(names, request.block(rows).reshape(-1, *sex.shape), strict=True))
    errors = {names[at]: error[rows].reshape(sex.shape) for at, error in request.errors.items()}
    return {"entries": entries, "errors": errors}, np.flatnonzero(rows < 0).tolist()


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
