"""Notes and progress, on standard error."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

import click

from modeltables._messages import Message
from modeltables.cli.wording import REMARKS, worded


def note(message: Message) -> None:
    """The work goes on even if no one reads the notes any more."""
    try:
        click.echo(worded(message), err=True)
    except OSError:
        discard(sys.stderr)


def remark(message: Message) -> None:
    """Advice that is less than a warning."""
    note(Message("Note: {remark}", remark=message))
    keep_remark(message)


def keep_remark(message: Message | str) -> None:
    """Keep it for the last sheet of any workbook that the command writes afterwards."""
    click.get_current_context().meta.setdefault(REMARKS, []).append(message)


def discard(stream: IO[str]) -> None:
    """Python flushes a stream once more as it exits, which would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def progress(label: Message) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of the work done and its total, which draws a bar on a terminal."""
    stream = sys.stderr
    if stream is None or not stream.isatty():
        yield lambda done, total: None
        return
    with click.progressbar(length=100, label=worded(label), file=stream) as bar:
        yield lambda done, total: bar.update(min(100 * done // max(total, 1), 100) - bar.pos)
        bar.update(100 - bar.pos)
