"""The files of answers about relatives, and how each gives dated entries."""

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import modeltables as mt
from modeltables._messages import Message
from modeltables.files.inspection import Inspection, inspect_file
from modeltables.indirect.comparison import classical_points
from modeltables.web import choices, fields, place
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe, literal
from modeltables.web.store import Upload
from modeltables.web.task import Slot

if TYPE_CHECKING:
    import pandas as pd

_CORRECTIONS = ("sheet", "cells", "where", "role", "encoding", "decimal", "age-label", "missing")
_KEY_ROLES = {
    role: words for role, words in choices.KEY_ROLES.items() if role not in ("width", "indicator")
}
_ROLES = {
    "children": {
        "women": Message("all the women"),
        "born": Message("children ever born"),
        "dead": Message("children dead"),
        "surviving": Message("children surviving"),
        "mean born": Message("mean of children ever born"),
        "mean dead": Message("mean of children dead"),
        "mean surviving": Message("mean of children surviving"),
        "share dead": Message("share of children dead"),
    },
    "parents": {
        "total": Message("all who answered"),
        "mother alive": Message("mother alive"),
        "mother dead": Message("mother dead"),
        "share mother alive": Message("share with mother alive"),
        "father alive": Message("father alive"),
        "father dead": Message("father dead"),
        "share father alive": Message("share with father alive"),
        "unknown": Message("those who do not know"),
    },
    "siblings": {
        "total": Message("siblings who reached age 15"),
        "alive": Message("those of them who are alive"),
        "dead": Message("those of them who are dead"),
    },
}
PARENT_NAMES = {"mother": Message("Mother"), "father": Message("Father")}
_ANY_DATE = 2000


def _inspect(relatives: str, upload: Upload, keywords: dict[str, Any]) -> Inspection:
    """The date has its own field, and changes nothing that a panel shows."""
    inspection = inspect_file(upload, relatives, **keywords)
    if inspection.problem and inspection.problem.argument == "date":
        return inspect_file(upload, relatives, date=_ANY_DATE, **keywords)
    return inspection


def _slot(relatives: str, label: Message, hint: Message) -> Slot:
    return Slot(
        relatives,
        label,
        hint,
        relatives,
        _CORRECTIONS if relatives == "parents" else (*_CORRECTIONS, "sex"),
        roles={Message("Describes the row"): _KEY_ROLES, Message("Answers"): _ROLES[relatives]},
        inspect=partial(_inspect, relatives),
    )


CHILDREN = _slot(
    "children",
    Message("Children"),
    Message("By the mother's age: women, children ever born, and those dead. They give 5q0."),
)
PARENTS = _slot(
    "parents",
    Message("Parents"),
    Message("By age: the people whose mother or father is alive, or dead. They give 45q15."),
)
SIBLINGS = _slot(
    "siblings",
    Message("Siblings"),
    Message("By age: the sisters or brothers who reached 15, and those alive. They give 45q15."),
)


class Estimates(NamedTuple):
    """What one file gives. In the Python that is shown, the frame is named after the relatives."""

    relatives: str
    frame: "pd.DataFrame"
    points: "list[pd.DataFrame]"  # the classical ones under a direct fit, if it has them
    is_split: bool  # whether the 5q0 of both sexes was split

    @property
    def entry(self) -> str:
        return "5q0" if self.relatives == "children" else "45q15"

    @property
    def is_classical(self) -> bool:
        return "age_group" in self.frame


def estimate(form: Form, files: Files, recipe: Recipe, name: str) -> Estimates:
    """The entries from the file of one slot. Its options go in the recipe's last command."""
    relatives = str(files.slots[name].kind)
    method = "classical"
    if relatives != "siblings":
        method = form.choice("method", ("direct", "classical"), "direct")
    answers = _read(form, files, recipe, name, method)
    settings = _settings(form, relatives, method)
    if relatives == "children":
        has_adults = len(files.slots) > 1 and (answers["sex"] == "both").all()
        settings["split_sexes"] = form.ticked("split_sexes") or bool(has_adults) or None
    recipe.add(**settings)
    keywords = {"**": Named(answers, "answers"), **settings}
    keywords |= _pattern(form, recipe, answers["labels"], method)
    function = getattr(mt.indirect, relatives)

    def classical(**changes: Any) -> "pd.DataFrame":
        attempt = Recipe()  # only the call that succeeds is shown
        points = attempt.call(f"{relatives}_points", function, **keywords | changes)
        recipe.lines += attempt.lines[len(Recipe().lines) :]
        return points

    form.worker.step(Message("Estimating"))
    pattern_field = "family" if method == "classical" else "model"
    with form.step("result", _at_fault(relatives) | {"model": pattern_field}):
        frame = recipe.call(relatives, function, **keywords)
    points = classical_points(classical) if method == "direct" else []
    return Estimates(relatives, frame, points, bool(settings.get("split_sexes")))


def _at_fault(relatives: str) -> dict[str, str]:
    names = ("date", "mean_age", "parent", "split_sexes", "design_effect", "correct_bias")
    return {name: name for name in names} | {"people": f"{relatives}_people", "conversion": "iussp"}


def _read(form: Form, files: Files, recipe: Recipe, name: str, method: str) -> dict[str, Any]:
    relatives = str(files.slots[name].kind)
    dates = list(filter(None, map(str.strip, form["date"].split(";"))))
    settings: dict[str, Any] = {"people": form.count(f"{relatives}_people")}
    if relatives == "parents" and form["parent"]:
        settings["parent"] = form.choice("parent", PARENT_NAMES)
    mean_ages = _mean_ages(form, relatives, method)
    sources, reading = files.together(recipe, name)
    words = [f"{parent}={literal(age)}" for parent, age in mean_ages.items()]
    recipe.add_file(sources[name], date=dates, mean_age=words, **settings)
    settings |= {"date": dates[0] if len(dates) == 1 else dates or None}
    settings |= {"mean_age": mean_ages or None, **reading}
    with files.reading(_at_fault(relatives), name):
        return recipe.call("answers", mt.read_answers, sources[name], relatives, **settings)


def _mean_ages(form: Form, relatives: str, method: str) -> dict[str, float]:
    """For children, only the coefficients of the UN's families use that of the mothers."""
    parents = tuple(PARENT_NAMES) if relatives == "parents" else ()
    if relatives == "children" and method == "classical" and form["family"].startswith("un-"):
        parents = ("mother",)
    ages = {parent: form.number(f"{parent}_age") for parent in parents}
    return {parent: age for parent, age in ages.items() if age is not None}


def _settings(form: Form, relatives: str, method: str) -> dict[str, Any]:
    """Each goes only to the methods that have it, and the page shows it only beside those."""
    settings: dict[str, Any] = {}
    if method == "direct":
        settings["design_effect"] = form.number("design_effect")
    else:
        settings["method"] = method
        if relatives != "children" and form.ticked("iussp"):
            settings["conversion"] = "iussp"
    if relatives == "parents":
        settings["correct_bias"] = form.ticked("correct_bias") or None
    return settings


def _pattern(form: Form, recipe: Recipe, labels: Any, method: str) -> dict[str, Any]:
    if method == "direct":
        return place.pattern(form, recipe, labels, 'answers["labels"]', has_year=False).keywords
    skips, model = form.ticked("skip_invalid"), None
    with form.field("family"):
        model = fields.model_named(form, form["family"] or "cd-west")
    form.check()
    recipe.add(model=model, skip_invalid=skips)
    return {"model": model, "on_error": "skip" if skips else None}
