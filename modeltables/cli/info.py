"""modeltables info"""

import textwrap
from pathlib import Path

import click
import numpy as np

from modeltables._api import Model, contents_of, load_model
from modeltables._errors import ModelTablesError
from modeltables.cli.terminal import aligned
from modeltables.model.catalogue import GROUPS
from modeltables.model.contents import METHODS
from modeltables.model.countries import countries
from modeltables.model.country_names import Country, UnclearCountryError, find_country
from modeltables.query.departures import KEPT
from modeltables.table.ages import describe_ages

_MOST_LEFT_OUT = 20


@click.command("info")
@click.argument("model", required=False, metavar="[MODEL|COUNTRY]")
def command(model: str | None) -> None:
    """List the built-in models, or describe a model or a country.

    \b
    Examples:
      modeltables info
      modeltables info cd-west
      modeltables info PER
    """
    if model is None:
        click.echo(_listing())
        return
    try:
        text = describe(load_model(model))
    except ModelTablesError as error:
        if Path(model).exists() or Path(model).suffix:
            raise
        try:
            text = _country(find_country(model))
        except UnclearCountryError as unclear:
            raise ModelTablesError(
                "{as_model} As a country: {as_country}", as_model=error, as_country=unclear
            ) from None
        except ModelTablesError:
            raise error from None
    click.echo(text)


def _country(country: Country) -> str:
    data = countries()
    if country.code not in data.codes:
        return f'{country.name} has no pattern of its own, so model "world" is used for it.'
    at = data.codes.index(country.code)
    columns = {"age": data.model(data.models[at]).ages[:-1]}
    for code, sex in enumerate(("male", "female")):
        for period in (0, len(data.years) // 2, -1):
            factors = np.exp(KEPT * data.departures[code, at, period].astype(float))
            columns[f"{sex} {int(data.years[period])}"] = factors
    return "\n".join(
        [
            f'{country.name} ({country.iso}, UN {country.code}) uses model "{data.models[at]}".',
            "Its own pattern is smoothed from the UN's World Population Prospects 2019.",
            "Its mortality is about this multiple of the model's, at the same 5q0 and 45q15:",
            "",
            *aligned(columns, dict.fromkeys(columns, ".2f")),
        ]
    )


def _listing() -> str:
    models = [load_model(name) for names in GROUPS.values() for name in names]
    rows = [
        [m.name, ", ".join(m.sexes), f"0 to {m.ages[-1]}+", m.default_method, m.origin["credit"]]
        for m in models
    ]
    columns = dict(zip(("model", "sexes", "ages", "method"), np.array(rows).T, strict=False))
    header, *lines = aligned(
        columns | {"describes": np.array([r[-1].split(". ")[0] for r in rows])}
    )
    text = [header]
    for title, names in GROUPS.items():
        text += ["", f"{title}:", *lines[: len(names)]]
        del lines[: len(names)]
    return "\n".join(
        [
            *text,
            "",
            "For the citation and more, run: modeltables info MODEL",
            "For a country's own pattern, give its code: modeltables info MEX",
        ]
    )


def describe(model: Model) -> str:
    origin = model.origin
    lines = [f'Model "{model.name}", built by {origin.get("software")}.']
    lines += textwrap.wrap(str(origin.get("credit", "")), 90)
    lines += ["", f"Ages {describe_ages(model.ages)}. Default method {model.default_method}."]
    if "departures" in origin:
        lines += ["", "Where it departs from the print:"]
        for departure in origin["departures"]:
            lines += textwrap.wrap(departure, 90, initial_indent="- ", subsequent_indent="  ")
        heading = "The published range, and the error in ln nqx on national tables of 1950-2020:"
    else:
        lines += _fitted(model)
        heading = "The observed range, and each method's error in ln nqx on held-out patterns:"
    summary = model.summary()
    if len(summary):
        unused = [name for name in METHODS if "departures" in origin and summary[name].isna().all()]
        columns = {name: summary[name].to_numpy() for name in summary if name not in unused}
        lines += ["", heading, "", *aligned(columns, dict.fromkeys(METHODS, ".3f"))]
    return "\n".join(lines)


def _fitted(model: Model) -> list[str]:
    origin = model.origin
    lines = [
        f"Standard: {origin.get('standard')}. Logit correction before the regressions: "
        f"{'on' if origin.get('logit_correction') else 'off'}."
    ]
    for sex, member in contents_of(model).members.items():
        alpha, beta, ratio = member.grid.alpha, member.grid.beta, member.infant_ratio
        lines.append(
            f"{sex}: {member.patterns:,} observed patterns; alpha {alpha[0]:g} to {alpha[-1]:g} "
            f"and beta {beta[0]:g} to {beta[-1]:g}, by {alpha[1] - alpha[0]:.6g}"
            + (f"; infant ratio {ratio:g}." if ratio else ".")
        )
    left_out = list(origin.get("left_out", ()))
    lines += [f"Left out {why}." for why in left_out[:_MOST_LEFT_OUT]]
    if len(left_out) > _MOST_LEFT_OUT:
        lines.append(f"Left out {len(left_out) - _MOST_LEFT_OUT:,} more.")
    return lines
