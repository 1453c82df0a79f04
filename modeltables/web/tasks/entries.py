"""The task for a file of entries."""

import modeltables as mt
from modeltables._messages import Message
from modeltables.web import corrections, fields, place
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe
from modeltables.web.result import Result
from modeltables.web.task import MAIN, Example, Slot, Task


def look_up(form: Form, files: Files) -> Result:
    recipe = Recipe("lookup")
    sources, reading = files.together(recipe, MAIN, "more")
    source = list(sources.values()) if sources["more"] else sources[MAIN]
    recipe.add(input=source)
    with files.reading():
        frame = recipe.call("entries", mt.read_entries, source, **reading)
    keywords, about = place.pattern(form, recipe, frame, "entries")
    form.worker.step(Message("Looking up"))
    tables = recipe.call("tables", mt.lookup, Named(frame, "entries"), **keywords)
    tables = fields.regrouped(form, recipe, tables)
    title = fields.title(
        Message("The life table from the entries of {file}"),
        Message("{count:,} life tables from the entries of {file}"),
        tables,
        files[MAIN],
    )
    return Result(title, about, recipe, tables, fields.level(form, recipe, tables))


LOOK_UP = Task(
    "lookup",
    Message("Look up"),
    Message("Find the life table that has the entries of each row."),
    (
        Slot(
            MAIN,
            Message("Entries"),
            Message("A row for each table, with columns such as country, year, sex, 5q0 and e0."),
            "entries",
            corrections.OF_ENTRIES,
        ),
        Slot(
            "more",
            Message("More entries"),
            Message("They are joined to the first file by the labels that both have."),
            "entries",
            corrections.OF_ENTRIES,
            is_rare=True,
        ),
    ),
    look_up,
    Example({MAIN: "countries.csv"}, Message("These are made-up entries for four countries.")),
    shared=corrections.SHARED,
)
