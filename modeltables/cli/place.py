"""The options --model, --country and --year, and the columns that may stand for the last two."""

from typing import Any

from modeltables._api import contents_of
from modeltables.cli.options import forbid, typed
from modeltables.query import place


class Place:
    def __init__(self, given: dict[str, Any], has_file: bool = True) -> None:
        _check_usage(given, has_file)
        has_country = bool(typed("country", "country_column"))
        self.rows = place.Place(*(given[name] for name in place.Place._fields))
        self.unnamed = not (has_country or typed("model"))
        self.model = None if has_country and not typed("model") else contents_of(given["model"])
        self.has_pattern = has_country and given["reference"] is None
        self.title = f'Model "{self.model.name}"' if self.model else "The regional model"
        country = given["country"] or "each country"
        self.words = f" with the pattern of {country}" if self.has_pattern else ""

    def of(self, labels: Any) -> dict[str, Any]:
        """The keywords country and year, for the rows that have these labels."""
        return self.rows.keywords(labels)


def _check_usage(given: dict[str, Any], has_file: bool) -> None:
    if not has_file:
        forbid("is for --input", "country_column", "year_column")
    if given["country"] is not None:
        forbid("cannot go with --country", "country_column")
    if given["year"] is not None:
        forbid("cannot go with --year", "year_column")
    if not typed("country", "country_column"):
        forbid("needs --country or --country-column", "year", "year_column")
