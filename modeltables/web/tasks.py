"""The page "From a file": what can be done with the user's file."""

from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

import modeltables as mt
from modeltables._api import contents_of
from modeltables._messages import Message, Setting, in_turn
from modeltables.files.inspection import Inspection
from modeltables.fitting.pooling import advice_to_pool
from modeltables.model.catalogue import BUILT_IN
from modeltables.query.country_column import offer_of_column
from modeltables.report import columns
from modeltables.report.models import describe
from modeltables.table.entries import is_entry
from modeltables.table.keys import Keys, sex_codes
from modeltables.table.labels import some_of
from modeltables.table.life_table import LifeTable, core
from modeltables.table.matching import match_keys
from modeltables.web import fields
from modeltables.web.form import Form
from modeltables.web.reading import Reading
from modeltables.web.recipe import Named, Recipe, literal, value_of
from modeltables.web.result import Result
from modeltables.web.store import Built, as_argument


def look_up(form: Form, reading: Reading) -> Result:
    recipe = Recipe("lookup")
    frame = reading.read(recipe, "entries", mt.read_entries)
    keywords, about = _pattern(form, recipe, frame, "entries")
    form.worker.step("Looking up")
    tables = recipe.call("tables", mt.lookup, Named(frame, "entries"), **keywords)
    tables = fields.regrouped(form, recipe, tables)
    title = _title(
        Message("The life table from the entries of {file}"),
        Message("{count:,} life tables from the entries of {file}"),
        tables,
        reading,
    )
    return Result(title, about, recipe, tables, fields.level(form, recipe, tables))


def print_tables(form: Form, reading: Reading) -> Result:
    recipe = Recipe("table")
    tables = fields.regrouped(form, recipe, reading.read(recipe, "tables", mt.read_tables))
    about = Message("All the columns are computed from the file's values. No model was used.")
    one, several = Message("The life table in {file}"), Message("{count:,} life tables in {file}")
    return Result(_title(one, several, tables, reading), about, recipe, tables)


def compare(form: Form, reading: Reading) -> Result:
    recipe = Recipe("compare")
    tables = reading.read(recipe, "tables", mt.read_tables)
    sets = [text.strip() for text in form["sets"].split(";") if text.strip()] or None
    own = [fields.model_named(form, key) for key in form.store.models]
    models = [*own, *(fields.model_named(form, name) for name in BUILT_IN)] if own else None
    recipe.add(entries=sets, model=models)
    form.worker.step("Comparing the models")
    with form.step("sets" if sets else "task"):
        observed = Named(tables, "tables")
        frame = recipe.call("ranking", mt.compare, observed, entries=sets, models=models)
    recipe.lines.append("print(ranking)")
    return Result(
        Message("The models that best fit {file}", file=reading.file),
        Message("Each table was looked up by its own entries, and compared with the result."),
        recipe,
        ranking=columns.of_frame(frame),
        ranking_about=Message(
            "The best comes first. The errors are root mean squares under age 85: "
            "error is that of ln nqx, and years_error that of the years lived."
        ),
    )


def fit(form: Form, reading: Reading) -> Result:
    recipe = Recipe("fit")
    counts = reading.read(recipe, "counts", mt.read_counts)
    per_mille, trust = form.ticked("per_mille"), form["trust"] or None
    entries = fields.entries(form, per_mille)
    if entries and np.size(counts["sex"]) > 1:
        form.errors["entries"] = Message(
            "the file holds {count:,} tables, and these entries are for one. Choose it with {sex} "
            "and {where}.",
            count=np.size(counts["sex"]),
            sex=Setting("sex"),
            where=Setting("where"),
        )
    recipe.add(*fields.as_words(entries), per_mille=per_mille and bool(entries), trust=trust)
    of_register = fields.of_register(form, recipe)
    keywords, about = _pattern(form, recipe, counts["labels"], 'counts["labels"]')
    keywords = {"**": Named(counts, "counts"), **keywords}
    keywords |= {"entries": entries or None, "trust": trust, **of_register}
    with form.step("task", {name: name for name in ("trust", "entries", *of_register)}):
        tables = recipe.call("tables", mt.fit, **keywords, progress=form.worker.step("Fitting"))
    country = value_of(keywords.get("country"))
    if not of_register["pool"] and (advice := advice_to_pool(tables, country)):
        about = in_turn([about, advice])
    tables = fields.regrouped(form, recipe, tables)
    title = _title(
        Message("The life table fitted to the deaths in {file}"),
        Message("{count:,} life tables fitted to the deaths in {file}"),
        tables,
        reading,
    )
    result = Result(title, about, recipe, tables, fields.level(form, recipe, tables), per_mille)
    _draw_over_counts(result, counts)
    return result


def _draw_over_counts(result: Result, counts: dict[str, Any]) -> None:
    """Let each table's plot show its own area's rates. Bad areas may have been left out."""
    sex = sex_codes(counts["sex"])
    areas = Keys(sex.shape, sex).with_labels(counts["labels"])
    labels = {name: name for name in areas.labels}
    area_of = match_keys(core(result.tables).keys, areas, labels).partners
    band = result.level or 0.95

    def draw(row: int, ax: Any) -> None:
        deaths, exposure = (
            np.atleast_2d(counts[name])[area_of[row]] for name in ("deaths", "exposure")
        )
        table = result.table(row)
        mt.plots.fitted_rates(table, deaths, exposure, ages=counts["ages"], interval=band, ax=ax)

    def drawing(row: int) -> list[str]:
        area, table = (f"[{area_of[row]}]", f"tables[{row}]") if areas.batch else ("", "tables")
        return [
            f'deaths, exposure = counts["deaths"]{area}, counts["exposure"]{area}',
            "ax = mt.plots.fitted_rates(",
            f'    {table}, deaths, exposure, ages=counts["ages"], interval={band}',
            ")",
        ]

    result.draw, result.drawing = draw, drawing


def build(form: Form, reading: Reading) -> Result:
    recipe, name = Recipe("build"), form["name"] or PurePosixPath(reading.file.name).stem
    if not name.isprintable() or set(name) & set('/\\:*?"<>|'):
        form.errors["name"] = Message(
            'give a name that a file can have, with none of / \\ : * ? " < > |.'
        )
    tables = reading.read(recipe, "tables", mt.read_tables)
    sexes = core(tables).keys.sexes
    role = "standard" if len(set(sexes)) == len(sexes) else "observed"
    if role == "standard":
        recipe.name_the_file("standard")
    keywords = {role: Named(tables, "tables"), "progress": form.worker.step("Building the model")}
    built = Built(recipe.call("model", mt.build_model, **keywords, name=name))
    recipe.add("-o", as_argument(built.file_name))
    recipe.lines.append(f"model.save({literal(built.file_name)})")
    if role == "standard":
        about = Message("{file} has one table for each sex, which is taken as the standard.")
    else:
        about = Message("It was fitted to the {count:,} tables in {file}.")
    return Result(
        Message('The model "{name}" is ready', name=name),
        about.with_values(file=reading.file, count=len(sexes)),
        recipe,
        built=built,
        description=describe(contents_of(built.model)),
    )


class Task(NamedTuple):
    label: str
    hint: str
    kind: str  # of the file
    run: Callable[[Form, Reading], Result]


TASKS = {
    "lookup": Task("Look up", "a table for each row of entries", "entries", look_up),
    "print": Task("Print", "the full life tables of the file", "tables", print_tables),
    "compare": Task("Compare", "the models with these tables", "tables", compare),
    "build": Task("Build", "your own model from these tables", "tables", build),
    "fit": Task("Fit", "tables to deaths and population", "counts", fit),
}


def likely_task(found: Inspection) -> str:
    """The task to start with, or none if the file cannot be read yet."""
    roles = {column.role.partition(",")[0] for column in found.columns}
    if {"deaths", "exposure"} <= roles and not roles & {"qx", "mx", "lx"}:
        return "fit"
    return {"tables": "print", "entries": "lookup"}.get(found.kind, "fit") if found.summary else ""


def _title(one: Message, several: Message, tables: LifeTable, reading: Reading) -> Message:
    count = core(tables).size
    return (one if count == 1 else several).with_values(count=count, file=reading.file)


def _pattern(form: Form, recipe: Recipe, labels: Any, source: str) -> fields.Pattern:
    """The keywords that a lookup and a fit share. `source` is the Python for the file's labels."""
    form.labels = [name for name in labels if name != "sex" and not is_entry(name)]
    if form["by"] == "columns":
        keywords = _from_columns(form, recipe, labels, source)
        about = Message("Each table has the age pattern of its own country.")
    else:
        keywords, about = fields.pattern(form)
        recipe.add(**keywords)
        if "country" not in keywords and (offer := offer_of_column(labels)):
            about = in_turn([about, offer])
    if form.ticked("skip_invalid"):
        recipe.add(skip_invalid=True)
        keywords["on_error"] = "skip"
    form.check()
    return fields.Pattern(keywords, about)


def _from_columns(form: Form, recipe: Recipe, labels: Any, source: str) -> dict[str, Any]:
    keywords = {}
    for name in ("country", "year") if form["year_column"] else ("country",):
        field = f"{name}_column"
        if (column := form[field]) in (form.labels or ()):
            keywords[name] = Named(labels[column], f"{source}[{literal(column)}]")
            recipe.add(**{field: column})
        else:
            form.errors[field] = Message(
                "choose one of the file's labels. They are: {labels}.",
                labels=some_of(form.labels or ()),
            )
    return keywords
