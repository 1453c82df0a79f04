"""Errors of usage, which end the command with status 2. They take the arguments of `Message`."""

from typing import Any

import click

from modeltables._messages import Message
from modeltables.cli.wording import worded


def _text(said: object, values: dict[str, Any]) -> str:
    return worded(Message(said, **values) if isinstance(said, str) else said)


class UsageError(click.UsageError):
    """The options do not go together, or one is missing."""

    def __init__(self, said: str | Message | Exception, /, **values: Any) -> None:
        super().__init__(_text(said, values))


class BadParameter(click.BadParameter):
    """What was typed for one option is wrong. click adds the name of that option."""

    def __init__(self, said: str | Message | Exception, /, **values: Any) -> None:
        super().__init__(_text(said, values))
