"""Files that several tasks take beside their own: entries for a fit, and reference tables."""

from typing import Any

import numpy as np

import modeltables as mt
from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting
from modeltables.table.keys import Keys, sex_codes
from modeltables.table.life_table import LifeTable, core
from modeltables.table.matching import references
from modeltables.web import corrections, fields
from modeltables.web.form import Form
from modeltables.web.reading import Files
from modeltables.web.recipe import Named, Recipe
from modeltables.web.task import Slot

ENTRIES = Slot(
    "input",
    Message("Entries"),
    Message("Values that the tables must have, such as a survey's 5q0 for each area and sex."),
    "entries",
    corrections.OF_ENTRIES,
    is_rare=True,
)
REFERENCE = Slot(
    "reference",
    Message("Reference tables"),
    Message("Life tables whose age pattern is to be kept, such as the nation's or earlier ones."),
    "tables",
    ("sheet", "cells", "role", "encoding", "decimal", "age-label", "scale", "column", "where"),
    is_rare=True,
)


def entries_of_fit(form: Form, files: Files, recipe: Recipe, counts: dict[str, Any]) -> Any:
    """The keyword `entries`: from the slot ENTRIES, or from the fields of `ui.known_entries`."""
    per_mille, size = form.ticked("per_mille"), np.size(counts["sex"])
    typed = fields.entries(form, per_mille)
    if ENTRIES.name in files:
        if typed:
            form.errors["entries"] = Message("type the entries or give a file of them, not both.")
        elif per_mille and form[f"{ENTRIES.prefix}scale"]:
            form.errors["per_mille"] = Message("the file of entries has its unit. Clear this box.")
        source = files.plain(recipe, ENTRIES.name)
        recipe.add(input=source, per_mille=per_mille)
        reading = {"sex": files.sex, "scale": 1000 if per_mille else None}
        with files.reading(name=ENTRIES.name):
            return Named(recipe.call("entries", mt.read_entries, source, **reading), "entries")
    if typed and size > 1:
        form.errors["entries"] = Message(
            "the file holds {count:,} tables, and these entries are for one. Choose it with {sex} "
            "and {where}.",
            remedy="Or give the entries of each in a file, with {file}.",
            count=size,
            sex=Setting("sex"),
            where=Setting("where"),
            file=Setting("input"),
        )
    recipe.add(*fields.as_words(typed), per_mille=per_mille and bool(typed))
    return typed or None


def reference(files: Files, recipe: Recipe, sex: Any, labels: Any) -> Named | None:
    """The keyword `reference`, from the slot REFERENCE, for rows of this sex and these labels."""
    if REFERENCE.name not in files:
        return None
    options, keywords = files.corrections[REFERENCE.name]
    if options.keys() <= {"where"}:  # the only correction that the commands take for this file
        source = files[REFERENCE.name]
        recipe.add(reference=source, reference_where=options.get("where"))
    else:
        source, keywords = files.plain(recipe, REFERENCE.name), {}
        recipe.add(reference=source)
    with files.reading(name=REFERENCE.name):
        tables = recipe.call("reference", mt.read_tables, source, sex=files.sex, **keywords)
        codes = sex_codes(sex)
        _check_match_by_labels(Keys(codes.shape, codes).with_labels(labels), tables)
    return Named(tables, "reference")


def about_reference(files: Files) -> list[Message]:
    """A sentence for the heading, if there is a reference."""
    if REFERENCE.name not in files:
        return []
    return [Message("The reference is {file}.", file=files[REFERENCE.name])]


def _check_match_by_labels(rows: Keys, tables: LifeTable) -> None:
    """Python may match by position, but no one chose the order of the tables in a file."""
    by_labels = references(rows, core(tables).keys, by_position=False)
    in_order = by_labels is not None and np.array_equal(by_labels, np.arange(rows.size))
    if references(rows, core(tables).keys) is None and not in_order:
        raise ModelTablesError(
            "it is not clear which reference belongs to each row.",
            remedy="Choose one for each sex with {choose}.",
            choose=Setting("reference_where"),
        )
