"""The files and the fields that the tasks for two censuses share."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import modeltables as mt
from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.files.counts.census_columns import measure_of
from modeltables.files.counts.census_dates import year_of
from modeltables.files.inspection import Inspection, inspect_file
from modeltables.web import choices
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Recipe, literal
from modeltables.web.store import Upload
from modeltables.web.task import MAIN, Example, Field, Slot

_PER = {
    "period": Message("The whole time between the censuses"),
    "year": Message("One year, or a yearly mean"),
}
_ROLES = {
    Message("Describes the row"): choices.KEY_ROLES,
    Message("Counts"): {
        "first": Message("first census"),
        "second": Message("second census"),
        **choices.COUNT_ROLES,
        "migrants": Message("net migrants"),
    },
}


def _inspect(measure: str, upload: Upload, keywords: dict[str, Any]) -> Inspection:
    """A file may hold just one census, or just the deaths, and is then summed up as counts."""
    keywords = keywords | {"column": measure_of(measure)}
    inspection = inspect_file(upload, "censuses", **keywords)
    has_two = any(column.role.startswith("first") for column in inspection.columns)
    if not (inspection.summary or has_two or measure == "migrants"):
        with suppress(ModelTablesError):  # a role that only censuses have
            return replace(inspection, summary=inspect_file(upload, "counts", **keywords).summary)
    return inspection


def _slot(name: str, measure: str, label: Message, hint: Message) -> Slot:
    return Slot(
        name,
        label,
        hint,
        "censuses",
        measure=measure,
        roles=_ROLES,
        is_rare=name == "migrants",
        inspect=partial(_inspect, measure),
    )


SLOTS = (
    _slot(
        MAIN,
        "exposure",
        Message("Censuses"),
        Message("The population by age at both censuses, or at the first. Deaths may be here too."),
    ),
    _slot(
        "second",
        "exposure",
        Message("Second census"),
        Message("Only if it is not in the first file."),
    ),
    _slot(
        "deaths",
        "deaths",
        Message("Registered deaths"),
        Message("The deaths by age between the censuses, if they are not in the first file."),
    ),
    _slot(
        "migrants",
        "migrants",
        Message("Net migrants"),
        Message("Those who came less those who left, by age, if they are not in the first file."),
    ),
)
FIELDS = {
    **{slot.name: Field(f"pick-{slot.name}", slot.label) for slot in SLOTS[1:]},
    "years": Field("years", Message("Dates of the censuses")),
    "deaths_per": Field("deaths_per", Message("Period of the deaths"), _PER),
    "migrants_per": Field("migrants_per", Message("Period of the migrants"), _PER),
}
EXAMPLE = Example(
    {MAIN: "censuses.csv", "deaths_per": "period"},
    Message(
        'These counts were simulated from the model "world". The register holds 90% of the deaths '
        "in the Coast, and 70% in the Highlands."
    ),
)
# The field that shows a refusal of each argument.
AT_FAULT = {name: name for name in ("years", "deaths_per", "migrants_per")}
AT_FAULT["deaths_years"] = "deaths-years"


def read(form: Form, files: Files, recipe: Recipe, needs_deaths: bool) -> dict[str, Any]:
    """Read the files into the variable `counts`. Any deaths in the first file are used."""
    settings: dict[str, Any] = {name: _per(form, name) for name in ("deaths_per", "migrants_per")}
    years = _dates(form)
    uploads, reading = files.together(recipe, *(slot.name for slot in SLOTS))
    sources: dict[str, Any] = dict(uploads)
    first = sources.pop(MAIN)
    if not (sources["deaths"] or settings["deaths_per"]) and (needs_deaths or _has_deaths(files)):
        sources["deaths"] = first
    if not needs_deaths and form.ticked("no_migrants"):
        if sources["migrants"]:
            form.errors["no_migrants"] = Message("clear this box, or remove the file of migrants.")
        sources["migrants"] = 0
    recipe.add_file(first, **sources, **settings, years=years and ",".join(map(literal, years)))
    with files.reading(AT_FAULT):
        return recipe.call(
            "counts", mt.read_censuses, first, **sources, **settings, years=years, **reading
        )


def _has_deaths(files: Files) -> bool:
    return any(column.role.startswith("deaths") for column in files.inspect(MAIN).columns)


def _per(form: Form, name: str) -> str | None:
    return form.choice(name, _PER) if form[name] else None


def _dates(form: Form) -> tuple[float, ...] | None:
    texts = form["first_date"], form["second_date"]
    if not any(texts):
        return None
    with form.field("years"):
        if not all(texts):
            raise ModelTablesError("give the dates of both censuses, or of neither.")
        dates = tuple(map(year_of, texts))
        for text, date in zip(texts, dates, strict=True):
            if np.isnan(date):
                raise ModelTablesError(
                    '"{text}" is not a date, such as 2010.5 or 2010-06-30.', text=text
                )
        return dates
    return None
