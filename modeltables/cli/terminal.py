"""What people read: aligned text, headings, notes and progress."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO

import click
import numpy as np

from modeltables.table.arrays import Columns
from modeltables.table.entries import is_entry, parse_entry
from modeltables.table.life_table import FIT_MEASURES, LifeTable, core

STYLES = {
    **dict.fromkeys(
        ("mx", "qx", "qx_low", "qx_high", "alpha", "beta", "c", "d", "survival"), ".6f"
    ),
    **dict.fromkeys(("ax", "ex", "ex_low", "ex_high"), ".3f"),
    **dict.fromkeys(("lx", "dx", "Lx", "Tx"), ".0f"),
    **dict.fromkeys(("Sx", "residual"), ".5f"),
    "observed": ".10g",
    **dict.fromkeys(("expected", "deviance", "freedom"), ".1f"),
}


def aligned(columns: Columns, styles: Mapping[str, str] = STYLES) -> list[str]:
    """Lines of text: numbers to the right, words to the left, and a dash for no value."""
    padded = []
    for name, values in columns.items():
        base = name.removesuffix("_low").removesuffix("_high")
        usual = (".6f" if parse_entry(base).is_quotient else ".3f") if is_entry(base) else ".6g"
        style = styles.get(name, usual) if values.dtype.kind == "f" else ""
        cells = [
            name,
            *(format(v, style) if v == v and v is not None else "-" for v in values.tolist()),
        ]
        width, pad = max(map(len, cells)), str.rjust if values.dtype.kind in "fiu" else str.ljust
        padded.append([pad(cell, width) for cell in cells])
    return ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]


def about(table: LifeTable) -> list[str]:
    """The heading of one table."""
    facts = [f"e{table.ages[0]:g} {table.ex[0]:.3f}"]
    if np.isfinite(table.alpha):
        own = [name for name in ("alpha", "beta", "c", "d") if name in core(table).details]
        facts[:0] = [f"{name} {core(table).detail(name):.6f}" for name in own]
    if table.status != "ok":
        facts.append(table.status)
    lines = [
        f"{core(table).keys.name(0)}: {', '.join(facts)}",
        f"Convention {table.convention}; open group {table.ages[-1]:g}+, closure {table.closure}.",
    ]
    if "deviance" in core(table).details:
        seen, expected, deviance, freedom = (float(core(table).detail(n)) for n in FIT_MEASURES[:4])
        counted = "People at the second census" if table.method == "censuses" else "Deaths"
        lines.append(
            f"{counted}: {seen:,.0f} observed, {expected:,.1f} expected. Deviance {deviance:.1f} "
            f"on {freedom:.1f} degrees of freedom."
        )
    if table.adjustment != "none":
        q0, q1 = (f"{name} = {table.entry(name):.6f}" for name in ("1q0", "4q1"))
        told = {
            "kept": "the model's 1q0 and 4q1 stay. They are replaced only if the observed 4q1 "
            "differs by more than 10%, or if a higher 1q0 is given alone",
            "replaced": f"the table takes the observed {q1} and the corrected {q0}",
            "raised": f"the model's 1q0 was raised to the observed value, {q0}",
        }
        lines.append(f"Infant adjustment: {told[table.adjustment]}.")
    return lines


def note(message: str) -> None:
    """The work goes on even if no one reads the notes any more."""
    try:
        click.echo(message, err=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: IO[str]) -> None:
    """Python flushes a stream once more as it exits, which would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of the work done and its total, which draws a bar on a terminal."""
    stream = sys.stderr
    if stream is None or not stream.isatty():
        yield lambda done, total: None
        return
    with click.progressbar(length=100, label=label, file=stream) as bar:
        yield lambda done, total: bar.update(min(100 * done // max(total, 1), 100) - bar.pos)
        bar.update(100 - bar.pos)
