"""The page "From a file": what can be done with the user's file."""

from collections.abc import Callable, Collection
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

import modeltables as mt
from modeltables._errors import warn
from modeltables.cli.info import describe
from modeltables.files.inspection import Inspection
from modeltables.model.catalogue import BUILT_IN
from modeltables.table.entries import is_entry
from modeltables.table.labels import some_of
from modeltables.table.life_table import LifeTable, core
from modeltables.web import fields
from modeltables.web.form import Form, Refused
from modeltables.web.reading import Reading
from modeltables.web.recipe import Named, Recipe, literal
from modeltables.web.result import Result, columns_of_frame
from modeltables.web.store import Built, as_argument

_MOST_ROWS = 100_000


def look_up(form: Form, reading: Reading) -> Result:
    recipe = Recipe("lookup")
    frame = reading.read(recipe, "entries", mt.read_entries)
    if len(frame) > _MOST_ROWS:
        form.errors["where"] = (
            f"the file has {len(frame):,} rows, and the page looks up {_MOST_ROWS:,} at most. "
            "Keep fewer rows, or use the modeltables command."
        )
    keywords, about = _pattern(form, recipe, frame, "entries")
    form.worker.step("Looking up")
    tables = recipe.call("tables", mt.lookup, Named(frame, "entries"), **keywords)
    if keywords["on_error"] and not tables.labels:  # each table keeps the number of its row
        tables = tables.with_labels(table=np.arange(len(tables)))
        recipe.lines.append("tables = tables.with_labels(table=range(len(tables)))")
    tables = fields.regrouped(form, recipe, _answered(recipe, tables)[0])
    title = f"{_counted(tables)} from the entries of {reading.file}"
    return Result(title, about, recipe, tables, fields.level(form, recipe, tables))


def print_tables(form: Form, reading: Reading) -> Result:
    recipe = Recipe("table")
    tables = fields.regrouped(form, recipe, reading.read(recipe, "tables", mt.read_tables))
    about = "All the columns are computed from the file's values. No model was used."
    return Result(f"{_counted(tables)} in {reading.file}", about, recipe, tables)


def compare(form: Form, reading: Reading) -> Result:
    recipe = Recipe("compare")
    tables = reading.read(recipe, "tables", mt.read_tables)
    sets = [text.strip() for text in form["sets"].split(";") if text.strip()] or None
    own = [fields.model_named(form, key) for key in form.store.models]
    models = [*own, *(fields.model_named(form, name) for name in BUILT_IN)] if own else None
    recipe.add(entries=sets, model=models)
    form.worker.step("Comparing the models")
    with form.field("sets" if sets else "task"):
        observed = Named(tables, "tables")
        frame = recipe.call("ranking", mt.compare, observed, entries=sets, models=models)
    form.check()
    recipe.lines.append("print(ranking)")
    return Result(
        f"The models that best fit {reading.file}",
        "Each table was looked up by its own entries, and compared with the result.",
        recipe,
        ranking=columns_of_frame(frame),
        ranking_about="The best comes first. The errors are root mean squares under age 85: "
        "error is that of ln nqx, and years_error that of the years lived.",
    )


def fit(form: Form, reading: Reading) -> Result:
    recipe = Recipe("fit")
    counts = reading.read(recipe, "counts", mt.read_counts, blanks=form["blanks"] or None)
    entries = fields.entries(form, per_mille := form.ticked("per_mille"))
    if entries and (size := np.size(counts["sex"])) > 1:
        form.errors["entries"] = (
            f"the file holds {size:,} tables, and these entries are for one. "
            "Choose it with --sex and --where."
        )
    recipe.add(*fields.as_words(entries), per_mille=per_mille and bool(entries))
    recipe.add(trust=form["trust"] or None)
    keywords, about = _pattern(form, recipe, counts["labels"], 'counts["labels"]')
    keywords |= {"entries": entries or None, "trust": form["trust"] or None}
    keywords = {"**": Named(counts, "counts"), **keywords, "progress": form.worker.step("Fitting")}
    try:
        fitted, rows = _answered(recipe, recipe.call("tables", mt.fit, **keywords))
    except mt.ModelTablesError as error:
        form.errors["trust" if "trust" in str(error) and form["trust"] else "task"] = str(error)
        raise Refused from error
    tables = fields.regrouped(form, recipe, fitted)
    title = f"{_counted(tables)} fitted to the deaths in {reading.file}"
    result = Result(title, about, recipe, tables, fields.level(form, recipe, tables), per_mille)
    band, several = result.level or 0.95, bool(tables.batch)

    def draw(row: int, ax: Any) -> None:
        own = (np.atleast_2d(counts[name])[rows[row]] for name in ("deaths", "exposure"))
        mt.plots.fitted_rates(result.table(row), *own, ages=counts["ages"], interval=band, ax=ax)

    def drawing(row: int) -> list[str]:
        at, table = f"[{rows[row]}]" * several, "tables" + f"[{row}]" * several
        return [
            f'deaths, exposure = counts["deaths"]{at}, counts["exposure"]{at}',
            "ax = mt.plots.fitted_rates(",
            f'    {table}, deaths, exposure, ages=counts["ages"], interval={band}',
            ")",
        ]

    result.draw, result.drawing = draw, drawing
    return result


def build(form: Form, reading: Reading) -> Result:
    recipe, name = Recipe("build"), form["name"] or PurePosixPath(reading.file.name).stem
    if not name.isprintable() or set(name) & set('/\\:*?"<>|'):
        form.errors["name"] = 'give a name that a file can have, with none of / \\ : * ? " < > |.'
    tables = reading.read(recipe, "tables", mt.read_tables)
    sexes = core(tables).keys.sexes
    role = "standard" if len(set(sexes)) == len(sexes) else "observed"
    if role == "standard":
        recipe.commands[0].insert(1, "--standard")
    keywords = {role: Named(tables, "tables"), "progress": form.worker.step("Building the model")}
    built = Built(recipe.call("model", mt.build_model, **keywords, name=name))
    recipe.add("-o", as_argument(built.file_name))
    recipe.lines.append(f"model.save({literal(built.file_name)})")
    about = {
        "standard": f"{reading.file} has one table for each sex, which is taken as the standard.",
        "observed": f"It was fitted to the {len(sexes):,} tables in {reading.file}.",
    }
    title = f'The model "{name}" is ready'
    return Result(title, about[role], recipe, built=built, description=describe(built.model))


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
    "fit": Task("Fit", "tables to deaths and population", "tables", fit),
}


def likely_task(found: Inspection) -> str:
    """The task to start with, or none if the file cannot be read yet."""
    roles = {column.role.partition(",")[0] for column in found.columns}
    if {"deaths", "exposure"} <= roles and not roles & {"qx", "mx", "lx"}:
        return "fit"
    return {"tables": "print", "entries": "lookup"}[found.kind] if found.summary else ""


def _counted(tables: LifeTable) -> str:
    size = core(tables).size
    return "The life table" if size == 1 else f"{size:,} life tables"


def _pattern(form: Form, recipe: Recipe, labels: Any, source: str) -> tuple[dict[str, Any], str]:
    """The keywords that a lookup and a fit share. `source` is the Python for the file's labels."""
    keywords: dict[str, Any] = {}
    form.labels = [name for name in labels if name != "sex" and not is_entry(name)]
    if form["by"] == "columns":
        for name in ("country", "year"):
            if form[f"{name}_column"] or name == "country":
                column = _label(form, f"{name}_column", form.labels)
                keywords[name] = Named(labels.get(column), f"{source}[{literal(column)}]")
                recipe.add(f"--{name}-column", column)
        about = "Each table has the age pattern of its own country."
    else:
        keywords, about = fields.pattern(form)
        recipe.add(**keywords)
    recipe.add(skip_invalid=(skip := form.ticked("skip_invalid")))
    form.check()
    return keywords | {"on_error": "flag" if skip else None}, about


def _label(form: Form, field: str, labels: Collection[str]) -> str:
    if form[field] not in labels:
        form.errors[field] = f"choose one of the file's labels. They are: {some_of(labels)}."
    return form[field]


def _answered(recipe: Recipe, tables: LifeTable) -> tuple[LifeTable, list[int]]:
    """The tables that were not flagged, and their rows. A warning names the others."""
    keys, status = core(tables).keys, np.ravel(tables.status)
    good = np.isin(status, ["ok", "extrapolated"])
    if not good.all():
        faults = [f"{keys.name(row)} ({status[row]})" for row in np.flatnonzero(~good)[:10]]
        listed = "; ".join(faults) + "; and others" * int((~good).sum() > 10)
        if not good.any():
            raise mt.ModelTablesError(f"no row has an answer: {listed}.")
        warn(
            "{count:,} of {other_count:,} rows were left out: {listed}.",
            count=(~good).sum(),
            other_count=len(good),
            listed=listed,
        )
        recipe.lines.append('tables = tables[[s in ("ok", "extrapolated") for s in tables.status]]')
        tables = tables[good]
    return tables, np.flatnonzero(good).tolist()
