"""Rank models and methods by how well they recover observed patterns from their own entries."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import about
from modeltables.model.contents import METHODS, Contents, EntrySet
from modeltables.query.answer import Answer, look_up
from modeltables.query.refusals import explain
from modeltables.query.solve import EXTRAPOLATED
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.entries import join_names, parse_entries
from modeltables.table.keys import sex_codes
from modeltables.table.mixed import concat
from modeltables.table.patterns import entry_values, hazards_on
from modeltables.table.tables import Tables, from_hazards

_LAST_AGE = 85


def rank(
    observed: Tables,
    models: Sequence[Contents],
    methods: Sequence[str] | None,
    sets: Sequence[EntrySet],
) -> pd.DataFrame:
    for method in methods or ():
        check_choice("method", method, METHODS)
    # All are scored on the same ages.
    ages = np.array([0, 1, *range(5, _LAST_AGE + 1, 5)])
    for own in (*(model.ages for model in models), *(part.ages for _, part in observed.parts())):
        ages = ages[np.isin(ages, own) | (ages < own[0]) | (ages > own[-1])]
    ages = ages[ages <= min(model.ages[-1] for model in models)]
    truth = hazards_on(observed, ages)
    if zeros := int((truth == 0).sum()):
        warn(
            "{count} observed nqx are 0. They count in the error of the years lived, but "
            "not in that of ln nqx.",
            count=zeros,
        )
    finest = max((part.ages for _, part in observed.parts()), key=len)
    rows, faults = [], []
    for model, entries in product(models, sets):
        values = entry_values(observed, entries, split_like=model.ages)
        given = dict(zip((entry.name for entry in entries), values, strict=True))
        # A published system has one method, and another would not be that system.
        for method in methods or (
            [model.default_method] if "departures" in model.origin else METHODS
        ):
            named = {"model": model.name, "method": method, "entries": join_names(entries)}
            try:
                for entry in entries:
                    if not (entry.cuts(model.ages) and entry.cuts(finest)):
                        entry.groups(finest)
                answer = look_up(model, given, sex=observed.keys.sexes, method=method)
                if answer.fell_back:
                    raise ModelTablesError(
                        "it has no surface for {entries}.", entries=join_names(entries)
                    )
                if (answer.status > EXTRAPOLATED).all():
                    raise explain(answer, 0)
            except ModelTablesError as error:
                faults.append((named, about(", ".join(named.values()), error)))
                continue
            rows.append(named | _scores(answer, truth, ages))
    if not rows:
        raise ModelTablesError(
            "no model has tables for the entries of these patterns. {fault}", fault=faults[0][1]
        )
    frame = pd.DataFrame(rows).sort_values("error", kind="stable", ignore_index=True)
    for column, asked in (
        ("model", [model.name for model in models]),
        ("method", methods or ()),
        ("entries", list(map(join_names, sets))),
    ):
        for name in set(asked) - set(frame[column]):
            warn(
                "left out: {fault}",
                fault=next(fault for named, fault in faults if named[column] == name),
            )
    return frame


def side_by_side(
    entries: Mapping[str, Any],
    sex: str | None,
    models: Sequence[Contents],
    methods: Sequence[str],
    chosen: bool,
) -> Tables:
    """Unless they were `chosen`, models that lack the sex are passed over."""
    if not isinstance(sex, str | None) or any(map(np.ndim, entries.values())):
        raise ModelTablesError("models are compared for one sex and one value of each entry.")
    sex_codes(sex)
    found, faults = [], []
    for model in (model for model in models if chosen or sex in model.members):
        for method in methods or [model.default_method]:
            try:
                answer = look_up(model, entries, sex=sex, method=method)
                if answer.worst > EXTRAPOLATED:
                    raise explain(answer, 0)
            except ModelTablesError as error:
                faults.append((model.name, error.message))
            else:
                labels = {"model": model.name, "method": answer.tables.method}
                found.append(answer.tables.with_keys(answer.tables.keys.with_labels(labels)))
    if not found:
        raise ModelTablesError(
            "no model has a table for these entries: {fault}", fault=faults[0][1]
        )
    if faults:
        warn(
            "left out: {models}. For the first, {fault}",
            models=", ".join(name for name, _ in faults),
            fault=faults[0][1],
        )
    return concat(found)


def headlines(tables: Tables) -> pd.DataFrame:
    q0, e0, e60 = entry_values(tables, parse_entries("1q0/e0/e60"))
    figures = {"e0": e0, "1q0": q0, "e60": e60, "status": tables.detail("status")}
    return pd.DataFrame({**tables.keys.labels, **figures})


def _scores(answer: Answer, truth: Array, ages: Array) -> dict[str, Any]:
    kept = answer.status <= EXTRAPOLATED
    pair = np.array([hazards_on(answer.tables[kept], ages), truth[kept]])
    with np.errstate(divide="ignore"):
        miss = np.log(to_quotient(pair[0]) / to_quotient(pair[1]))
    # Years lived are counted up to each pattern's last age.
    seen = ~np.isnan(pair[1])
    tables = from_hazards(np.where(seen, pair, pair[0]), ages, answer.request.sex[kept])
    years = (tables.Lx[..., :-1] * seen).sum(axis=-1) / tables.lx[..., 0]
    return {
        "error": np.sqrt(np.mean(miss[np.isfinite(miss)] ** 2)),
        "years_error": np.sqrt(np.mean((years[0] - years[1]) ** 2)),
        "patterns": int(kept.sum()),
        "extrapolated": int((answer.status == EXTRAPOLATED).sum()),
        "refused": int((~kept).sum()),
    }
