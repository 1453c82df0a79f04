"""The task that fits life tables to two censuses, with or without the deaths between them."""

from typing import Any

import modeltables as mt
from modeltables._messages import Message, Setting, in_turn
from modeltables.report import censuses as report
from modeltables.web import fields, further_files, place
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe
from modeltables.web.result import Frame, Result
from modeltables.web.task import MAIN, Task
from modeltables.web.tasks import census_files


def fit(form: Form, files: Files) -> Result:
    recipe = Recipe("fit")
    recipe.add(censuses=True)
    counts = census_files.read(form, files, recipe, needs_deaths=False)
    if counts["second"] is None:
        form.errors["second"] = Message(
            "{file} holds one census. Give the other with {second}.",
            file=files[MAIN],
            second=Setting("second"),
        )
    labels, trust = counts["labels"], form["trust"] or None
    entries = further_files.entries_of_fit(form, files, recipe, counts)
    reference = further_files.reference(files, recipe, counts["sex"], labels)
    recipe.add(trust=trust)
    keywords, about = place.pattern(form, recipe, labels, 'counts["labels"]', has_year=False)
    keywords = {"**": Named(counts, "counts"), **keywords, "reference": reference}
    keywords |= {"entries": entries, "trust": trust}
    at_fault = {"trust": "trust", "reference": "reference", **census_files.AT_FAULT}
    at_fault["entries"] = "input" if "input" in files else "entries"
    progress = form.worker.step(Message("Fitting"))
    with form.step("result", at_fault):
        fitted = recipe.call("tables", mt.fit_censuses, **keywords, progress=progress)
    if "deaths" in counts:
        recipe.lines.append("completeness = tables.goodness_of_fit()")
        recipe.add_variant(summary=True, output="completeness.csv")
    tables = fields.regrouped(form, recipe, fitted)
    result = Result(
        fields.title(*_titles(counts), tables, files[MAIN]),
        in_turn([about, *further_files.about_reference(files), *report.describe(counts)]),
        recipe,
        tables,
        fields.level(form, recipe, tables),
        form.ticked("per_mille"),
    )
    if not entries:
        result.notes.append(report.CHILDHOOD)
    if "deaths" in counts:
        result.notes.append(report.CAUTION)
        result.parts.append(_completeness(fitted))
    return result


def _titles(counts: dict[str, Any]) -> tuple[Message, Message]:
    """Of one table, and of several."""
    if "deaths" in counts:
        return (
            Message("The life table fitted to two censuses and the deaths"),
            Message("{count:,} life tables fitted to two censuses and the deaths"),
        )
    return (
        Message("The life table fitted to two censuses"),
        Message("{count:,} life tables fitted to two censuses"),
    )


def _completeness(tables: mt.LifeTable) -> Frame:
    return Frame(
        "completeness",
        Message("Completeness of the register"),
        report.fitted_completeness(tables),
        Message(
            "The tables are corrected for this completeness, whose limits are those of 95%. The "
            "last three columns have that of the classical methods, with their usual trims."
        ),
        report.FIT_STYLES,
        leads=True,
    )


FIT = Task(
    "censuses",
    Message("Life tables"),
    Message("Fit the life table of the years between two censuses. Registered deaths improve it."),
    (*census_files.SLOTS, further_files.ENTRIES, further_files.REFERENCE),
    fit,
    census_files.EXAMPLE,
    fields=census_files.FIELDS,
)
