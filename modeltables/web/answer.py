"""The answer to one form: the parts of the page that change, and the errors of its fields."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from flask import get_template_attribute, render_template

from modeltables._errors import warn
from modeltables._messages import Message
from modeltables.web import display, lookup, tasks
from modeltables.web.form import Form, Refused
from modeltables.web.reading import Files
from modeltables.web.result import Result
from modeltables.web.task import MAIN


def result_of(page: str, form: Form) -> tuple[Result, int]:
    """The result, and the row of it to show."""

    def work() -> tuple[Result, Form]:
        if page == "lookup":
            result = lookup.look_up(form)
        else:
            name = form.choice("task", tasks.TASKS)
            form.check()
            result = tasks.TASKS[name].run(form, Files(form, tasks.TASKS[name]))
        form.check()  # here, so that the result of a form with errors is not remembered
        return result, form

    # A result may rest on the models that were built, though a build does not.
    models = () if form["task"] == "build" else tuple(form.store.models)
    result, first_form = form.worker.remember((page, form.key, models), work)
    form.learn_from(first_form)
    if result.built:
        form.store.add_model(result.built)
    row = form.fields.get("shown", 0, int)
    return result, row if 0 <= row < result.size else 0


def answer(page: str, form: Form, width: int) -> dict[str, Any]:
    reply: dict[str, Any] = {"parts": {}, "placeholders": {}}
    with refusals(form, reply):
        if page == "file":
            _show_files(form, reply)
        if page == "lookup" or form["task"]:
            _show_result(page, form, width, reply)
    if form.labels is not None:
        reply["labels"] = form.labels
        reply["suggested"] = form.suggested
    return reply


@contextmanager
def refusals(form: Form, reply: dict[str, Any]) -> Iterator[None]:
    """Put the errors and the warnings of some work into its answer."""
    try:
        with suppress(Refused), form.field("result"):
            yield
    except MemoryError:
        form.errors["result"] = Message("the memory ran out. Work on fewer tables at once.")
    message, warned = (get_template_attribute("macros.html", n) for n in ("message", "warned"))
    reply["errors"] = {field: message(fault, field) for field, fault in form.errors.items()}
    reply["warnings"] = warned(form.worker.warnings())


def _show_files(form: Form, reply: dict[str, Any]) -> None:
    files = Files(form, tasks.TASKS.get(form["task"], tasks.UNDECIDED))
    for name, slot in files.slots.items():
        with form.field(f"{slot.prefix}reading"):
            inspection = files.inspect(name)
            for part in ("summary", "grid", "sheets"):
                show = get_template_attribute("cells.html", part)
                reply["parts"][slot.prefix + part] = show(inspection, slot, form.fields)
            reply["placeholders"][f"{slot.prefix}cells"] = inspection.cells
    form.check()
    if not form["task"]:
        inspection = files.inspect(MAIN)
        reply["task"] = tasks.likely_task(inspection)
        if not reply["task"] and inspection.problem:
            form.errors["reading"] = inspection.problem
            for warning in inspection.warnings:
                warn(warning)


def _show_result(page: str, form: Form, width: int, reply: dict[str, Any]) -> None:
    result, row = result_of(page, form)
    shown = None if result.tables is None else display.shown(result, row)
    views = {
        "shown": shown,
        "listing": display.listing(result),
        "pictures": {plot.name: display.picture(plot, row, width) for plot in result.plots},
        "grids": {frame.name: display.grid_of(frame, row) for frame in result.frames},
        "description": display.description(result.built) if result.built else "",
    }
    for part in ("heading", "lead", "listing", "detail"):
        reply["parts"][part] = render_template(f"{part}.html", result=result, row=row, **views)
    first = shown.headlines[0] if shown and shown.headlines and result.size == 1 else None
    reply["status"] = str(first.sentence if first else result.title)
    reply["shown"] = row
    if result.built:
        reply["models"] = {key: built.model.name for key, built in form.store.models.items()}
