"""The task that measures the completeness of a register of deaths."""

from typing import TYPE_CHECKING, Any

import numpy as np

import modeltables as mt
from modeltables._messages import Message, Setting, in_turn
from modeltables.fitting.completeness.trims import OF_ONE_CENSUS, OF_TWO_CENSUSES, choose
from modeltables.plots.frames import keys_before
from modeltables.plots.trims import kinds_of
from modeltables.report import censuses as report
from modeltables.report.columns import of_frame
from modeltables.table.arrays import Array
from modeltables.table.identity import numbered
from modeltables.table.keys import beside
from modeltables.web.corrections import OF_A_COLUMN
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe, literal
from modeltables.web.result import Frame, Link, Plot, Result
from modeltables.web.task import MAIN, Field, Task
from modeltables.web.tasks import census_files, censuses

if TYPE_CHECKING:
    import pandas as pd

# The fields of two trims. With two censuses or with one, the methods come in this order.
_TRIMS = ("balance", "generations")
_ERROR_OF_ONE_CENSUS = 0.2  # as a share of the completeness, which is often that far out
_PLOTS = {
    "balance": (
        Message("Growth balance"),
        Message("The filled points are within the trim. Choose one in which they lie on the line."),
    ),
    "residuals": (
        Message("Distances from the line of balance"),
        Message("Migration bends the young ages, and overstated ages bend the old ones."),
    ),
    "ratios": (
        Message("Completeness by age"),
        Message("Choose a trim within which the points are level."),
    ),
}
_OF_THE_JOINT_FIT = Message(
    "The joint fit corrects the life tables. It uses all ages and finds its own completeness, so "
    "the trims do not change it."
)
_CHOOSE_ONE = Message(
    "To go on to a life table, choose one area with {sex} and {where}.",
    sex=Setting("sex"),
    where=Setting("where"),
)


def measure(form: Form, files: Files) -> Result:
    recipe = Recipe("completeness")
    counts = census_files.read(form, files, recipe, needs_deaths=True)
    keywords = _keywords(form, recipe, has_two=counts["second"] is not None)
    form.worker.step(Message("Measuring the completeness"))
    at_fault = {name: name for name in ("trim", "open_expectancy", "growth")}
    with form.step("result", at_fault | census_files.AT_FAULT):
        unpacked = {"**": Named(counts, "counts")}
        points = recipe.call("points", mt.completeness, **unpacked | keywords, by_age=True)
    recipe.lines += [
        'estimates = points.loc[:, :"status"].drop_duplicates()',
        "print(estimates)",
    ]
    recipe.add_variant(by_age=True, output="points.csv")
    estimates = report.without_ages(points)
    area_of_point = _areas(points)
    return Result(
        Message("The completeness of the register of deaths"),
        in_turn([Message("It is the share of deaths registered."), *report.describe(counts)]),
        recipe,
        notes=_notes(counts),
        areas=_side_by_side(estimates),
        parts=[
            _estimates(estimates),
            *(_plot(kind, points, area_of_point) for kind in kinds_of(points)),
            _points(points, area_of_point),
        ],
        links=_links(form, counts, estimates),
    )


def _notes(counts: dict[str, Any]) -> list[Message]:
    notes = [report.caution(counts)]
    if counts["second"] is not None:
        notes.append(_OF_THE_JOINT_FIT)
    elif np.size(counts["sex"]) > 1:
        notes.append(_CHOOSE_ONE)
    return notes


def _keywords(form: Form, recipe: Recipe, has_two: bool) -> dict[str, Any]:
    trims = _trims(form, OF_TWO_CENSUSES if has_two else OF_ONE_CENSUS)
    numbers = {name: form.number(name) for name in ("open_expectancy", "growth")}
    skips = form.ticked("skip_invalid")
    form.check()
    words = [f"{method}={ages}" for method, ages in trims.items()]
    recipe.add(trim=words, **numbers, skip_invalid=skips)
    return {"trim": trims or None, **numbers, "on_error": "skip" if skips else None}


def _trims(form: Form, methods: tuple[str, ...]) -> dict[str, str]:
    """Those that were changed. An end that was not chosen is the usual one."""
    trims = {}
    for name, method in zip(_TRIMS, methods, strict=False):
        first, last = form[f"{name}_first"], form[f"{name}_last"]
        if first or last:
            usual = choose(method, None, methods)[0].trim
            trims[method] = f"{first or usual.first}-{last or usual.last}"
    return trims


def _areas(frame: "pd.DataFrame") -> Array:
    """The position of each row's area among those that are listed."""
    return numbered([frame[key].to_numpy() for key in keys_before(frame, "method")], len(frame))


def _side_by_side(estimates: "pd.DataFrame") -> Frame:
    first_rows = np.unique(_areas(estimates), return_index=True)[1]
    keys = of_frame(estimates[keys_before(estimates, "method")].iloc[first_rows])
    by_method = {
        str(method): rows["completeness"].to_numpy()
        for method, rows in estimates.groupby("method", sort=False)
    }
    statuses = estimates["status"].to_numpy().reshape(len(first_rows), -1)
    worst = statuses[np.arange(len(statuses)), (statuses != "ok").argmax(axis=1)]
    return Frame(
        "areas",
        Message("Completeness by each method"),
        beside(keys, by_method | {"status": worst}),
        Message("No method always wins. If they differ much, look at the plots."),
        dict.fromkeys(by_method, report.COMPLETENESS_STYLES["completeness"]),
    )


def _estimates(estimates: "pd.DataFrame") -> Frame:
    areas = _areas(estimates)
    if "coverage" in estimates:
        about = Message(
            "The methods are the generalized growth balance (ggb), synthetic extinct generations "
            "(seg) and their hybrid. Coverage is that of the second census over the first."
        )
    else:
        about = Message("With one census, the methods are Brass's, and Preston and Coale's.")
    return Frame(
        "completeness",
        Message("The estimates and their trims"),
        of_frame(estimates),
        about,
        report.COMPLETENESS_STYLES,
        lambda row: areas == row,
    )


def _points(points: "pd.DataFrame", areas: Array) -> Frame:
    return Frame(
        "points",
        Message("The points of the plots"),
        of_frame(points),
        styles=report.COMPLETENESS_STYLES,
        rows=lambda row: areas == row,
    )


def _plot(kind: str, points: "pd.DataFrame", areas: Array) -> Plot:
    def draw(row: int, ax: Any) -> None:
        mt.plots.diagnostics(points[areas == row], kind, ax=ax)

    def python(row: int) -> list[str]:
        first, *_, last = np.flatnonzero(areas == row)
        rows = f"points[{first}:{last + 1}]" if areas.any() else "points"
        return [f"ax = mt.plots.diagnostics({rows}, {literal(kind)})"]

    title, about = _PLOTS[kind]
    return Plot(kind, title, draw, python, about)


def _links(form: Form, counts: dict[str, Any], estimates: "pd.DataFrame") -> list[Link]:
    """The ways on to a life table."""
    same = dict(form.key)
    if counts["second"] is not None:
        label = Message("Go on to the life tables of the joint fit")
        return [Link(label, same | {"task": censuses.FIT.name})]
    if _areas(estimates).any():
        return []
    links = []
    for method, share in estimates[["method", "completeness"]].dropna().to_numpy():
        label = Message("Correct the life table by {method}", method=method)
        settings = {"task": "fit", "completeness": f"{share:.3f}", "trust": "5+"}
        settings["completeness_error"] = f"{_ERROR_OF_ONE_CENSUS * share:.3f}"
        links.append(Link(label, _with_deaths_first(same) | settings))
    return links


def _with_deaths_first(fields: dict[str, str]) -> dict[str, str]:
    """In a fit to deaths, the census and its corrections take the second place."""
    if not fields.get("deaths"):
        return fields
    of_census = census_files.SLOTS[0].corrections
    swapped = {}
    for name, text in fields.items():
        if name in of_census or name.startswith(OF_A_COLUMN):
            swapped[f"exposure.{name}"] = text
        else:
            swapped[name.removeprefix("deaths.")] = text
    return swapped | {MAIN: swapped.pop("deaths"), "exposure": fields[MAIN]}


MEASURE = Task(
    "completeness",
    Message("Completeness"),
    Message(
        "Measure the share of the deaths that a register holds, from two censuses and the deaths "
        "between them. One census and a year's deaths also serve, but less well."
    ),
    census_files.SLOTS,
    measure,
    census_files.EXAMPLE,
    fields={
        **census_files.FIELDS,
        "trim": Field("trim", Message("Age groups to use (trims)")),
        "open_expectancy": Field("open_expectancy", Message("Life expectancy of the open group")),
        "growth": Field("growth", Message("Yearly rate of growth")),
    },
)
