"""The program that holds the commands. Each command's module is loaded only when it runs."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from modeltables._errors import ModelTablesError, ModelTablesWarning
from modeltables._messages import Message
from modeltables._notes import taking_notes
from modeltables._version import __version__
from modeltables.cli import language, wording
from modeltables.cli.help import Group
from modeltables.cli.terminal import discard, note

COMMANDS = (
    *("lookup", "fit", "table", "inspect", "tidy", "smooth", "compare", "build", "info", "export"),
    *("completeness", "indirect", "stable", "project", "curve", "value", "serve"),
)


class _Program(Group):
    def main(self, args: Sequence[str] | None = None, *more: Any, **keywords: Any) -> Any:
        code, _ = language.take_option(sys.argv[1:] if args is None else args)
        with language.spoken(code):
            return super().main(args, *more, **keywords)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, ctx.meta[wording.WORDS] = language.take_option(args)  # a workbook is always English
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context | None, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"modeltables.cli.{cmd_name}").command
        if ctx is not None:
            ctx.meta[wording.COMMAND] = command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _warnings_as_lines(), taking_notes() as ctx.meta[wording.NOTES]:
                super().invoke(ctx)
                sys.stdout.flush()
        except ModelTablesError as error:
            raise _failure(error.message) from error
        except MemoryError as error:
            raise _failure(
                Message("there is not enough memory. Work on fewer tables at once.")
            ) from error
        except KeyboardInterrupt:
            ctx.exit(130)
        except OSError as error:
            discard(sys.stdout)
            if isinstance(error, BrokenPipeError):
                ctx.exit(0)
            raise _failure(Message("input or output failed: {error}.", error=error)) from error


def _failure(message: Message) -> click.ClickException:
    return click.ClickException(wording.worded(message))


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    shown = set()

    def show(message: object, *details: object, **more: object) -> None:
        text = wording.worded(message)
        if text not in shown:
            shown.add(text)
            note(Message("Warning: {warning}", warning=text))

    with warnings.catch_warnings(action="always", category=ModelTablesWarning):
        warnings.showwarning = show
        yield


@click.group(cls=_Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="modeltables %(version)s")
def program() -> None:
    """Whole life tables from one or two summary measures of mortality.

    \b
    Example:
      modeltables lookup --sex male 30q5=0.0483335 40q35=0.4631252
    """
