"""Entries as they are typed on the command line."""

from collections.abc import Iterable
from typing import Any

import click

from modeltables._errors import ModelTablesError
from modeltables.cli import options
from modeltables.cli.errors import BadParameter
from modeltables.query.request import LEVEL_NAME, is_level
from modeltables.table.entries import in_order, parse_entry


def typed_entries(given: Iterable[str]) -> dict[str, float]:
    """From words such as 5q0=0.05."""
    pairs = [options.pair(text) for text in given]
    try:
        in_order(parse_entry(name) for name, _ in pairs if not is_level(name))
    except ModelTablesError as error:
        raise BadParameter(error) from None
    if sum(is_level(name) for name, _ in pairs) > 1:
        raise BadParameter("the level is given twice.")
    return {_symbol(name): options.number(value) for name, value in pairs}


def _symbol(name: str) -> str:
    return LEVEL_NAME if is_level(name) else parse_entry(name).name


ENTRIES = options.together(
    click.argument(
        "entries",
        nargs=-1,
        metavar="[ENTRY=VALUE]...",
        callback=lambda ctx, param, given: typed_entries(given),
    ),
    click.option(
        "--error",
        "errors",
        multiple=True,
        metavar="ENTRY=SE",
        callback=lambda ctx, param, given: typed_entries(given),
        help="The standard error of an entry, as in 5q0=0.004. It widens the intervals.",
    ),
    click.option(
        "--per-mille", is_flag=True, help="The probabilities that you give are per 1,000."
    ),
)


def known_values(entries: dict[str, float], given: dict[str, Any]) -> dict[str, Any]:
    """The typed entries and their errors, as keywords."""
    scale = 1000 if given["per_mille"] else 1
    return {
        keyword: {name: v / scale if "q" in name else v for name, v in values.items()}
        for keyword, values in (("entries", entries), ("errors", given["errors"]))
        if values
    }
