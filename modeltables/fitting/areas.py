"""A fit's arguments, checked and broadcast into one row for each area."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.fitting.counts import Faults
from modeltables.model.contents import Contents
from modeltables.model.country_names import find_country
from modeltables.query.answer import models_of
from modeltables.query.refusals import bad_value
from modeltables.query.request import Request, make_request
from modeltables.table.arrays import Array, as_floats, pick
from modeltables.table.groups import Groups
from modeltables.table.indexed import aligned
from modeltables.table.keys import SEXES, Keys
from modeltables.table.matching import references
from modeltables.table.meet import membership
from modeltables.table.tables import Tables


@dataclass
class Areas:
    """The arguments that every fit takes, broadcast into rows."""

    counts: list[Array]  # each (rows, groups)
    groups: Groups
    keys: Keys
    request: Request  # holds the entries, if there are any, and the country
    has_entries: bool
    models: list[Contents]
    model: Array  # the position of each row's
    reference: Tables | None
    chosen: Array  # the reference of each row
    faults: Faults

    @property
    def ages(self) -> Array:
        return self.models[0].ages


def gather(
    counts: dict[str, Any],
    ages: Any,
    model: Contents | None,
    reference: Tables | None,
    labels: Mapping[str, Any] | None,
    entries: Mapping[str, Any] | None,
    errors: Mapping[str, Any] | None,
    by_position: bool = True,
    **by_row: Any,
) -> Areas:
    """With no `model`, each country takes its regional one."""
    if entries is not None and hasattr(entries, "iloc"):
        entries = {name: entries[name] for name in entries.keys()}  # noqa: SIM118 (a series too)
    if not isinstance(entries, Mapping | None) or (errors and not entries):
        raise ModelTablesError('give entries by name, as in {"5q0": 0.05}, and errors beside them.')
    nested = {"label": labels, "entry": entries, "error": errors}
    flat = {
        f"{kind} {name}": own[name]
        for kind, own in nested.items()
        if own is not None
        for name in own
    }
    given = aligned(
        {"ages": () if isinstance(ages, Groups) else ages, **counts, **by_row, **flat},
        ("ages", *counts),
    )
    labels, entries, errors = (
        {name: given[f"{kind} {name}"] for name in (() if own is None else own)}
        for kind, own in nested.items()
    )
    arrays = [as_floats(given[name], name) for name in counts]
    try:
        shape = np.broadcast_shapes((1,), *(array.shape for array in arrays))
    except ValueError:
        sizes = " and ".join(str(array.shape) for array in arrays)
        raise ModelTablesError(
            f"{' and '.join(counts)} have the shapes {sizes}, which differ."
        ) from None
    by_row = {name: given[name] for name in by_row} | {"errors": errors}
    request = make_request(entries or {"e0": 1}, by_row, shape[:-1])
    if (request.sex < 0).any():
        raise ModelTablesError("each sex must be one of {sexes}.", sexes=", ".join(SEXES))
    keys = request.keys.only(()).with_labels(labels) if labels else request.keys
    arrays = [
        np.broadcast_to(a, (*keys.batch, shape[-1])).reshape(keys.size, shape[-1]) for a in arrays
    ]
    faults = Faults()
    models, numbers = _models(request, model, faults)
    chosen = _references(keys, reference, faults, by_position)
    if entries:
        _check_entries(request, models[0].ages, faults)
    groups = Groups.of(ages, shape[-1])
    return Areas(
        arrays, groups, keys, request, bool(entries), models, numbers, reference, chosen, faults
    )


def _models(
    request: Request, model: Contents | None, faults: Faults
) -> tuple[list[Contents], Array]:
    models, places = models_of(request, model)
    if places is None or request.country is None:
        return models, np.zeros(request.size, int)
    numbers = np.broadcast_to(places.model, request.size)
    for row in np.flatnonzero(numbers < 0).tolist():
        try:
            find_country(pick(request.country, row).item())
        except ModelTablesError as error:
            faults[row] = str(error)
    return models, numbers


def _references(keys: Keys, reference: Tables | None, faults: Faults, by_position: bool) -> Array:
    if reference is None:
        return np.zeros(keys.size, int)
    chosen = references(keys, reference.keys, by_position)
    if chosen is None:
        if reference.batch != keys.batch:
            raise ModelTablesError(
                "the references have shape {batch} and the counts {other_batch}. Give one for "
                "each sex or for each area, or give both the same labels.",
                batch=reference.batch,
                other_batch=keys.batch,
            )
        return np.arange(keys.size)
    faults.note(chosen[:, None] < 0, lambda row, at: "no reference has these labels.")
    return chosen


def _check_entries(request: Request, ages: Array, faults: Faults) -> None:
    sums = membership(tuple(entry for entry in request.entries if entry.is_quotient), ages)
    if len(sums) and np.linalg.matrix_rank(sums) < len(sums):
        raise ModelTablesError("some of the entries follow from the others. Leave one out.")
    values = request.block(slice(None))
    limit = np.array([1 if entry.is_quotient else np.inf for entry in request.entries])[:, None]
    for row in np.flatnonzero(~((values > 0) & (values < limit)).all(axis=0)).tolist():
        faults.setdefault(row, str(bad_value(request.entries, values[:, row])))
