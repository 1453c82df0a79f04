"""The tasks for answers about relatives: dated entries, and the life tables that have them."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

import modeltables as mt
from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, in_turn
from modeltables.files import typed_settings
from modeltables.plots.frames import keys_before
from modeltables.report import inquiries as report
from modeltables.report.columns import of_frame
from modeltables.table.arrays import Array, Columns
from modeltables.table.identity import match, numbered, shared_names
from modeltables.table.names import row_name
from modeltables.web import fields, place
from modeltables.web.form import Form, Refused
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe, literal
from modeltables.web.result import Frame, Plot, Result
from modeltables.web.store import Upload
from modeltables.web.task import MAIN, Example, Field, Slot, Task
from modeltables.web.tasks.answer_files import (
    CHILDREN,
    PARENT_NAMES,
    PARENTS,
    SIBLINGS,
    Estimates,
    estimate,
)

if TYPE_CHECKING:
    import pandas as pd

# These show how a classical estimate was made. They would only lengthen the names of its tables.
_WORKING = (
    *("parity", "share_dead", "share_alive", "multiplier", "measure", "probability"),
    *("years_ago", "date", "infant_mortality"),
)
_MOST_INQUIRIES = 4  # in one plot


def run(form: Form, files: Files) -> Result:
    recipe, estimates = Recipe(), []
    recipe.commands.clear()
    for name, slot in files.slots.items():
        recipe.commands.append(["indirect", str(slot.kind)])
        estimates.append(estimate(form, files, recipe, name))
        recipe.add(output=_file_of(estimates[-1]))
    if form.ticked("entries_only"):
        result = _entries_alone(recipe, estimates)
    else:
        result = _life_tables(form, recipe, estimates)
    if notes := _notes(estimates):
        result.notes.append(in_turn(notes))
    labels = of_frame(result.tables.labels) if result.tables is not None else _areas(estimates[0])
    for each in estimates:
        result.parts += _parts(each, labels)
    return result


def _file_of(estimates: Estimates) -> str:
    return f"{estimates.entry}.csv"


def _entries_alone(recipe: Recipe, estimates: list[Estimates]) -> Result:
    recipe.lines += [f"print({each.relatives})" for each in estimates]
    areas = _areas(estimates[0])
    has_several = len(next(iter(areas.values()), ())) > 1
    return Result(
        Message("Dated entries from the answers"),
        Message("A lookup or a fit takes them as a file of entries."),
        recipe,
        areas=Frame("areas", Message("Areas and inquiries"), areas) if has_several else None,
    )


def _areas(estimates: Estimates) -> Columns:
    frame = estimates.frame
    return of_frame(frame[keys_before(frame, "year")].drop_duplicates())


def _life_tables(form: Form, recipe: Recipe, estimates: list[Estimates]) -> Result:
    recipe.commands.append(["lookup"])
    form.worker.step(Message("Looking up"))
    try:
        entries = _joined(form, recipe, estimates)
        labels_of_file = form.labels
        keywords, about = place.pattern(form, recipe, entries, "entries", has_year=False)
        form.labels = labels_of_file or form.labels
        if "country" in keywords:
            recipe.add(year_column="year")
            keywords["year"] = Named(entries["year"], 'entries["year"]')
        tables = recipe.call("tables", mt.lookup, Named(entries, "entries"), **keywords)
    except ModelTablesError as error:
        way_out = Message("To see the entries, use {alone}.", alone=Setting("entries_only", True))
        field = "years" if form["years"] and error.message.argument == "where" else "result"
        form.errors[field] = error.message.with_remedy([*error.message.remedies, way_out])
        raise Refused from error
    if form["years"]:
        for each in estimates:
            _warn_of_other_years(each, entries["year"])
    tables = fields.regrouped(form, recipe, tables)
    title = fields.title(
        Message("The life table from the answers"),
        Message("{count:,} life tables from the answers"),
        tables,
        form.store.uploads[form[MAIN]],
    )
    if len(estimates) == 1:
        source = Message(
            "Only {entry} comes from the answers, and the other ages come from the pattern.",
            entry=estimates[0].entry,
        )
        about = in_turn([about, source])
    level = fields.level(form, recipe, tables)
    if level and any(each.is_classical for each in estimates):
        exact = Message("Classical estimates have no limits, so the intervals take them as exact.")
        about = in_turn([about, exact])
    return Result(title, about, recipe, tables, level)


def _joined(form: Form, recipe: Recipe, estimates: list[Estimates]) -> "pd.DataFrame":
    """The entries of the chosen years. Those of children and adults pair by area, year and sex."""
    years = [f"year={text.strip().replace('-', '..')}" for text in form["years"].split(";")]
    years = years if form["years"] else []
    classical = [each.frame for each in estimates if each.is_classical]
    unwanted = (*_WORKING, "age_group") if len(classical) > 1 else _WORKING
    roles = {name: "ignore" for name in unwanted if any(name in frame for frame in classical)}
    paths = [_written(form, recipe, each) for each in estimates]
    recipe.add(input=paths, where=years, role=[f"{name}=ignore" for name in roles])
    return recipe.call(
        "entries",
        mt.read_entries,
        paths,
        where=typed_settings.conditions(years) or None,
        roles=roles or None,
    )


def _warn_of_other_years(estimates: Estimates, years: "pd.Series") -> None:
    """Each inquiry, and each sex of a classical method, has estimates for its own years."""
    frame = estimates.frame
    keys = frame[[*keys_before(frame, "year"), "sex"]]
    series = numbered([keys[name].to_numpy() for name in keys], len(frame))
    is_lost = ~np.isin(series, series[frame["year"].isin(years.astype(float))])
    if is_lost.any():
        warn(
            "some areas, inquiries or sexes get no life table, because they have no {entry} in "
            "the chosen years: {count:,}. The first is {series}.",
            entry=estimates.entry,
            count=len(set(series[is_lost])),
            series=row_name(keys[is_lost].iloc[0].items()),
        )


def _written(form: Form, recipe: Recipe, estimates: Estimates) -> Upload:
    """The file that the command writes, so that a message can name it."""
    name, frame, python = _file_of(estimates), estimates.frame, estimates.relatives
    if frame["year"].hasnans:  # the other years would be written as 2009.0
        frame, python = frame.astype({"year": "Int64"}), python + '.astype({"year": "Int64"})'
    recipe.lines.append(f"{python}.to_csv({literal(name)}, index=False)")
    return form.store.add_copy(name, frame.to_csv(index=False))


def _notes(estimates: list[Estimates]) -> list[Message]:
    notes = []
    if not all(each.is_classical for each in estimates):
        notes.append(
            Message("The answers say most about the time from 3 to 15 years before the inquiry.")
        )
    for each in estimates:
        if each.is_split:
            notes.append(Message("The 5q0 of both sexes was split into those of boys and girls."))
        if each.entry == "5q0" and each.is_classical:
            notes.append(
                Message("Do not trust the estimate from mothers aged 15-19. It is often too high.")
            )
    return notes


def _parts(estimates: Estimates, labels: Columns) -> list[Plot | Frame]:
    """The plot and the entries of the area that is chosen. `labels` are those of the choices."""
    frames = {estimates.relatives: estimates.frame}
    frames |= {f"{estimates.relatives}_points": points for points in estimates.points}

    def area(row: int) -> dict[str, Any]:
        return _area_like(estimates.frame, {name: np.ravel(v)[[row]] for name, v in labels.items()})

    def draw(row: int, ax: Any) -> None:
        drawn = (frame[_rows_of(frame, area(row))] for frame in frames.values())
        mt.plots.indirect_estimates(*drawn, ax=ax)

    def python(row: int) -> list[str]:
        if not (chosen := area(row)):
            return [f"ax = mt.plots.indirect_estimates({', '.join(frames)})"]
        tests = " & ".join(f"(f[{literal(n)}] == {literal(v)})" for n, v in chosen.items())
        return [
            f"drawn = [f[{tests}] for f in [{', '.join(frames)}]]",
            "ax = mt.plots.indirect_estimates(*drawn)",
        ]

    entry = estimates.entry
    plot = Plot(f"{entry}-in-time", Message("{entry} in time", entry=entry), draw, python)
    frame = Frame(
        entry,
        Message("Dated entries of {entry}", entry=entry),
        report.for_file(estimates.frame),
        report.heading(estimates.frame),
        report.STYLES,
        lambda row: _rows_of(estimates.frame, area(row)),
    )
    return [plot, frame]


def _area_like(frame: "pd.DataFrame", chosen: Columns) -> dict[str, Any]:
    """The labels by which the frame names the chosen area. A few inquiries are shown together."""
    names = [name for name in keys_before(frame, "year") if frame[name].nunique() > 1]
    labels = of_frame(frame[names])
    row = 0
    if shared := shared_names(labels, chosen):
        rows = match(
            {name: labels[name] for name in shared},
            {name: chosen[name] for name in shared.values()},
        )
        row = int((rows.partners >= 0).argmax())
    return {
        name: labels[name][[row]].tolist()[0]
        for name in names
        if not name.startswith("inquiry_") or frame[name].nunique() > _MOST_INQUIRIES
    }


def _rows_of(frame: "pd.DataFrame", area: dict[str, Any]) -> Array:
    is_kept = np.ones(len(frame), bool)
    for name, value in area.items():
        is_kept &= (frame[name] == value).to_numpy()
    return is_kept


_FIELDS = {
    "date": Field("date", Message("Date of the census or survey")),
    "mean_age": Field("mean_age", Message("Mean age of the parents at a birth")),
    "people": Field("people", Message("Number who answered in each age group")),
    "parent": Field("parent", Message("Parent"), PARENT_NAMES),
    "split_sexes": Field("split_sexes", Message("Split 5q0 into boys and girls")),
    "correct_bias": Field("correct_bias", Message("Correct for unreported deaths of parents")),
    "design_effect": Field("design_effect", Message("Design effect")),
    "entries_only": Field("entries_only", Message("Only the dated entries, with no life tables")),
}
_MADE_UP = Message("These are made-up answers to a census.")
_CENSUS = {"date": "2010.5", "mother_age": "27", "father_age": "33", "correct_bias": "yes"}


def _task(first: Slot, second: Slot, hint: Message, example: dict[str, str]) -> Task:
    return Task(
        first.name,
        first.label,
        hint,
        (replace(first, name=MAIN), second),
        run,
        Example(example, _MADE_UP),
        shared=(),
        fields=_FIELDS,
    )


TASKS = [
    _task(
        CHILDREN,
        PARENTS,
        Message(
            "Estimate 5q0 from children ever born and surviving. With answers about parents too, "
            "the adult ages of the life tables rest on data as well."
        ),
        {MAIN: "children.csv", "parents": "parents.csv", **_CENSUS, "years": "2005"},
    ),
    _task(
        PARENTS,
        CHILDREN,
        Message("Estimate 45q15 from orphanhood. Answers about children may supply 5q0."),
        {MAIN: "parents.csv", **_CENSUS, "years": "2003"},
    ),
    _task(
        SIBLINGS,
        CHILDREN,
        Message(
            "Estimate 45q15 from the survival of siblings. Answers about children may supply 5q0."
        ),
        {MAIN: "siblings.csv", "date": "2010.5"},
    ),
]
