"""The help of the commands. It is written in English, and translated when it is shown."""

import copy
import inspect
from collections.abc import Iterator

import click

from modeltables._catalogues import translated
from modeltables._messages import Message
from modeltables.cli import language

_OPTIONS, _OUTPUT, _READING = Message("Options"), Message("Output"), Message("Reading a file")
_OF_OUTPUT = (
    *("output", "format", "summary", "columns", "interval", "plot", "plot_kind", "by_age"),
    *("single_years", "abridged", "open_age", "coherent", "both_sexes"),
)
_EXAMPLES = "\b\n"  # click's mark of a paragraph whose lines stay as they are


class ReadingOption(click.Option):
    """An option that says how a file is read."""


class Command(click.Command):
    """It takes --language, and lists the options for output and for reading under their titles."""

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        *declared, help_option = super().get_params(ctx)
        return [*declared, language.OPTION, help_option]

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        paragraphs = []
        for prose, examples in _paragraphs(self):
            text = translated(prose)
            paragraphs.append(f"{_EXAMPLES}{text}\n{examples}" if examples else text)
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text("\n\n".join(paragraphs))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[Message, list[tuple[str, str]]] = {_OPTIONS: [], _OUTPUT: [], _READING: []}
        for option in _options(self, ctx):
            shown = copy.copy(option)
            shown.help = translated(option.help or "")
            if record := shown.get_help_record(ctx):
                groups[_title(option)].append(record)
        for title, records in groups.items():
            if records:
                with formatter.section(str(title)):
                    formatter.write_dl(records)


class Group(Command, click.Group):
    """Its help lists the commands, each with the first sentence of its own help."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_options(ctx, formatter)
        rows = []
        for name, command in _commands(self, ctx):
            opening, _ = next(_paragraphs(command))
            sentence = translated(opening).partition(". ")[0].removesuffix(".")
            rows.append((name, f"{sentence}."))
        with formatter.section(str(Message("Commands"))):
            formatter.write_dl(rows)


def help_texts(program: click.Group) -> Iterator[str]:
    """What a catalogue must hold besides the messages: all the help, and click's own texts."""
    yield from (*language.CLICK_TEXTS, *language.NOT_OF_TYPE.values())
    ctx = click.Context(program, **program.context_settings)
    for command in (program, *(command for _, command in _commands(program, ctx))):
        yield from (prose for prose, _ in _paragraphs(command))
        yield from (option.help for option in _options(command, ctx) if option.help)


def _paragraphs(command: click.Command) -> Iterator[tuple[str, str]]:
    """The prose of each paragraph on one line, and any example commands that stand under it."""
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        if paragraph.startswith(_EXAMPLES):
            title, _, examples = paragraph.removeprefix(_EXAMPLES).partition("\n")
            yield title, examples
        else:
            yield " ".join(paragraph.split()), ""


def _options(command: click.Command, ctx: click.Context) -> list[click.Option]:
    return [param for param in command.get_params(ctx) if isinstance(param, click.Option)]


def _commands(group: click.Group, ctx: click.Context) -> Iterator[tuple[str, click.Command]]:
    for name in group.list_commands(ctx):
        if command := group.get_command(ctx, name):
            yield name, command


def _title(option: click.Option) -> Message:
    if option.name in _OF_OUTPUT:
        return _OUTPUT
    return _READING if isinstance(option, ReadingOption) else _OPTIONS
