"""The groups of fields that several tasks share, as keywords of the library."""

import re
from typing import Any

import numpy as np

from modeltables._api import Model
from modeltables._errors import ModelTablesError, warn
from modeltables.model.catalogue import BUILT_IN, built_in
from modeltables.model.countries import countries
from modeltables.model.country_names import find_country
from modeltables.query.refusals import bad_value
from modeltables.table.entries import in_order, parse_entry
from modeltables.table.life_table import LifeTable
from modeltables.web import choices
from modeltables.web.form import Form
from modeltables.web.recipe import Named, Recipe, literal
from modeltables.web.store import as_argument

MOST_ENTRIES = 6


def model_named(form: Form, name: str) -> Named:
    """The library would take an unknown name for a path, so it is given the model itself."""
    if name in BUILT_IN:
        return Named(Model(built_in(name)), literal(name), name)
    if built := form.store.models.get(name):
        return Named(built.model, literal(built.file_name), as_argument(built.file_name))
    raise ModelTablesError(
        'there is no model "{name}". A model that you built is kept only until the page stops, '
        "or until you build another of the same name. Choose a model from the list.",
        name=name,
    )


def pattern(form: Form) -> tuple[dict[str, Any], str]:
    """The model, or the country and year; and a sentence that says which."""
    if (
        form.choice("by", ("model", "country"), "country" if form["country"] else "model")
        == "model"
    ):
        with form.field("model"):
            model = model_named(form, form["model"] or "world")
            return {"model": model}, f'The model is "{model.value.name}".'
        return {}, ""
    year = int(form["year"]) if re.fullmatch(r"[0-9]{4}", form["year"]) else form["year"] or None
    with form.field("country"):
        country = find_country(form["country"])
        when = f", the year is {year}," * bool(year)
        used = country.model if country.code in countries().codes else "world"
        said = f'The country is {country.name}{when} and the model is "{used}".'
        return {"country": country.name, "year": year}, said
    return {}, ""


def entries(form: Form, per_mille: bool) -> dict[str, Named]:
    """The rows that have a value."""
    found: dict[str, Named] = {}
    for row in range(1, MOST_ENTRIES + 1):
        if form[f"value{row}"]:
            with form.field(f"value{row}"):
                entry = parse_entry(form[f"entry{row}"])
                in_order([entry, *map(parse_entry, found)])
                if value := measure(form, f"value{row}", entry.name, per_mille):
                    found[entry.name] = value
    return found


def measure(form: Form, field: str, entry: str, per_mille: bool) -> Named | None:
    """The value of one entry, unless its field is empty or bad."""
    if (typed := form.number(field)) is None:
        return None
    scaled = per_mille and parse_entry(entry).is_quotient
    value = typed / 1000 if scaled else typed
    if fault := bad_value((parse_entry(entry),), np.array([value])):
        limits = f"{entry} per 1,000 must be above 0 and below 1,000, but it is {form[field]}."
        form.errors[field] = limits if scaled else str(fault)
        return None
    return Named(value, literal(typed) + " / 1000" * scaled, literal(typed))


def as_words(given: dict[str, Named]) -> list[str]:
    return [f"{name}={value.word}" for name, value in given.items()]


def regrouped(form: Form, recipe: Recipe, tables: LifeTable) -> LifeTable:
    if not form.ticked("single_years"):
        return tables
    recipe.add(single_years=True)
    recipe.lines.append("tables = tables.single_years()")
    return tables.single_years()


def level(form: Form, recipe: Recipe, tables: LifeTable) -> float | None:
    """That of the interval. Tables that have none are still shown."""
    chosen = form.choice("interval", choices.LEVELS, "0.95")
    if chosen == "none":
        return None
    try:
        tables.interval("qx", float(chosen))
    except ModelTablesError as error:
        warn(str(error))
        return None
    recipe.add(interval=chosen)
    recipe.lines.append(f'low, high = tables.interval("ex", {chosen})')
    return float(chosen)
