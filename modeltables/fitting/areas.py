"""A fit's arguments, checked and broadcast into one row for each area."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from modeltables._api import ModelSource, Unnamed, contents_of
from modeltables._errors import ModelTablesError
from modeltables._messages import Message, all_of, one_of
from modeltables.fitting.entries import AreaEntries, sort_entries
from modeltables.fitting.faults import Faults
from modeltables.model.contents import Contents
from modeltables.model.country_names import find_country
from modeltables.query.answer import models_of
from modeltables.query.country import Places
from modeltables.query.country_column import read_countries
from modeltables.query.request import Request, make_request
from modeltables.table.arrays import Array, as_floats
from modeltables.table.groups import Groups
from modeltables.table.indexed import aligned
from modeltables.table.keys import SEXES, Keys
from modeltables.table.life_table import LifeTable, core
from modeltables.table.matching import references
from modeltables.table.tables import Tables


class ReferenceFile(LifeTable):
    """References whose order no one chose, so that only labels may pair them with the areas."""


@dataclass
class Areas:
    """The arguments that every fit takes. Each array has a row for each area."""

    counts: dict[str, Array]  # each (rows, groups)
    groups: Groups
    keys: Keys
    country: Array | None
    places: Places | None  # the countries that were found
    year: Array | None
    entries: AreaEntries | None
    models: list[Contents]
    model_of_row: Array  # a position in `models`
    reference: Tables | None
    reference_of_row: Array  # a position in `reference`
    settings: dict[str, Array]  # any further arguments that have a value for each area
    faults: Faults

    @property
    def ages(self) -> Array:
        """The ages of the fitted tables."""
        return self.models[0].ages


def gather(
    counts: dict[str, Any],
    ages: Any,
    *,
    by_area: dict[str, Any],
    labels: Mapping[str, Any] | None,
    model: ModelSource,
    reference: LifeTable | None,
    entries: Any,
    errors: Any,
    settings: Mapping[str, Any] | None = None,
) -> Areas:
    """`by_area` holds the sex, the country and the year."""
    is_regional = isinstance(model, Unnamed) and by_area["country"] is not None
    named_model = None if is_regional else contents_of(model)
    labels = {} if labels is None else {name: labels[name] for name in labels}
    given = sort_entries(entries, errors, labels)
    settings = {name: value for name, value in (settings or {}).items() if value is not None}
    ages, counts, (by_area, settings, labels, entries, errors) = _aligned(
        ages,
        counts,
        plain=by_area,
        argument=settings,
        label=labels,
        entry=given.by_name,
        error=given.errors_by_name,
    )
    counts = {name: as_floats(values, name) for name, values in counts.items()}
    *batch, width = _common_shape(counts)

    # A request needs an entry. Without any, it only broadcasts the sex, country and year.
    request = make_request(entries or {"e0": 1}, by_area | {"errors": errors}, tuple(batch))
    if (request.sex < 0).any():
        raise ModelTablesError("each sex must be {sexes}.", argument="sex", sexes=one_of(SEXES))
    keys = request.keys.only(()).with_labels(labels) if labels else request.keys

    faults = Faults()
    if request.country is not None:
        request = request._replace(country=read_countries(request.country, keys.labels))
    models, places = models_of(request, named_model)
    model_of_row = _model_of_row(request, places, faults)
    reference_of_row = _reference_of_row(keys, reference, faults)
    return Areas(
        counts={name: in_rows(values, keys, width) for name, values in counts.items()},
        groups=Groups.of(ages, width),
        keys=keys,
        country=None if request.country is None else np.broadcast_to(request.country, keys.size),
        places=places,
        year=None if request.year is None else np.broadcast_to(request.year, keys.size),
        entries=given.for_areas(request, keys, models[0].ages, faults),
        models=models,
        model_of_row=model_of_row,
        reference=None if reference is None else core(reference),
        reference_of_row=reference_of_row,
        settings={name: _for_each_area(name, value, keys) for name, value in settings.items()},
        faults=faults,
    )


def in_rows(values: Array, keys: Keys, width: int) -> Array:
    """Values with a last axis of this width, as (rows, width)."""
    return np.broadcast_to(values, (*keys.batch, width)).reshape(keys.size, width)


def _for_each_area(name: str, value: Any, keys: Keys) -> Array:
    try:
        return np.broadcast_to(np.asarray(value), keys.batch).ravel()
    except ValueError:
        raise ModelTablesError(
            "give one value of {name}, or one for each area. The areas have shape {batch}.",
            argument=name,
            name=name,
            batch=keys.batch,
        ) from None


def _aligned(
    ages: Any, counts: dict[str, Any], **by_kind: Mapping[str, Any]
) -> tuple[Any, dict[str, Any], list[dict[str, Any]]]:
    """The same arguments, with those that have an index all in one order."""

    def title(kind: str, name: str) -> str:
        return name if kind == "plain" else f"{kind} {name}"

    arguments = {"ages": () if isinstance(ages, Groups) else ages, **counts}
    for kind, values in by_kind.items():
        arguments |= {title(kind, name): values[name] for name in values}
    ordered = aligned(arguments, ("ages", *counts))
    return (
        ages if isinstance(ages, Groups) else ordered["ages"],
        {name: ordered[name] for name in counts},
        [{name: ordered[title(kind, name)] for name in by_kind[kind]} for kind in by_kind],
    )


def _common_shape(counts: dict[str, Array]) -> tuple[int, ...]:
    shapes = [values.shape for values in counts.values()]
    try:
        return np.broadcast_shapes((1,), *shapes)
    except ValueError:
        raise ModelTablesError(
            "{names} have the shapes {shapes}, which differ.",
            names=all_of(counts),
            shapes=all_of(shapes),
        ) from None


def _model_of_row(request: Request, places: Places | None, faults: Faults) -> Array:
    if places is None or request.country is None:
        return np.zeros(request.size, int)
    model_of_row = np.broadcast_to(places.model, request.size)
    for row in np.flatnonzero(model_of_row < 0).tolist():
        try:
            find_country(np.broadcast_to(request.country, request.size).item(row))
        except ModelTablesError as error:
            faults[row] = error.message
    return model_of_row


def _reference_of_row(keys: Keys, reference: LifeTable | None, faults: Faults) -> Array:
    if reference is None:
        return np.zeros(keys.size, int)
    by_position = not isinstance(reference, ReferenceFile)
    positions = references(keys, core(reference, "reference").keys, by_position)
    if positions is not None:
        faults.note_rows(positions < 0, Message("no reference has these labels."))
        return positions
    if reference.batch != keys.batch:
        raise ModelTablesError(
            "the references have shape {references} and the counts {counts}. Give one for "
            "each sex or for each area, or give both the same labels.",
            argument="reference",
            references=reference.batch,
            counts=keys.batch,
        )
    return np.arange(keys.size)
