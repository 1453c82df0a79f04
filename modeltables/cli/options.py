"""Options that several commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.cli.errors import BadParameter, UsageError
from modeltables.files import typed_settings
from modeltables.table.conventions import CONVENTIONS
from modeltables.table.keys import SEXES
from modeltables.table.life_table import LifeTable

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
NOT_FOR = Message("{option} is not for {choice}.")


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def as_parser(read: Callable[[Any], T]) -> Callable[[Any], T]:
    """One of the library's readers of typed text, whose refusals become errors of usage."""

    def parse(text: Any) -> T:
        try:
            return read(text)
        except ModelTablesError as error:
            raise BadParameter(error) from None

    parse.__name__ = read.__name__  # click names the type by it
    return parse


number = as_parser(typed_settings.number)
rate = as_parser(typed_settings.rate)
pair = as_parser(typed_settings.pair)


def integers(text: str) -> list[int]:
    """A list such as 55-89 or 1,5,10."""
    found: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*(\d{1,4})(?:(?:-|\.\.)(\d{1,4}))?\s*", part)
        if ends is None or int(ends[2] or ends[1]) < int(ends[1]):
            raise BadParameter(
                '"{text}" is not a range or a list, such as 55-89 or 1,5,10.', text=text
            )
        found += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return found


def _conditions(ctx: click.Context, param: click.Parameter, given: Any) -> dict[str, list[Any]]:
    return as_parser(typed_settings.conditions)(given)


def _mapping(ctx: click.Context, param: click.Parameter, given: Any) -> dict[str, str]:
    return as_parser(typed_settings.mapping)(given)


def picture(text: str) -> str:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise BadParameter('"{text}" must end in .png, .svg or .pdf.', text=text)
    return text


def choice(name: str, choices: Any, help: str, **more: Any) -> Callable[[F], F]:
    kind = click.Choice(list(choices), case_sensitive=False)
    return click.option(name, type=kind, help=help, show_default=True, **more)


def sex(help: str) -> Callable[[F], F]:
    return choice("--sex", SEXES, help)


def where(
    name: str = "--where",
    help: str = "Keep only the rows with this label, as in year=2016 or year=1990..2010.",
    **more: Any,
) -> Callable[[F], F]:
    return click.option(
        name, multiple=True, metavar="LABEL=VALUE", callback=_conditions, help=help, **more
    )


def pairs(*names: str, metavar: str, help: str, **more: Any) -> Callable[[F], F]:
    """An option that may be repeated, whose values become a mapping."""

    return click.option(
        *names, multiple=True, metavar=metavar, callback=_mapping, help=help, **more
    )


def model_option(default: str) -> Callable[[F], F]:
    return click.option(
        "--model",
        default=default,
        show_default=True,
        metavar="NAME|FILE",
        help='A built-in model, or the file of your own. "modeltables info" lists the models.',
    )


reference_where = where(
    "--reference-where", "Keep only the rows of --reference that have this label."
)
model = model_option("mexico")
country = click.option(
    "--country",
    metavar="NAME",
    help="Use this country's own pattern. Give an ISO code such as PER, a UN code, or a name "
    "in English or Spanish. Without --model, the model of its region is used.",
)
country_column = click.option(
    "--country-column", metavar="NAME", help="Take each row's country from this column."
)
place = together(
    country,
    click.option(
        "--year", metavar="YEAR", help="The year of the country's pattern, or a period: 1995-2000."
    ),
    country_column,
    click.option("--year-column", metavar="NAME", help="Take each row's year from this column."),
)
paths = together(
    click.option(
        "--paths", type=int, metavar="N", help="Simulate this many random paths of each table."
    ),
    click.option(
        "--seed",
        type=click.IntRange(0),
        default=0,
        show_default=True,
        metavar="N",
        help="The seed of the random numbers for --paths.",
    ),
)
skip_invalid = click.option(
    "--skip-invalid", is_flag=True, help="Write the good results, and report the bad rows."
)
convention = choice(
    "--convention", CONVENTIONS, "The rules for ax and the open age group.", default="modern"
)
plot = click.option(
    "--plot", type=picture, metavar="FILE", help="Draw a plot in a .png, .svg or .pdf file."
)
interval = click.option(
    "--interval",
    type=rate,
    metavar="LEVEL",
    help="Add lower and upper limits to qx and ex, at a level such as 0.95.",
)
open_age = click.option(
    "--open-age", type=int, metavar="AGE", help="Start the open age group at this age."
)
beyond = choice(
    "--beyond",
    ("hold", "trend"),
    "If a cohort lives beyond the last year, hold that year's rates or continue their trend.",
)
regrouping = together(
    click.option("--single-years", is_flag=True, help="Split the groups into single years of age."),
    click.option("--abridged", is_flag=True, help="Merge the ages into 0, 1-4, 5-9 and so on."),
    open_age,
    click.option(
        "--coherent",
        is_flag=True,
        help="With --open-age, extend the sexes together, so that their rates do not cross.",
    ),
)
output = together(
    click.option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the result to a .csv, .tsv, .json, .xlsx or .parquet file.",
    ),
    choice(
        "--format",
        ("text", "csv", "tsv", "json", "xlsx", "parquet"),
        "Output format. Default: from the file name, otherwise text.",
    ),
)
table_output = together(
    output,
    click.option("--summary", is_flag=True, help="Write one row for each table, not for each age."),
    click.option(
        "--columns",
        metavar="A,B",
        help="Write only these columns, as in qx,ex or e0,5q0,alpha,status.",
    ),
)


def typed(*names: str) -> list[str]:
    """The flags of those of the named options that the user gave."""
    ctx = click.get_current_context()
    return [
        max(param.opts, key=len)
        for param in ctx.command.params
        if param.name in names
        and ctx.get_parameter_source(param.name) is click.core.ParameterSource.COMMANDLINE
    ]


def forbid(refusal: Message, *names: str) -> None:
    """Refuse options that would otherwise be ignored. The refusal gets the first as `option`."""
    if flags := typed(*names):
        raise UsageError(refusal.with_values(option=flags[0]))


def only_with(absent: str, *names: str) -> None:
    """Refuse options that mean nothing without this flag."""
    forbid(Message("{option} is for {other}.").with_values(other=absent), *names)


def not_with(present: str, *names: str) -> None:
    """Refuse options that mean nothing with this flag."""
    forbid(Message("{option} cannot go with {other}.").with_values(other=present), *names)


def need_sex(given: dict[str, Any]) -> None:
    if given["sex"] is None:
        raise UsageError("the sex is missing. Add --sex male, female or both.")


def on_error(given: dict[str, Any]) -> str:
    """The library's keyword for --skip-invalid."""
    return "skip" if given["skip_invalid"] else "raise"


def regroup(tables: LifeTable, given: dict[str, Any]) -> LifeTable:
    if given.get("single_years"):
        not_with("--single-years", "abridged")
        tables = tables.single_years()
    if given.get("open_age") is not None:
        tables = tables.with_open_age(given["open_age"], coherent=bool(given.get("coherent")))
    elif given.get("coherent"):
        only_with("--open-age", "coherent")
    return tables.abridged() if given.get("abridged") else tables


def check_paths(given: dict[str, Any]) -> None:
    if given["paths"] is None:
        only_with("--paths", "seed")
    else:
        not_with("--paths", "interval")


def simulated(tables: LifeTable, given: dict[str, Any]) -> LifeTable:
    paths = given["paths"]
    return tables if paths is None else tables.simulate(paths=paths, seed=given["seed"])
