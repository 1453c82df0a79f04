"""Options that several commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from modeltables.files.numerals import read_decimal
from modeltables.table.conventions import CONVENTIONS
from modeltables.table.keys import SEXES
from modeltables.table.life_table import LifeTable

F = TypeVar("F", bound=Callable[..., Any])


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def number(text: str | float) -> float:
    """A number with either decimal mark."""
    value = read_decimal(text)
    if value is None:
        hint = " Write a probability, not a percentage." * ("%" in str(text))
        raise click.BadParameter(f'"{text}" is not a number.{hint}')
    return value


def rate(text: str | float) -> float:
    """0.03 or 3%."""
    return number(str(text).removesuffix("%")) / (100 if str(text).endswith("%") else 1)


def integers(text: str) -> list[int]:
    """A list such as 55-89 or 1,5,10."""
    found: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*(\d{1,4})(?:(?:-|\.\.)(\d{1,4}))?\s*", part)
        if ends is None or int(ends[2] or ends[1]) < int(ends[1]):
            raise click.BadParameter(f'"{text}" is not a range or a list, such as 55-89 or 1,5,10.')
        found += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return found


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise click.BadParameter(f'"{text}" is not NAME=VALUE.')
    return name.strip(), value.strip()


def _conditions(ctx: click.Context, param: click.Parameter, given: Any) -> dict[str, list[Any]]:
    where: dict[str, list[Any]] = {}
    for name, value in map(pair, given):
        ends = re.fullmatch(r"(\d{1,4})\.\.(\d{1,4})", value)
        where.setdefault(name, []).append(range(int(ends[1]), int(ends[2]) + 1) if ends else value)
    return where


def picture(text: str) -> str:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise click.BadParameter(f'"{text}" must end in .png, .svg or .pdf.')
    return text


def choice(name: str, choices: Any, help: str, **more: Any) -> Callable[[F], F]:
    kind = click.Choice(list(choices), case_sensitive=False)
    return click.option(name, type=kind, help=help, show_default=True, **more)


def sex(help: str) -> Callable[[F], F]:
    return choice("--sex", SEXES, help)


def where(
    name: str = "--where", help: str = "Keep these rows: year=2016, or year=1990..2010."
) -> Callable[[F], F]:
    return click.option(name, multiple=True, metavar="LABEL=VALUE", callback=_conditions, help=help)


model = click.option(
    "--model",
    default="mexico",
    show_default=True,
    metavar="NAME|FILE",
    help="See: modeltables info.",
)
convention = choice(
    "--convention", CONVENTIONS, "The rules for ax and the open group.", default="modern"
)
plot = click.option(
    "--plot", type=picture, metavar="FILE", help="Draw to a .png, .svg or .pdf file."
)
interval = click.option(
    "--interval", type=rate, metavar="LEVEL", help="Add limits to qx and ex: 0.95."
)
open_age = click.option(
    "--open-age", type=int, metavar="AGE", help="Move the open group to this age."
)
beyond = choice("--beyond", ("hold", "trend"), "For a cohort that outlives the series.")
regrouping = together(
    click.option("--single-years", is_flag=True, help="Split into single years of age."),
    click.option("--abridged", is_flag=True, help="Merge into ages 0, 1-4, 5-9 and so on."),
    open_age,
)
output = together(
    click.option(
        "-o", "--output", metavar="FILE", help="Write .csv, .tsv, .json, .xlsx or .parquet."
    ),
    choice(
        "--format", ("text", "csv", "tsv", "json", "xlsx", "parquet"), "If not that of -o, or text."
    ),
)
table_output = together(
    output,
    click.option("--summary", is_flag=True, help="One row a table, in place of one row an age."),
    click.option(
        "--columns", metavar="A,B", help="Write only these: qx,ex, or e0,5q0,alpha,status."
    ),
)
reading = together(
    where(),
    choice(
        "--column",
        ("qx", "mx", "lx", "px", "dx", "deaths"),
        "What to read, or what unnamed values are.",
    ),
    click.option("--scale", type=float, metavar="N", help="The file's qx or mx are per N: 1000."),
    click.option(
        "--exposure", metavar="FILE", help="The exposures, if the file holds deaths alone."
    ),
    choice("--decimal", ".,", "The decimal mark, if in doubt.", metavar=".|,"),
    click.option("--encoding", metavar="NAME", help="If not UTF-8, UTF-16 or Windows-1252."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option(
        "--age-label",
        "age_labels",
        multiple=True,
        metavar="LABEL=AGES",
        callback=lambda ctx, param, given: dict(map(pair, given)),
        help="What an odd age label means: 44565=1-4.",
    ),
)
tables_file = together(
    click.argument("file"), sex("Keep this sex, or give it to a file that names none."), reading
)
_READING = (
    "sex",
    "where",
    "column",
    "scale",
    "exposure",
    "decimal",
    "encoding",
    "sheet",
    "age_labels",
)


def read(path: str, given: dict[str, Any], **more: Any) -> LifeTable:
    """The tables of a file, under the command's options for reading."""
    from modeltables.files.read import read_tables

    options = {
        name: given[name] for name in (*_READING, "convention") if given.get(name) is not None
    }
    return read_tables(path, **options | more)


def typed(*names: str) -> list[str]:
    """The flags of those of the named options that the user gave."""
    ctx = click.get_current_context()
    return [
        max(param.opts, key=len)
        for param in ctx.command.params
        if param.name in names
        and ctx.get_parameter_source(param.name) is click.core.ParameterSource.COMMANDLINE
    ]


def forbid(reason: str, *names: str) -> None:
    """Refuse options that would otherwise be ignored."""
    if flags := typed(*names):
        raise click.UsageError(f"{flags[0]} {reason}.")


def regroup(tables: LifeTable, given: dict[str, Any]) -> LifeTable:
    if given.get("single_years"):
        forbid("cannot go with --single-years", "abridged")
        tables = tables.single_years()
    if given.get("open_age") is not None:
        tables = tables.with_open_age(given["open_age"])
    return tables.abridged() if given.get("abridged") else tables
