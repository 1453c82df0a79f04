"""The task for deaths and population."""

from typing import Any

import numpy as np

import modeltables as mt
from modeltables._messages import Message, in_turn
from modeltables.files import typed_settings
from modeltables.fitting.pooling import advice_to_pool
from modeltables.table.keys import Keys, sex_codes
from modeltables.table.life_table import core
from modeltables.table.matching import match_keys
from modeltables.web import choices, fields, further_files, languages, place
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
    labels, trust = counts["labels"], form["trust"] or None
    entries = further_files.entries_of_fit(form, files, recipe, counts)
    reference = further_files.reference(files, recipe, counts["sex"], labels)
    recipe.add(trust=trust)
    of_register = _of_register(form, recipe)
    keywords, about = place.pattern(form, recipe, labels, 'counts["labels"]')
    keywords = {"**": Named(counts, "counts"), **keywords, "reference": reference}
    keywords |= {"entries": entries, "trust": trust, **of_register}
    at_fields = {name: name for name in ("trust", *of_register)}
    at_fields |= {"entries": "input" if "input" in files else "entries", "reference": "reference"}
    with form.step("result", at_fields):
        progress = form.worker.step(Message("Fitting"))
        tables = recipe.call("tables", mt.fit, **keywords, progress=progress)
    about = in_turn([about, *further_files.about_reference(files)])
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
    level = fields.level(form, recipe, tables)
    result = Result(title, about, recipe, tables, level, form.ticked("per_mille"))
    _draw_over_counts(result, counts)
    return result


def _of_register(form: Form, recipe: Recipe) -> dict[str, Any]:
    """The keywords by which a fit allows for few deaths, lost deaths and wrong ages."""
    parsers = {"completeness": _completeness, "completeness_error": typed_settings.rate}
    keywords: dict[str, Any] = dict.fromkeys(parsers)
    for name, parse in parsers.items():
        with form.field(name):
            keywords[name] = parse(form[name]) if form[name] else None
    keywords["misreported_ages"] = form.ticked("misreported_ages") or None
    keywords["pool"] = (form["pool_by"] or True) if form.ticked("pool") else None
    recipe.add(**keywords)
    return keywords


def _completeness(text: str) -> float | str:
    return "unknown" if languages.is_word(text, choices.NOT_KNOWN) else typed_settings.rate(text)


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
        further_files.ENTRIES,
        further_files.REFERENCE,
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
