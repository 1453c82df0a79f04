"""modeltables info"""

from pathlib import Path

import click
import numpy as np

from modeltables._api import contents_of, load_model
from modeltables._errors import ModelTablesError
from modeltables.cli.help import Command
from modeltables.model.catalogue import GROUPS
from modeltables.model.countries import countries
from modeltables.model.country_names import Country, UnclearCountryError, find_country
from modeltables.query.departures import KEPT
from modeltables.report.models import describe
from modeltables.report.text import aligned


@click.command("info", cls=Command)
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
        text = describe(contents_of(model))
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
        model = country.model_without_pattern
        return f'{country.name} has no pattern of its own, so model "{model}" is used for it.'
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
