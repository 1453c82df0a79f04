"""Take note of the models and countries that a result rests on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from modeltables._notes import ModelUse, take_note
from modeltables.model.contents import Contents
from modeltables.query.answer import Answer
from modeltables.table.arrays import Array
from modeltables.table.keys import SEXES

if TYPE_CHECKING:
    from modeltables.query.country import Places


def note_model(model: Contents, method: str | None = None, countries: Sequence[str] = ()) -> None:
    take_note(_use_of(model, method, countries))


def _use_of(model: Contents, method: str | None, countries: Sequence[str] = ()) -> ModelUse:
    names = tuple(dict.fromkeys(filter(None, countries)))
    return ModelUse(model.name, str(model.origin.get("credit", "")), method or "", names)


def note_lookup(answer: Answer) -> None:
    tables = answer.tables
    model, countries = answer.models[0], tables.words.get("country_found")
    if countries is None:
        key = ModelUse, tables.method  # a single lookup has no time to make the note anew
        if key not in model.cache:
            model.cache[key] = _use_of(model, tables.method)
        take_note(model.cache[key])
    elif len(answer.models) == 1:
        note_model(model, tables.method, countries)
    else:
        country_of_row = tables.details["country_found"].ravel()
        model_of_row = answer.job.groups // len(SEXES)
        _note_regions(answer.models, tables.method, countries, country_of_row, model_of_row)


def note_fit(models: Sequence[Contents], places: "Places | None") -> None:
    if places is None:
        note_model(models[0])
    else:
        _note_regions(models, None, places.countries, places.found, places.model)


def _note_regions(
    models: Sequence[Contents],
    method: str | None,
    countries: Sequence[str],
    country_of_row: Array,
    model_of_row: Array,
) -> None:
    """Each model with its own countries. A row that has no model has a number below 0."""
    is_used = np.zeros((len(models) + 1, len(countries)), bool)  # the last row is for no model
    is_used[np.maximum(model_of_row, -1), country_of_row] = True
    for number, model in enumerate(models):
        positions = np.flatnonzero(is_used[number]).tolist()
        if positions:
            note_model(model, method, [countries[position] for position in positions])
