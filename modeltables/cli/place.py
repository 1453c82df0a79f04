"""The options --model, --country and --year, and the columns that may stand for the last two."""

from typing import Any

import click

from modeltables._api import contents_of
from modeltables._errors import ModelTablesError
from modeltables.cli.options import forbid, typed
from modeltables.table.identity import label_named
from modeltables.table.labels import some_of


class Place:
    def __init__(self, given: dict[str, Any], has_file: bool = True) -> None:
        if not has_file:
            forbid("is for --input", "country_column", "year_column")
        for name in ("country", "year"):
            if given[name] is not None:
                forbid(f"cannot go with --{name}", f"{name}_column")
        placed = bool(typed("country", "country_column"))
        if not placed and (flags := typed("year", "year_column")):
            raise click.UsageError(f"{flags[0]} needs --country or --country-column.")
        self._given, self.unnamed = given, not (placed or typed("model"))
        self.model = None if placed and not typed("model") else contents_of(given["model"])
        self.title = f'Model "{self.model.name}"' if self.model else "The regional model"
        country = given["country"] or "each country"
        self.words = f" with the pattern of {country}" * (placed and given["reference"] is None)

    def of(self, labels: Any) -> dict[str, Any]:
        """The keywords country and year, for the rows that have these labels."""
        found = {}
        for name in ("country", "year"):
            found[name] = self._given[name]
            if (column := self._given[f"{name}_column"]) is not None:
                if (own := label_named(column, labels, by_kind=False)) is None:
                    raise ModelTablesError(
                        f'--{name}-column names "{column}", which is not in the file. Its '
                        f"columns are: {some_of(labels)}."
                    )
                found[name] = labels[own]
        return found
