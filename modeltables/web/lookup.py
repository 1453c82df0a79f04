"""The page "Look up": one table from typed entries."""

from typing import Any

import modeltables as mt
from modeltables._errors import warn
from modeltables.plots.canvas import finish, style
from modeltables.query.request import OBSERVED
from modeltables.table.conventions import CONVENTIONS
from modeltables.web import choices, fields
from modeltables.web.form import Form, Refused
from modeltables.web.recipe import Named, Recipe, literal, value_of
from modeltables.web.result import Result, columns_of_frame

_MOST_COMPARED = 9  # the plot has ten colours


def look_up(form: Form) -> Result:
    per_mille = form.ticked("per_mille")
    entries = fields.entries(form, per_mille)
    if not (entries or form.errors):
        form.errors["value1"] = "give the value of at least one entry."
    pattern, about = fields.pattern(form)
    convention = form.choice("convention", CONVENTIONS, "modern")
    keywords = {
        "sex": (sex := form.choice("sex", choices.SEXES)),
        **pattern,
        **{name: fields.measure(form, name, name[-3:], per_mille) for name in OBSERVED},
        "convention": None if convention == "modern" else convention,
    }
    others = _others(form)
    form.check()

    recipe = Recipe("lookup", *fields.as_words(entries))
    recipe.add(per_mille=per_mille, **keywords)
    try:
        tables = recipe.call("tables", mt.lookup, entries, **keywords)
    except mt.ModelTablesError as error:
        unit = " This message gives probabilities per 1, not per 1,000." * per_mille
        form.errors[_field_of(str(error))] = f"{error}{unit * ('q' in str(error))}"
        raise Refused from error
    tables = fields.regrouped(form, recipe, tables)
    given = " and ".join(
        f"{name} = {value.word}" + " per 1,000" * (per_mille and "q" in name)
        for name, value in entries.items()
    )
    title = f"Life table of {'both sexes' if sex == 'both' else f'{sex}s'} with {given}"
    result = Result(title, about, recipe, tables, fields.level(form, recipe, tables), per_mille)
    if others:
        _lay_over(result, entries, others, form.ticked("single_years"))
    return result


def _field_of(message: str) -> str:
    """The field that a refusal of the library is about."""
    marks = {
        "is not a year": "year",
        "infant adjustment": "infant",
        "observed_": "infant",
        'for sex "': "sex",
        "convention": "convention",
    }
    return next((field for mark, field in marks.items() if mark in message), "entries")


def _others(form: Form) -> list[Named]:
    with form.field("compare"):
        if len(names := dict.fromkeys(form.fields.getlist("compare"))) > _MOST_COMPARED:
            raise mt.ModelTablesError(f"the plot takes {_MOST_COMPARED} other models at most.")
        return [fields.model_named(form, name) for name in names]
    return []


def _lay_over(result: Result, entries: dict[str, Named], models: list[Named], single: bool) -> None:
    """Add the tables that other models give for the same entries."""
    own, recipe, others = result.table(0), result.recipe, []
    for model in models:
        try:
            other = model.value.lookup(value_of(entries), sex=own.sex)
        except mt.ModelTablesError as error:
            warn(
                'model "{value}" is left out of the comparison: {error}',
                value=model.value.name,
                error=error,
            )
        else:
            others.append((model, other.single_years() if single else other))
    if not others:
        return
    models = [model for model, _ in others]
    # The command that compares has no --per-mille.
    recipe.commands.append(["compare", *(f"{k}={v.value:.15g}" for k, v in entries.items())])
    recipe.add(sex=own.sex, model=models)
    frame = recipe.call("others", mt.compare, entries, sex=own.sex, models=models)
    recipe.lines.append("print(others)")
    result.ranking = columns_of_frame(frame)
    result.ranking_about = (
        "Each model is given the same entries, with no country and no infant adjustment, under "
        "the modern convention."
    )

    def draw(row: int, ax: Any) -> None:
        mt.plots.mortality(own, interval=result.level, ax=ax)
        ax.lines[0].set(label="your table", linewidth=2.2)
        for number, (model, other) in enumerate(others, 1):
            look = style(number, 1, model.value.name)
            ax.plot(other.ages[:-1], other.qx[:-1], "--", linewidth=1.3, **look)
        finish(ax)

    result.draw = draw
    result.drawing = lambda row: [
        f"ax = mt.plots.mortality(tables{result.interval_keyword})",
        f"for model in {literal(models)}:",
        f"    other = mt.lookup({literal(entries)}, sex={literal(own.sex)}, model=model)",
        *["    other = other.single_years()"] * single,
        '    ax.plot(other.ages[:-1], other.qx[:-1], "--", label=model)',
        "ax.legend()",
    ]
