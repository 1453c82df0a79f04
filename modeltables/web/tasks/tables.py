"""The tasks for the user's own life tables."""

from pathlib import PurePosixPath

import modeltables as mt
from modeltables._messages import Message
from modeltables.model.catalogue import BUILT_IN
from modeltables.report import columns
from modeltables.report.text import RANKING_STYLES
from modeltables.table.life_table import LifeTable, core
from modeltables.web import corrections, fields
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe, literal
from modeltables.web.result import Frame, Result
from modeltables.web.store import Built, as_argument
from modeltables.web.task import MAIN, Example, Slot, Task


def print_tables(form: Form, files: Files) -> Result:
    recipe = Recipe("table")
    tables = fields.regrouped(form, recipe, _read(recipe, files))
    about = Message("All the columns are computed from the file's values. No model was used.")
    one, several = Message("The life table in {file}"), Message("{count:,} life tables in {file}")
    return Result(fields.title(one, several, tables, files[MAIN]), about, recipe, tables)


def compare(form: Form, files: Files) -> Result:
    recipe = Recipe("compare")
    tables = _read(recipe, files)
    sets = [text.strip() for text in form["sets"].split(";") if text.strip()] or None
    users_models = [fields.model_named(form, key) for key in form.store.models]
    models = None
    if users_models:
        models = [*users_models, *(fields.model_named(form, name) for name in BUILT_IN)]
    recipe.add(entries=sets, model=models)
    form.worker.step(Message("Comparing the models"))
    with form.step("sets" if sets else "result"):
        observed = Named(tables, "tables")
        frame = recipe.call("ranking", mt.compare, observed, entries=sets, models=models)
    recipe.lines.append("print(ranking)")
    about = Message(
        "The best comes first. The errors are root mean squares under age 85: "
        "error is that of ln nqx, and years_error that of the years lived."
    )
    return Result(
        Message("The models that best fit {file}", file=files[MAIN]),
        Message("Each table was looked up by its own entries, and compared with the result."),
        recipe,
        parts=[Frame("models", Message("Ranking"), columns.of_frame(frame), about, RANKING_STYLES)],
    )


def build(form: Form, files: Files) -> Result:
    recipe, name = Recipe("build"), form["name"] or PurePosixPath(files[MAIN].name).stem
    if not name.isprintable() or set(name) & set('/\\:*?"<>|'):
        form.errors["name"] = Message(
            'give a name that a file can have, with none of / \\ : * ? " < > |.'
        )
    tables = _read(recipe, files)
    sexes = core(tables).keys.sexes
    role = "standard" if len(set(sexes)) == len(sexes) else "observed"
    if role == "standard":
        recipe.name_the_file("standard")
    keywords = {
        role: Named(tables, "tables"),
        "progress": form.worker.step(Message("Building the model")),
    }
    built = Built(recipe.call("model", mt.build_model, **keywords, name=name), f"{name}.h5")
    recipe.add("-o", as_argument(built.file_name))
    recipe.lines.append(f"model.save({literal(built.file_name)})")
    if role == "standard":
        about = Message("{file} has one table for each sex, which is taken as the standard.")
    else:
        about = Message("It was fitted to the {count:,} tables in {file}.")
    return Result(
        Message('The model "{name}" is ready', name=name),
        about.with_values(file=files[MAIN], count=len(sexes)),
        recipe,
        built=built,
    )


def _read(recipe: Recipe, files: Files) -> LifeTable:
    sources, keywords = files.together(recipe, MAIN, "exposure")
    recipe.add_file(sources[MAIN], exposure=sources["exposure"])
    with files.reading():
        return recipe.call(
            "tables", mt.read_tables, sources[MAIN], exposure=sources["exposure"], **keywords
        )


_SLOTS = (
    Slot(
        MAIN,
        Message("Life tables"),
        Message("Ages, with qx, mx or lx, or with deaths and population."),
        "tables",
        corrections.OF_TABLES,
    ),
    Slot(
        "exposure",
        Message("Population"),
        Message("Only if the first file holds deaths alone."),
        "counts",
        corrections.OF_TABLES,
        measure="exposure",
        is_rare=True,
    ),
)
_CREDIT = Message("These are made-up tables for the six regions of a country, at two dates.")

PRINT = Task(
    "print",
    Message("Complete the tables"),
    Message("Compute all the columns from your values, with no model."),
    _SLOTS,
    print_tables,
    Example({MAIN: "regions.csv"}, _CREDIT),
)
COMPARE = Task(
    "compare",
    Message("Compare the models"),
    Message("Find the model that comes closest to your tables."),
    _SLOTS,
    compare,
    Example({MAIN: "regions.csv", "sets": "5q0/45q15"}, _CREDIT),
)
BUILD = Task(
    "build",
    Message("Build a model"),
    Message("Make your own model from these tables, and keep it as a file."),
    _SLOTS,
    build,
    Example({MAIN: "regions.csv", "where": "region=North; year=2020"}, _CREDIT),
)
