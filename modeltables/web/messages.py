"""The library's messages, for a reader who has fields and not options."""

import re
from typing import NamedTuple

from modeltables.web import choices

_SKIP = 'To go on without them, tick "Leave out bad rows".'
_REWORDED = {
    "divide by 1,000, or add --per-mille to the command": 'tick "Probabilities are per 1,000"',
    '; on_error="flag" keeps the others.': f". {_SKIP}",
    " If it holds two censuses, add --censuses.": "",
}


class Message(NamedTuple):
    text: str
    options: list[tuple[str, str, str]]  # each that it names, with its field and the field's label


def worded(text: str) -> Message:
    """A sentence, with the fields that stand for the options it names.

    >>> worded("no sex is named. Add --sex male.")
    Message(text='No sex is named. Add --sex male.', options=[('--sex', 'sex', 'Sex')])
    """
    if text.startswith("Glyph "):  # matplotlib warns once for each letter
        text = "the plot's font lacks some letters of the labels, so they are drawn as boxes."
    for old, new in _REWORDED.items():
        text = text.replace(old, new)
    if re.match(r"(?![a-z]{1,2}x |[^:]*\.\w+[:,] )[a-z]+ ", text):  # not qx, e0 or a file's name
        text = text[0].upper() + text[1:]
    named = dict.fromkeys(re.findall(r"--[a-z-]+", text))
    return Message(text, [(own, *choices.OPTIONS[own]) for own in named if own in choices.OPTIONS])
