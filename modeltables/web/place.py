"""Where the tables of a file take their age pattern from: a model, a country, or a column."""

from collections.abc import Iterable
from typing import Any

from modeltables._messages import Message, in_turn
from modeltables.query.country_column import offer_of_column
from modeltables.table.entries import is_entry
from modeltables.table.identity import is_time
from modeltables.table.labels import some_of
from modeltables.web import fields
from modeltables.web.form import Form
from modeltables.web.recipe import Named, Recipe, literal

_BY_THE_FILE = "file"  # the user has not chosen yet


def pattern(
    form: Form, recipe: Recipe, labels: Any, source: str, has_year: bool = True
) -> fields.Pattern:
    """The keywords for the fields of `ui.place`, which are also added to the command.

    `labels` are those of the file, and `source` is the Python for them.
    """
    form.labels = labels_among(labels)
    offer = None if form["reference"] else offer_of_column(labels)
    if form["by"] == _BY_THE_FILE:
        form.suggested = _suggested(form.labels, offer, has_year)
    if form["by"] == "columns":
        keywords = _from_columns(form, recipe, labels, source, has_year)
        about = Message("Each table has the age pattern of its own country.")
    else:
        keywords, about = fields.pattern(form, has_year)
        recipe.add(**keywords)
        if "country" not in keywords and offer:
            about = in_turn([about, offer])
    if form.ticked("skip_invalid"):
        recipe.add(skip_invalid=True)
        keywords["on_error"] = "skip"
    form.check()
    return fields.Pattern(keywords, about)


def labels_among(columns: Iterable[str]) -> list[str]:
    return [name for name in columns if name != "sex" and not is_entry(name)]


def _suggested(names: list[str], offer: Message | None, has_year: bool) -> dict[str, str]:
    """A column of countries gives the best result, and better still with its years."""
    if offer is None:
        return {"by": "model", "model": "world"}
    suggested = {"by": "columns", "country_column": offer.values["column"]}
    times = [name for name in names if is_time(name)]
    if has_year and len(times) == 1:
        suggested["year_column"] = times[0]
    return suggested


def _from_columns(
    form: Form, recipe: Recipe, labels: Any, source: str, has_year: bool
) -> dict[str, Any]:
    keywords = {}
    for name in ("country", "year") if has_year and form["year_column"] else ("country",):
        field = f"{name}_column"
        if (column := form[field]) in (form.labels or ()):
            keywords[name] = Named(labels[column], f"{source}[{literal(column)}]")
            recipe.add(**{field: column})
        else:
            form.errors[field] = Message(
                "choose one of the file's labels. They are: {labels}.",
                labels=some_of(form.labels or ()),
            )
    return keywords
