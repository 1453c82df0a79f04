"""The tasks that work on files, listed by what the user has."""

from dataclasses import replace
from typing import NamedTuple

from modeltables._messages import Message
from modeltables.files.inspection import Inspection
from modeltables.files.kinds import RELATIVES
from modeltables.web import corrections
from modeltables.web.task import MAIN, Slot, Task
from modeltables.web.tasks import answers, censuses, completeness, counts, entries, tables


class Start(NamedTuple):
    """Something that a user has, and what can be done with it."""

    label: Message
    hint: Message
    tasks: list[Task]


STARTS = {
    "entries": Start(
        Message("A file of entries"),
        Message("Indicators such as 5q0 or e0 for many areas or years. Each row gets a table."),
        [entries.LOOK_UP],
    ),
    "counts": Start(
        Message("Deaths and population"),
        Message("Counts by age, for a country or for many small areas."),
        [counts.FIT],
    ),
    "censuses": Start(
        Message("Two censuses, with or without deaths"),
        Message("The mortality between them, and the completeness of the register of deaths."),
        [censuses.FIT, completeness.MEASURE],
    ),
    "answers": Start(
        Message("Answers about children and parents"),
        Message("Children ever born and surviving, or orphanhood, from a census or a survey."),
        answers.TASKS,
    ),
    "tables": Start(
        Message("My own tables"),
        Message("Complete them, compare the models with them, or build a model from them."),
        [tables.PRINT, tables.COMPARE, tables.BUILD],
    ),
}
TASKS = {task.name: task for start in STARTS.values() for task in start.tasks}

# While it is not known what a file holds, it has the corrections of every kind.
_ANY_FILE = Slot(
    MAIN,
    Message("Your file"),
    Message("The page finds out what it holds."),
    None,
    (*corrections.OF_TABLES, "indicator"),
)
UNDECIDED = replace(tables.PRINT, name="", slots=(_ANY_FILE,))


def start_of(task: Task) -> Start | None:
    return next((start for start in STARTS.values() if task in start.tasks), None)


def likely_task(inspection: Inspection) -> str:
    """The task to start with, or none if the file cannot be read yet."""
    if inspection.kind in ("censuses", *RELATIVES):  # even if it still lacks a date
        return inspection.kind
    roles = {column.role.partition(",")[0] for column in inspection.columns}
    has_counts = "deaths" in roles and ("exposure" in roles or "unknown" not in roles)
    if has_counts and not roles & {"qx", "mx", "lx"}:
        return counts.FIT.name
    if not inspection.summary:
        return ""
    start = STARTS.get(inspection.kind)
    return start.tasks[0].name if start and start.tasks else counts.FIT.name
