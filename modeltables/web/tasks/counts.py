"""The task for deaths and population."""

from typing import Any

import numpy as np

import modeltables as mt
from modeltables._messages import Message, Setting, in_turn
from modeltables.fitting.pooling import advice_to_pool
from modeltables.table.keys import Keys, sex_codes
from modeltables.table.life_table import core
from modeltables.table.matching import match_keys
from modeltables.web import fields, place
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe, value_of
from modeltables.web.result import Result, table_plot
from modeltables.web.task import MAIN, Example, Slot, Task


def fit(form: Form, files: Files) -> Result:
    recipe = Recipe("fit")
    sources, reading = files.together(recipe, MAIN, "exposure")
    recipe.add_file(sources[MAIN], exposure=sources["exposure"])
    with files.reading():
        counts = recipe.call(
            "counts", mt.read_counts, sources[MAIN], exposure=sources["exposure"], **reading
        )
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
    keywords, about = place.pattern(form, recipe, counts["labels"], 'counts["labels"]')
    keywords = {"**": Named(counts, "counts"), **keywords}
    keywords |= {"entries": entries or None, "trust": trust, **of_register}
    with form.step("result", {name: name for name in ("trust", "entries", *of_register)}):
        tables = recipe.call(
            "tables", mt.fit, **keywords, progress=form.worker.step(Message("Fitting"))
        )
    country = value_of(keywords.get("country"))
    if not of_register["pool"] and (advice := advice_to_pool(tables, country)):
        about = in_turn([about, advice])
    tables = fields.regrouped(form, recipe, tables)
    title = fields.title(
        Message("The life table fitted to the deaths in {file}"),
        Message("{count:,} life tables fitted to the deaths in {file}"),
        tables,
        files[MAIN],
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

    result.plot = table_plot(draw, drawing)


FIT = Task(
    "fit",
    Message("Fit"),
    Message("Fit a smooth table, even to the few deaths of a small area."),
    (
        Slot(
            MAIN,
            Message("Deaths"),
            Message("Deaths by age. The population may be in the same file."),
            "counts",
            measure="deaths",
        ),
        Slot(
            "exposure",
            Message("Population"),
            Message("Only if it is not in the file of deaths."),
            "counts",
            measure="exposure",
        ),
    ),
    fit,
    Example(
        {
            MAIN: "districts.csv",
            "by": "country",
            "country": "Ecuador",
            "year": "2015",
            "pool": "yes",
        },
        Message("These are made-up counts for six small districts."),
    ),
)
