"""One table from typed entries."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl

import modeltables as mt
from modeltables._errors import warn
from modeltables._messages import Message, all_of, in_turn
from modeltables.plots.canvas import finish, style
from modeltables.query.request import OBSERVED
from modeltables.report import columns
from modeltables.report.text import RANKING_STYLES
from modeltables.table.conventions import CONVENTIONS
from modeltables.table.entries import is_entry, parse_entry
from modeltables.web import choices, fields, further_files
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe, literal, value_of
from modeltables.web.result import Frame, Result, table_plot
from modeltables.web.task import Example, Task

_MOST_COMPARED = 9  # the plot has ten colours
_FIELD_OF_ARGUMENT = {
    "year": "year",
    "sex": "sex",
    "convention": "convention",
    "reference": "reference",
    **dict.fromkeys(OBSERVED, "infant"),
}


def look_up(form: Form, files: Files) -> Result:
    per_mille = form.ticked("per_mille")
    entries = fields.entries(form, per_mille)
    if not (entries or form.errors):
        form.errors["value1"] = Message("give the value of at least one entry.")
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
    keywords["reference"] = further_files.reference(files, recipe, sex, {})
    about = in_turn([about, *further_files.about_reference(files)])
    with form.step("entries", _FIELD_OF_ARGUMENT), _in_units_of_one(per_mille):
        tables = recipe.call("tables", mt.lookup, entries, **keywords)
    tables = fields.regrouped(form, recipe, tables)
    title = _title(sex, entries, per_mille)
    result = Result(title, about, recipe, tables, fields.level(form, recipe, tables), per_mille)
    if others:
        _lay_over(result, entries, others, form.ticked("single_years"))
    return result


@contextmanager
def _in_units_of_one(per_mille: bool) -> Iterator[None]:
    """A refusal of the entries shows their values, in the library's unit."""
    try:
        yield
    except mt.OutsideGridError as error:
        if not per_mille:
            raise
        unit = Message("This message gives probabilities per 1, not per 1,000.")
        raise mt.OutsideGridError(in_turn([error, unit])) from error


def _title(sex: str, entries: dict[str, Named], per_mille: bool) -> Message:
    given = []
    for name, value in entries.items():
        if per_mille and is_entry(name) and parse_entry(name).is_quotient:
            given.append(Message("{entry} = {value} per 1,000", entry=name, value=value.word))
        else:
            given.append(Message("{entry} = {value}", entry=name, value=value.word))
    titles = {
        "male": Message("Life table of males with {entries}"),
        "female": Message("Life table of females with {entries}"),
        "both": Message("Life table of both sexes with {entries}"),
    }
    return titles[sex].with_values(entries=all_of(given))


def _others(form: Form) -> list[Named]:
    with form.field("compare"):
        if len(names := dict.fromkeys(form.fields.getlist("compare"))) > _MOST_COMPARED:
            raise mt.ModelTablesError(
                "the plot takes {most} other models at most.", most=_MOST_COMPARED
            )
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
    about = Message(
        "Each model is given the same entries, with no country and no infant adjustment, under "
        "the modern convention."
    )
    title = Message("Other models")
    result.parts.append(Frame("models", title, columns.of_frame(frame), about, RANKING_STYLES))

    def draw(row: int, ax: Any) -> None:
        mt.plots.mortality(own, interval=result.level, ax=ax)
        ax.lines[0].set(label=str(Message("your table")), linewidth=2.2)
        for number, (model, other) in enumerate(others, 1):
            look = style(number, 1, model.value.name)
            ax.plot(other.ages[:-1], other.qx[:-1], "--", linewidth=1.3, **look)
        finish(ax)

    python = [
        f"ax = mt.plots.mortality(tables{result.interval_keyword})",
        f"for model in {literal(models)}:",
        f"    other = mt.lookup({literal(entries)}, sex={literal(own.sex)}, model=model)",
        *(["    other = other.single_years()"] if single else []),
        '    ax.plot(other.ages[:-1], other.qx[:-1], "--", label=model)',
        "ax.legend()",
    ]
    result.plot = table_plot(draw, lambda row: python)


_TITLE, _FIELDS = next(iter(choices.EXAMPLES.items()))
TYPED = Task(
    "typed",
    Message("Two indicators"),
    Message("Type one or two values, such as 5q0 and 45q15, or e0 alone, and see the whole table."),
    (further_files.REFERENCE,),
    look_up,
    Example(dict(parse_qsl(_FIELDS)), _TITLE),
    shared=("sex",),
)
