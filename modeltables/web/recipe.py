"""The command and the Python that give a result again."""

import json
import os
import re
import shlex
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from modeltables.web.store import Upload, as_argument

T = TypeVar("T")
SHELL = "PowerShell" if os.name == "nt" else ""
_WIDTH = 76


class Named(NamedTuple):
    """A value, with the Python that stands for it and its word in a command."""

    value: Any
    python: str
    word: str = ""


class Recipe:
    def __init__(self, *words: str) -> None:
        self.commands = [list(words)]
        self.lines = ["import modeltables as mt", ""]

    def add(self, *words: str, **options: Any) -> None:
        """Add to the last command. An option that is True is a flag, and a list is repeated."""
        self.commands[-1] += [*words, *_as_words(options)]

    def add_file(self, file: Upload | None, **options: Any) -> None:
        """Add the last command's own file, which stands before its options."""
        command = self.commands[-1]
        options_start = (at for at, word in enumerate(command) if word.startswith("--"))
        command.insert(next(options_start, len(command)), word_of(file))
        self.add(**options)

    def add_before(self, *words: str, **options: Any) -> None:
        """Add a whole command that prepares a file for the last one."""
        self.commands.insert(-1, [*words, *_as_words(options)])

    def add_variant(self, **options: Any) -> None:
        """Add the last command as it is so far, with options for another part of the result."""
        self.add_before(*self.commands[-1], **options)

    def name_the_file(self, option: str) -> None:
        """Make the last command's file the value of an option."""
        self.commands[-1].insert(1, f"--{option}")

    def call(self, target: str, function: Callable[..., T], /, *values: Any, **keywords: Any) -> T:
        """Call a function of the package and write the call down, so that the two agree."""
        keywords = {name: value for name, value in keywords.items() if value is not None}
        # A keyword named ** stands for a mapping that is unpacked, and progress is not shown.
        shown = [literal(value) for value in values]
        for name, value in keywords.items():
            if name != "progress":
                shown.append(f"**{literal(value)}" if name == "**" else f"{name}={literal(value)}")
        module = "mt.indirect" if function.__module__.startswith("modeltables.indirect") else "mt"
        start = f"{target} = {module}.{function.__name__}("
        line = f"{start}{', '.join(shown)})"
        tall = [start, *(f"    {argument}," for argument in shown), ")"]
        self.lines += [line] if len(line) <= _WIDTH else tall
        keywords = value_of(keywords)
        return function(*map(value_of, values), **keywords.pop("**", {}), **keywords)

    @property
    def command(self) -> str:
        return "\n".join(" ".join(map(quoted, ["modeltables", *own])) for own in self.commands)


def _as_words(options: dict[str, Any]) -> Iterator[str]:
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                yield "--" + name.replace("_", "-")
                if value is not True:
                    yield word_of(value)


def quoted(word: str, shell: str = SHELL) -> str:
    """A word that the shell of this computer passes on unchanged.

    >>> print(quoted("Côte d'Ivoire", "PowerShell"), quoted("$HOME.csv", ""))
    'Côte d''Ivoire' '$HOME.csv'
    """
    if not shell:
        return shlex.quote(word)
    plain = re.fullmatch(r"[\w./=:-]+", word)
    return word if plain else "'{}'".format(re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word))


def word_of(value: Any) -> str:
    if isinstance(value, Named):
        return value.word
    if isinstance(value, Upload):
        return as_argument(value.name)
    return literal(value) if isinstance(value, float) else str(value)


def literal(value: Any) -> str:
    if isinstance(value, Named):
        return value.python
    if isinstance(value, str | Upload):
        return json.dumps(word_of(value), ensure_ascii=False)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, tuple) and len(value) > 1:
        return f"({', '.join(map(literal, value))})"
    return repr(value).removesuffix(".0")


def value_of(given: Any) -> Any:
    if isinstance(given, dict):
        return {name: value_of(value) for name, value in given.items()}
    if isinstance(given, list):
        return list(map(value_of, given))
    return given.value if isinstance(given, Named) else given
