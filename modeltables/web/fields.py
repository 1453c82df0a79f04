"""The groups of fields that several tasks share, as keywords of the library."""

import re
from typing import Any, NamedTuple

import numpy as np

from modeltables._api import Model
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message
from modeltables.model.catalogue import BUILT_IN, built_in
from modeltables.model.countries import countries
from modeltables.model.country_names import country_name, find_country
from modeltables.query.refusals import bad_value
from modeltables.query.request import LEVEL_NAME, is_level
from modeltables.table.entries import parse_entry
from modeltables.table.life_table import LifeTable, core
from modeltables.web import choices
from modeltables.web.form import Form
from modeltables.web.recipe import Named, Recipe, literal
from modeltables.web.store import Upload, as_argument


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


class Pattern(NamedTuple):
    keywords: dict[str, Any]  # the model, or the country and year
    about: Message


def pattern(form: Form, has_year: bool = True) -> Pattern:
    """Where the age pattern comes from."""
    by = form.choice("by", ("model", "country"), "country" if form["country"] else "model")
    with form.field(by):
        return _of_model(form) if by == "model" else _of_country(form, has_year)
    return Pattern({}, Message(""))


def _of_model(form: Form) -> Pattern:
    model = model_named(form, form["model"] or "world")
    return Pattern({"model": model}, Message('The model is "{model}".', model=model.value.name))


def _of_country(form: Form, has_year: bool) -> Pattern:
    typed = form["year"] if has_year else ""
    year = int(typed) if re.fullmatch(r"[0-9]{4}", typed) else typed or None
    country = find_country(form["country"])
    model = countries().model_of(country)
    if year is None:
        about = Message('The country is {country} and the model is "{model}".')
    else:
        about = Message('The country is {country}, the year is {year}, and the model is "{model}".')
    about = about.with_values(country=country_name(country.name), year=year, model=model)
    return Pattern({"country": country.name} | ({"year": year} if year else {}), about)


def entries(form: Form, per_mille: bool) -> dict[str, Named]:
    """The rows that have a value."""
    values: dict[str, Named] = {}
    for row in range(1, choices.MOST_ENTRIES + 1):
        field, typed = f"value{row}", form[f"entry{row}"]
        if not form[field]:
            continue
        with form.field(field):
            name = LEVEL_NAME if is_level(typed) else parse_entry(typed).name
            if name in values:
                raise ModelTablesError("the entry {entry} is given twice.", entry=name)
            value = _level(form, field) if is_level(name) else measure(form, field, name, per_mille)
            if value is not None:
                values[name] = value
    return values


def _level(form: Form, field: str) -> Named | None:
    number = form.number(field)
    return None if number is None else Named(number, literal(number), literal(number))


def measure(form: Form, field: str, entry: str, per_mille: bool) -> Named | None:
    """The value of one entry, unless its field is empty or bad."""
    if (typed := form.number(field)) is None:
        return None
    scaled = per_mille and parse_entry(entry).is_quotient
    value = typed / 1000 if scaled else typed
    if fault := bad_value((parse_entry(entry),), np.array([value])):
        per_1000 = Message(
            "{entry} per 1,000 must be above 0 and below 1,000, but it is {typed}.",
            entry=entry,
            typed=form[field],
        )
        form.errors[field] = per_1000 if scaled else fault.message
        return None
    return Named(value, f"{literal(typed)} / 1000" if scaled else literal(typed), literal(typed))


def as_words(given: dict[str, Named]) -> list[str]:
    return [f"{name}={value.word}" for name, value in given.items()]


def title(one: Message, several: Message, tables: LifeTable, file: Upload) -> Message:
    """Each may name {file} and {count}."""
    count = core(tables).size
    return (one if count == 1 else several).with_values(count=count, file=file)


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
        warn(error.message)
        return None
    recipe.add(interval=chosen)
    recipe.lines.append(f'low, high = tables.interval("ex", {chosen})')
    return float(chosen)
