"""The options --model, --country and --year, and the columns that may stand for the last two."""

from typing import Any

from modeltables._api import contents_of
from modeltables._messages import Message
from modeltables.cli.options import forbid, not_with, only_with, typed
from modeltables.cli.terminal import note
from modeltables.query import place
from modeltables.table.life_table import LifeTable, core


class Place:
    def __init__(self, given: dict[str, Any], has_file: bool = True) -> None:
        _check_usage(given, has_file)
        has_country = bool(typed("country", "country_column"))
        self.rows = place.Place(*(given[name] for name in place.Place._fields))
        self.unnamed = not (has_country or typed("model"))
        self.model = None if has_country and not typed("model") else contents_of(given["model"])
        self._model_name = self.model.name if self.model else None
        self._country: str | None = None  # the one whose pattern all rows have
        self._has_patterns = False
        if given["country"] is not None:
            country, regional = _pattern_and_model(given["country"])
            self._model_name = self._model_name or regional
            self._country = country if given["reference"] is None else None
        elif has_country:
            self._has_patterns = given["reference"] is None

    def title(self, model: str | None = None) -> Message:
        """The model and the pattern, with which a heading starts."""
        model = model or self._model_name
        if model and self._country:
            title = Message('Model "{model}" with the pattern of {country}')
        elif model and self._has_patterns:
            title = Message('Model "{model}" with the pattern of each country')
        elif model:
            title = Message('Model "{model}"')
        elif self._country:
            title = Message("The regional model with the pattern of {country}")
        elif self._has_patterns:
            title = Message("The regional model with the pattern of each country")
        else:
            title = Message("The regional model")
        return title.with_values(model=model, country=self._country)

    def of(self, labels: Any) -> dict[str, Any]:
        """The keywords country and year, for the rows that have these labels."""
        return self.rows.keywords(labels)

    def note_countries(self, tables: LifeTable) -> None:
        """Say which countries were found, as a file of data has no heading that would."""
        if "country_found" in core(tables).details:
            from modeltables.query.country_column import CountriesFound

            found = CountriesFound()
            found.add(self.of(tables.labels)["country"], core(tables))
            if (message := found.note()) is not None:
                note(message)


def _pattern_and_model(text: str) -> tuple[str | None, str | None]:
    """The name of the country if it has a pattern, and that of its model."""
    from modeltables.model.countries import countries
    from modeltables.model.country_names import country_name, known_country

    country = known_country(text)
    if country is None:  # it is refused later
        return text, None
    data = countries()
    name = country_name(country.name) if country.code in data.codes else None
    return name, data.model_of(country)


def _check_usage(given: dict[str, Any], has_file: bool) -> None:
    if not has_file:
        only_with("--input", "country_column", "year_column")
    if given["country"] is not None:
        not_with("--country", "country_column")
    if given["year"] is not None:
        not_with("--year", "year_column")
    if not typed("country", "country_column"):
        forbid(Message("{option} needs --country or --country-column."), "year", "year_column")
