"""Entries as they are typed on the command line."""

from collections.abc import Iterable

import click

from modeltables._errors import ModelTablesError
from modeltables.cli import options
from modeltables.table.entries import in_order, parse_entry


def typed_entries(given: Iterable[str]) -> dict[str, float]:
    """From words such as 5q0=0.05."""
    pairs = [options.pair(text) for text in given]
    try:
        in_order(parse_entry(name) for name, _ in pairs)
    except ModelTablesError as error:
        raise click.BadParameter(str(error)) from None
    return {parse_entry(name).name: options.number(value) for name, value in pairs}
