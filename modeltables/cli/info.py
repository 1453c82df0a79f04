"""modeltables info"""

from pathlib import Path

import click
import numpy as np

from modeltables._api import contents_of, load_model
from modeltables._errors import ModelTablesError
from modeltables._messages import Message, in_turn
from modeltables.cli.help import Command
from modeltables.cli.wording import worded
from modeltables.model.catalogue import GROUPS
from modeltables.model.countries import countries
from modeltables.model.country_names import Country, UnclearCountryError, country_name, find_country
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
        click.echo(worded(_listing()))
        return
    try:
        text = describe(contents_of(model))
    except ModelTablesError as error:
        if Path(model).exists() or Path(model).suffix:
            raise
        try:
            text = worded(_country(find_country(model)))
        except UnclearCountryError as unclear:
            raise ModelTablesError(
                "{as_model} As a country: {as_country}", as_model=error, as_country=unclear
            ) from None
        except ModelTablesError:
            raise error from None
    click.echo(text)


def _country(country: Country) -> Message:
    data = countries()
    if country.code not in data.codes:
        model = country.model_without_pattern
        return Message(
            '{country} has no pattern of its own, so model "{model}" is used for it.',
            country=country_name(country.name),
            model=model,
        )
    at = data.codes.index(country.code)
    columns = {"age": data.model(data.models[at]).ages[:-1]}
    for code, sex in enumerate(("male", "female")):
        for period in (0, len(data.years) // 2, -1):
            factors = np.exp(KEPT * data.departures[code, at, period].astype(float))
            columns[f"{sex} {int(data.years[period])}"] = factors
    return in_turn(
        [
            Message(
                '{country} ({iso}, UN {code}) uses model "{model}".',
                country=country_name(country.name),
                iso=country.iso,
                code=country.code,
                model=data.models[at],
            ),
            Message("Its own pattern is smoothed from the UN's World Population Prospects 2019."),
            Message(
                "Its mortality is about this multiple of the model's, at the same 5q0 and 45q15:"
            ),
            "",
            *aligned(columns, dict.fromkeys(columns, ".2f")),
        ],
        "\n",
    )


def _listing() -> Message:
    models = [load_model(name) for names in GROUPS.values() for name in names]
    columns = {
        "model": [model.name for model in models],
        "sexes": [", ".join(model.sexes) for model in models],
        "ages": [str(Message("0 to {age}+", age=model.ages[-1])) for model in models],
        "method": [model.default_method for model in models],
        "describes": [model.origin["credit"].split(". ")[0] for model in models],
    }
    header, *lines = aligned({name: np.array(cells) for name, cells in columns.items()})
    text: list[object] = [header]
    for title, names in GROUPS.items():
        text += ["", Message("{title}:", title=title), *lines[: len(names)]]
        del lines[: len(names)]
    return in_turn(
        [
            *text,
            "",
            Message("For the citation and more, run: modeltables info MODEL"),
            Message("For a country's own pattern, give its code: modeltables info MEX"),
        ],
        "\n",
    )
