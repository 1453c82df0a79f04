"""The country and the year of some rows: one for all, or a column of their file."""

from typing import Any, NamedTuple

from modeltables._errors import ModelTablesError
from modeltables.table.identity import label_named
from modeltables.table.labels import some_of


class Place(NamedTuple):
    country: Any = None
    year: Any = None
    country_column: str | None = None
    year_column: str | None = None

    def keywords(self, labels: Any) -> dict[str, Any]:
        """`country` and `year`, for the rows that have these labels."""
        keywords = {"country": self.country, "year": self.year}
        if self.country_column is not None:
            keywords["country"] = _column(labels, self.country_column, "country_column")
        if self.year_column is not None:
            keywords["year"] = _column(labels, self.year_column, "year_column")
        return keywords


def _column(labels: Any, wanted: str, argument: str) -> Any:
    name = label_named(wanted, labels, by_kind=False)
    if name is None:
        raise ModelTablesError(
            'the column "{wanted}" is not in the file. Its columns are: {names}.',
            argument=argument,
            wanted=wanted,
            names=some_of(labels),
        )
    return labels[name]
