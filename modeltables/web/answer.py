"""The answer to one form: the parts of the page that change, and the errors of its fields."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from flask import get_template_attribute, render_template

from modeltables._errors import warn
from modeltables._messages import Message
from modeltables.table.life_table import core
from modeltables.web import display, lookup, tasks
from modeltables.web.form import Form, Refused
from modeltables.web.reading import Reading
from modeltables.web.result import Result


def result_of(page: str, form: Form) -> tuple[Result, int]:
    """The result, and the row of its tables to show."""

    def work() -> Result:
        if page == "lookup":
            result = lookup.look_up(form)
        else:
            task = form.choice("task", tasks.TASKS)
            form.check()
            result = tasks.TASKS[task].run(form, Reading(form))
        form.check()  # here, so that the result of a form with errors is not remembered
        return result

    # A result may rest on the models that were built, though a build does not.
    models = () if form["task"] == "build" else tuple(form.store.models)
    result = form.worker.remember((page, form.key, models), work)
    if result.built:
        form.store.add_model(result.built)
    row = form.fields.get("shown", 0, int)
    size = 0 if result.tables is None else core(result.tables).size
    return result, row if 0 <= row < size else 0


def answer(page: str, form: Form, width: int) -> dict[str, Any]:
    said: dict[str, Any] = {"parts": {}}
    with refusals(form, said):
        if page == "file":
            _show_file(form, said)
        if page == "lookup" or form["task"]:
            _show_result(page, form, width, said)
    if form.labels is not None:
        lists = get_template_attribute("cells.html", "label_lists")
        said["parts"]["label_lists"] = lists(form.labels, form.fields)
    return said


@contextmanager
def refusals(form: Form, said: dict[str, Any]) -> Iterator[None]:
    """Put the errors and the warnings of some work into its answer."""
    try:
        with suppress(Refused), form.field("result"):
            yield
    except MemoryError:
        form.errors["result"] = Message("the memory ran out. Work on fewer tables at once.")
    message, warned = (get_template_attribute("macros.html", n) for n in ("message", "warned"))
    said["errors"] = {field: message(fault) for field, fault in form.errors.items()}
    said["warnings"] = warned(form.worker.warnings())


def _show_file(form: Form, said: dict[str, Any]) -> None:
    reading, task = Reading(form), tasks.TASKS.get(form["task"])
    with form.step("reading"):
        found = reading.inspect(task.kind if task else None)
        if found.kind == "contracts":  # the page does not value them
            found = reading.inspect("tables")
    if not task:
        said["task"] = tasks.likely_task(found)
        if not said["task"] and found.problem:
            form.errors["reading"] = found.problem
            for warning in found.warnings:
                warn(warning)
    for part in ("grid", "sheets"):
        said["parts"][part] = get_template_attribute("cells.html", part)(found, form.fields)
    said["placeholders"] = {"cells": found.cells}


def _show_result(page: str, form: Form, width: int, said: dict[str, Any]) -> None:
    result, row = result_of(page, form)
    if page == "file" and form.labels is None and result.tables:  # it was remembered
        form.labels = list(result.tables.labels)
    shown = picture = listing = None
    if result.tables is not None:
        shown, picture = display.shown(result, row), display.picture(result, row, width)
        listing = display.listing(result.tables) if core(result.tables).size > 1 else None
    ranking = display.grid(result.ranking) if result.ranking else None
    known = {"shown": shown, "picture": picture, "listing": listing, "ranking": ranking}
    for part in ("heading", "listing", "detail"):
        said["parts"][part] = render_template(f"{part}.html", result=result, row=row, **known)
    first = shown.headlines[0] if shown and shown.headlines and not listing else None
    said["status"] = str(first.sentence if first else result.title)
    said["shown"] = row
    if result.built:
        said["models"] = {key: own.model.name for key, own in form.store.models.items()}
