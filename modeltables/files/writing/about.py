"""The last sheet of a workbook, which says how it was made. It is always in English."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from modeltables._catalogues import ENGLISH, speaking
from modeltables._messages import Message, Spelling, in_python
from modeltables._notes import InputFile, ModelUse, Note
from modeltables._version import __version__
from modeltables.table.history import DATA, INDEX, JOIN, Described, Step, in_one, in_order

_MOST_STEPS = 200
_MOST_WARNINGS = 1000  # and the most lines of one warning
_LINE = 1000  # characters: a spreadsheet shows no row that is much taller


class Account(NamedTuple):
    """How a front made a result. A call in Python gives only `history`.

    `notes` are read after the last chunk of data, so the list may grow while it is written.
    `spell` words the settings that a warning names. `heading` and `remarks` are what the front
    would show above the result and beside it.
    """

    notes: Sequence[Note] = ()
    command: str = ""
    python: str = ""
    spell: Spelling = in_python
    history: Step | None = None
    heading: Message | None = None
    remarks: Sequence[Message | str] = ()


class Line(NamedTuple):
    item: str
    text: str


def lines_of(account: Account) -> list[Line]:
    """The rows of the sheet, under its header."""
    lines = [Line("Made by", f"modeltables {__version__}")]
    if account.history is not None:
        lines += _of_history(account.history)
    else:
        lines += _of_front(account)
    if not any(line.item == "Warning" for line in lines):
        if account.history is not None:  # what a program did outside these calls is not known
            lines.append(Line("Warnings", "None from the calls above."))
        elif account.command or account.python:
            lines.append(Line("Warnings", "None."))
    return [part for line in _with_fewer_warnings(lines) for part in _parts(line)]


def _of_front(account: Account) -> Iterator[Line]:
    with speaking(ENGLISH):
        notes = [n.worded(account.spell) if isinstance(n, Message) else n for n in account.notes]
        remarks = [r if isinstance(r, str) else r.worded(account.spell) for r in account.remarks]
        heading = account.heading and account.heading.worded(account.spell)
    if heading:
        yield Line("Heading", heading)
    yield from _of_models(notes, cited=set())
    yield from _of_files(notes)
    if account.command:
        yield Line("Command", account.command)
    if account.python:
        yield Line("Python", account.python)
    if not account.command and not account.python:
        yield Line("Note", "It is not known how these data were made.")
    yield from _of_warnings(notes)
    yield from (Line("Note", remark) for remark in remarks)


def _of_history(last: Step) -> Iterator[Line]:
    steps = [step for step in in_order(last) if step.call != DATA]
    listed = steps[-_MOST_STEPS:]
    if len(steps) > len(listed):
        listed.insert(0, in_one(steps[:-_MOST_STEPS]))
    names = {step: f"step{number}" for number, step in enumerate(listed, 1)}
    cited: set[str] = set()
    for step in listed:
        if not step.call:
            yield Line("Python", f"{names[step]} = <many steps, which are not listed>")
        elif len(listed) == 1:
            yield Line("Python", _call(step, names))
        else:
            yield Line("Python", f"{names[step]} = {_call(step, names)}")
        yield from _of_models(step.notes, cited)
        yield from _of_files(step.notes)
        yield from _of_warnings(step.notes)
    if any(step.call in (INDEX, ".select") for step in steps):
        yield Line(
            "Note",
            "Some tables were chosen from a larger result. What is said under an earlier step may "
            "be about tables that are not in this workbook.",
        )
    if any(_is_unknown([*step.arguments, *step.keywords.values()]) for step in steps):
        yield Line(
            "Note",
            "What stands between < and > was not kept. Unless it names a step, it is not known how "
            "it was made, from which files, or with what warnings.",
        )


def _is_unknown(value: Any) -> bool:
    """Whether an argument, or a part of it, is only described and comes from no known step."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return any(map(_is_unknown, value))
    return isinstance(value, Described)


def _of_models(notes: Sequence[object], cited: set[str]) -> Iterator[Line]:
    """Each model once, though a file that is read in parts notes it for each part."""
    countries: dict[ModelUse, dict[str, None]] = {}
    for note in notes:
        if isinstance(note, ModelUse):
            of_model = countries.setdefault(note._replace(countries=()), {})
            of_model |= dict.fromkeys(note.countries)
    for model, names in countries.items():
        yield Line("Model", model.name)
        if model.citation and model.citation not in cited:
            cited.add(model.citation)
            yield Line("Citation", model.citation)
        if model.method:
            yield Line("Method", model.method)
        if names:
            yield Line("Country" if len(names) == 1 else "Countries", "; ".join(names))


def _of_files(notes: Sequence[object]) -> Iterator[Line]:
    for name in dict.fromkeys(note.name for note in notes if isinstance(note, InputFile)):
        yield Line("Input file", "Standard input" if name == "-" else name)


def _of_warnings(notes: Sequence[object]) -> Iterator[Line]:
    for text in dict.fromkeys(note for note in notes if isinstance(note, str)):
        rows = text.split("\n")
        if len(rows) > _MOST_WARNINGS:
            rows[_MOST_WARNINGS:] = [f"Further lines: {len(rows) - _MOST_WARNINGS:,}."]
        yield Line("Warning", "\n".join(rows))


def _with_fewer_warnings(lines: Iterable[Line]) -> Iterator[Line]:
    count = 0
    for line in lines:
        if line.item == "Warning":
            count += 1
        if line.item != "Warning" or count <= _MOST_WARNINGS:
            yield line
    if count > _MOST_WARNINGS:
        yield Line("Note", f"Further warnings, which are not listed: {count - _MOST_WARNINGS:,}.")


def _parts(line: Line) -> Iterator[Line]:
    """A text of several lines, or a very long one, goes on in the rows below its item."""
    pieces = re.findall(f"[^\n]{{1,{_LINE}}}", line.text) or [""]
    yield Line(line.item, pieces[0])
    yield from (Line("", piece) for piece in pieces[1:])


def _call(step: Step, names: Mapping[Step, str]) -> str:
    arguments = [_python(value, names) for value in step.arguments]
    if step.call == JOIN:
        if len(arguments) > _MOST_STEPS:  # most of them are then one step
            arguments = list(dict.fromkeys(arguments))
        return f"{JOIN}([{', '.join(arguments)}])"
    if step.call == INDEX:
        return f"{arguments[0]}[{', '.join(arguments[1:]) or '()'}]"
    owner = arguments.pop(0) if step.call.startswith(".") else ""
    arguments += [f"{name}={_python(value, names)}" for name, value in step.keywords.items()]
    return f"{owner}{step.call}({', '.join(arguments)})"


def _python(value: Any, names: Mapping[Step, str]) -> str:
    """An argument as Python writes it. What was not kept is described between < and >."""
    if isinstance(value, Step) and value.call == DATA:
        origin, data = value.arguments
        if isinstance(data, Described):  # the program may have changed it since
            return f"<{data}, from {_python(origin, names)}>"
        return _python(data, names)
    if isinstance(value, Step):
        return names.get(value, "step1")  # which stands for the steps that are not listed
    if isinstance(value, Described):
        return f"<{value}>"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, slice):
        ends = (value.start, value.stop, value.step)
        return ":".join("" if end is None else str(end) for end in ends).removesuffix(":")
    if isinstance(value, dict):
        pairs = (f"{_python(key, names)}: {_python(item, names)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(_python(item, names) for item in value)
        if isinstance(value, list):
            return f"[{items}]"
        return f"({items},)" if len(value) == 1 else f"({items})"
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else f'float("{value}")'
    return "..." if value is ... else repr(value)
