"""The library's messages for the user of the command, who sets options."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager

import click

from modeltables._errors import ModelTablesError
from modeltables._messages import Message, Setting

# Keys of the context's `meta`, which the program and its command share.
COMMAND = "modeltables.command"
WORDS = "modeltables.words"
NOTES = "modeltables.notes"
REMARKS = "modeltables.remarks"
_RENAMED = "modeltables.renamed"


def worded(said: object) -> str:
    """The text of a message, an error or a warning."""
    message = getattr(said, "message", said)
    return message.worded(as_option) if isinstance(message, Message) else str(message)


def as_option(setting: Setting) -> str | None:
    """The option for a setting, or None if the command that is running has none."""
    if setting.name == "inspect":  # a command of its own, which the page does not need
        return "modeltables inspect"
    meta = click.get_current_context().meta
    name = meta[_RENAMED].get(setting.name) if _RENAMED in meta else setting.name
    if name is None:
        return None
    options = {p.name: p for p in meta[COMMAND].params if isinstance(p, click.Option)}
    option = options.get(name)
    return None if option is None else _with_value(max(option.opts, key=len), setting)


def _with_value(flag: str, setting: Setting) -> str:
    if setting.value is None or setting.value is True:
        return flag
    return " ".join(f"{flag} {quoted(text)}" for text in setting.typed())


def quoted(word: str) -> str:
    """Double quotes work in every shell, unless they hold a sign that one of them expands."""
    if shlex.quote(word) == word or set(word) & set('"$`\\!'):
        return shlex.quote(word)
    return f'"{word}"'


@contextmanager
def other_file(**options: str) -> Iterator[None]:
    """While a further file is read, only these settings apply, each by the option named."""
    meta = click.get_current_context().meta
    meta[_RENAMED] = options
    try:
        yield
    except ModelTablesError as error:
        lines = [error.message]
        if not all(map(as_option, error.message.settings())):
            flags = ", ".join(filter(None, (as_option(Setting(name)) for name in options)))
            lines.append(
                Message(
                    "Only these options apply to that file: {options}. Otherwise, change the file.",
                    options=flags,
                )
            )
        raise click.ClickException("\n".join(map(worded, lines))) from error
    finally:
        del meta[_RENAMED]
