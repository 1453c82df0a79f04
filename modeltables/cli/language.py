"""The option --language, and click's own texts in that language."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import get_ident
from typing import Any

import click

from modeltables._catalogues import language, languages, speaking, translated
from modeltables._language import VARIABLE

_FLAG = "--language"
# What a user of our commands can meet, in the words of each version of click from 8.2 on.
CLICK_TEXTS = (
    "Usage:",
    "default: {default}",
    "required",
    "Aborted!",
    "Error: {message}",
    "Try '{command} {option}' for help.",
    "Missing command.",
    "Missing argument",
    "Missing option",
    "Choose from:\n\t{choices}",
    "No such command {name!r}.",
    "No such option: {name}",
    "No such option {name!r}.",
    "Did you mean {possibility}?",
    "(Possible options: {possibilities})",
    "(Did you mean one of: {possibilities}?)",
    "Got unexpected extra argument ({args})",
    "Got unexpected extra arguments ({args})",
    "Option {name!r} does not take a value.",
    "Option {name!r} requires an argument.",
    "Option {name!r} requires {nargs} arguments.",
    "Invalid value: {message}",
    "Invalid value for {param_hint}: {message}",
    "{value!r} is not one of {choices}.",
    "{value} is not in the range {range}.",
)
# click puts the English name of a type into this text, so each type gets a whole sentence.
_NOT_A_NUMBER = "{value!r} is not a valid {number_type}."
NOT_OF_TYPE = {
    "integer": "{value!r} is not a valid integer.",
    "integer range": "{value!r} is not a valid integer range.",
    "float": "{value!r} is not a valid float.",
}
_CLICK_MODULES = ("core", "exceptions", "formatting", "parser", "types")


def _check(ctx: click.Context, param: click.Parameter, code: str | None) -> None:
    if code is not None:
        click.Choice(languages(), case_sensitive=False).convert(code, param, ctx)
        ctx.meta[_FLAG] = True


# It only checks the code and stands in the help: `take_option` has read it before click starts.
OPTION = click.Option(
    [_FLAG],
    metavar="CODE",
    is_eager=True,
    expose_value=False,
    callback=_check,
    help="The language of the messages and the help: en for English, or es for Spanish. "
    "Default: the variable MODELTABLES_LANGUAGE, otherwise en.",
)


def chosen() -> str | None:
    """The language, if the user chose it by the option or by the variable."""
    was_typed = _FLAG in click.get_current_context().meta
    return language() if was_typed or os.environ.get(VARIABLE) == language() else None


def take_option(words: Sequence[str]) -> tuple[str, list[str]]:
    """The language for a command line, and the line's other words.

    The language must be known before click finds a fault in the line. An unknown one stays among
    the words, for click to refuse.

    >>> take_option(["info", "--language=EN", "--", "--language", "es"])
    ('en', ['info', '--', '--language', 'es'])
    """
    code, others, left = language(), [], list(words)
    while left and left[0] != "--":
        flag, sign, attached = left[0].partition("=")
        typed = (attached if sign else "".join(left[1:2])).lower()
        if flag == _FLAG and typed in languages():
            code = typed
            del left[: 1 if sign else 2]
        else:
            others.append(left.pop(0))
    return code, others + left


@contextmanager
def spoken(code: str) -> Iterator[None]:
    """Within the block, we and click speak this language.

    click takes its texts from the global domain of gettext, which follows LANG and belongs to the
    whole program. So its modules are lent our catalogue instead, for this block and thread alone.
    """
    thread = get_ident()

    def lent(ours: Any, usual: Any) -> Any:
        return lambda *texts: ours(*texts) if get_ident() == thread else usual(*texts)

    replaced = []
    for module in _CLICK_MODULES:
        names = vars(sys.modules[f"click.{module}"])
        for name, ours in (("_", _gettext), ("ngettext", _ngettext)):
            if name in names:
                replaced.append((names, name, names[name]))
                names[name] = lent(ours, names[name])
    try:
        with speaking(code):
            yield
    finally:
        for names, name, usual in replaced:
            names[name] = usual


class _NotANumber(str):
    def format(self, *unnamed: object, **values: object) -> str:
        return translated(NOT_OF_TYPE.get(str(values["number_type"]), str(self))).format(**values)


def _gettext(text: str) -> str:
    if text == _NOT_A_NUMBER:
        return _NotANumber(text)
    # The others stay English: click keeps the help of --help from one run to the next.
    return translated(text) if text in CLICK_TEXTS else text


def _ngettext(one: str, several: str, count: int) -> str:
    return _gettext(one if count == 1 else several)
