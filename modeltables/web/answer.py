"""The answer to one form: the parts of the page that change, and the errors of its fields."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from flask import get_template_attribute, render_template

from modeltables._errors import warn
from modeltables._messages import Message
from modeltables._notes import taking_notes
from modeltables.web import display, tasks
from modeltables.web.form import Form, Refused
from modeltables.web.reading import Files
from modeltables.web.result import Result
from modeltables.web.task import MAIN


def result_of(form: Form) -> tuple[Result, int]:
    """The result, and the row of it to show."""

    def work() -> tuple[Result, Form]:
        if form.task is tasks.UNDECIDED:
            form.choice("task", tasks.TASKS)
            form.check()
        with taking_notes() as notes:
            result = form.task.run(form, Files(form))
        result.rests_on = [note for note in notes if not isinstance(note, Message)]
        form.check()  # here, so that the result of a form with errors is not remembered
        return result, form

    # A result may rest on the models that were built, though a build does not.
    models = () if form["task"] == "build" else tuple(form.store.models)
    key = form.task.name, form.key, models
    result, first_form = form.worker.remember(key, work)
    if first_form.suggested:  # the browser will next ask with those values
        form.worker.remember_also_as(key, (form.task.name, first_form.key, models))
    form.learn_from(first_form)
    if result.built:
        form.store.add_model(result.built)
    row = form.fields.get("shown", 0, int)
    return result, row if 0 <= row < result.size else 0


def answer(form: Form, width: int) -> dict[str, Any]:
    reply: dict[str, Any] = {"parts": {}, "placeholders": {}}
    with refusals(form, reply):
        _show_files(form, reply)
        if form.task is tasks.UNDECIDED and not form["task"]:
            _suggest_task(form, reply)
        else:
            _show_result(form, width, reply)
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
    reply["warnings"] = warned(form.warnings())


def _show_files(form: Form, reply: dict[str, Any]) -> None:
    files = Files(form)
    for name, slot in files.slots.items():
        with form.field(f"{slot.prefix}reading"):
            inspection = files.inspect(name)
            if len(files.slots) > 1:
                for warning in inspection.warnings:
                    form.files_of_warning.setdefault(str(warning), []).append(files[name])
            for part in ("summary", "grid", "sheets"):
                show = get_template_attribute("cells.html", part)
                reply["parts"][slot.prefix + part] = show(inspection, slot, form.fields)
            reply["placeholders"][f"{slot.prefix}cells"] = inspection.cells
    form.check()


def _suggest_task(form: Form, reply: dict[str, Any]) -> None:
    inspection = Files(form).inspect(MAIN)
    reply["task"] = tasks.likely_task(inspection)
    if not reply["task"] and inspection.problem:
        form.errors["reading"] = inspection.problem
        for warning in inspection.warnings:
            warn(warning)


def _show_result(form: Form, width: int, reply: dict[str, Any]) -> None:
    result, row = result_of(form)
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
