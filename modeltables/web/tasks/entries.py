"""The task for a file of entries."""

from typing import Any

import modeltables as mt
from modeltables._messages import Message, in_turn
from modeltables.table.life_table import LifeTable
from modeltables.web import corrections, fields, further_files, place
from modeltables.web.form import Form, Refused
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe, literal
from modeltables.web.result import Result
from modeltables.web.task import MAIN, Example, Slot, Task

_USUAL_SEX_RATIO = 1.05


def look_up(form: Form, files: Files) -> Result:
    recipe = Recipe("lookup")
    frame = _read(form, files, recipe)
    labels = {name: frame[name] for name in place.labels_among(frame)}
    reference = further_files.reference(files, recipe, frame["sex"], labels)
    keywords, about = place.pattern(form, recipe, frame, "entries")
    about = in_turn([about, *further_files.about_reference(files)])
    paired = form.ticked("paired") or None
    recipe.add(paired=paired)
    form.worker.step(Message("Looking up"))
    with form.step("result", {"paired": "paired", "reference": "reference"}):
        entries = Named(frame, "entries")
        tables = recipe.call(
            "tables", mt.lookup, entries, **keywords, reference=reference, paired=paired
        )
    if form.ticked("both_sexes"):
        tables = _of_both_sexes(form, recipe, tables)
    tables = fields.regrouped(form, recipe, tables)
    title = fields.title(
        Message("The life table from the entries of {file}"),
        Message("{count:,} life tables from the entries of {file}"),
        tables,
        files[MAIN],
    )
    return Result(title, about, recipe, tables, fields.level(form, recipe, tables))


def _read(form: Form, files: Files, recipe: Recipe) -> Any:
    names = [name for name in (MAIN, "more") if name in files]
    reading: dict[str, Any]
    # Beside a reference, the command takes these two options for that file.
    if further_files.REFERENCE.name in files and (form["where"] or form["scale"]):
        paths, reading = [files.plain(recipe, name, "where") for name in names], {"sex": files.sex}
        recipe.add(**reading)
    else:
        sources, reading = files.together(recipe, *names)
        paths = list(filter(None, sources.values()))
    recipe.add(input=paths)
    source = paths if len(paths) > 1 else paths[0]
    with files.reading():
        return recipe.call("entries", mt.read_entries, source, **reading)


def _of_both_sexes(form: Form, recipe: Recipe, tables: LifeTable) -> LifeTable:
    ratio = form.number("sex_ratio") if form["sex_ratio"] else _USUAL_SEX_RATIO
    if ratio is None:
        raise Refused
    recipe.add(both_sexes=ratio)
    recipe.lines.append(f"tables = tables.both_sexes({literal(ratio)})")
    with form.step("both_sexes", {"sex_ratio": "sex_ratio"}):
        return tables.both_sexes(ratio)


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
        further_files.REFERENCE,
    ),
    look_up,
    Example({MAIN: "countries.csv"}, Message("These are made-up entries for four countries.")),
    shared=corrections.SHARED,
)
