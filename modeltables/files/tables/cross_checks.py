"""Signs that a file was misread, though tables could be made from it."""

import re

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.files.tables.arrange import Rectangle
from modeltables.table.arrays import Array
from modeltables.table.life_table import LifeTable
from modeltables.table.names import measure_name

_PLAUSIBLE_DEATH_AGE = (12, 95)  # the mean, in a table that starts in childhood
_ROUNDING, _CONTRADICTION = 0.1, 1  # years between a printed expectancy and ours


def check_deaths(grid: Rectangle) -> None:
    """The dx of a table add up to its radix. Others may be the deaths of a real population."""
    totals = np.nansum(grid.values("dx"), axis=1)
    power = np.log10(totals[totals > 0])
    header = next(headers["dx"] for headers in grid.records.headers if "dx" in headers)
    if (np.abs(power - power.round()) < 0.005).all():
        return
    if grid.unused:
        raise ModelTablesError(
            '"{header}" may be the deaths of a population, and the column "{unused}" is not '
            "understood.",
            remedy='If that is the exposure, add {role}. If "{header}" is the dx of a life table, '
            "add {dx}.",
            header=header,
            unused=grid.unused[0],
            role=Setting("roles", {grid.unused[0]: "exposure"}),
            dx=Setting("column", "dx"),
        )
    if grid.ages[0] == 0 or re.search(r"D\W*[xX]", header):
        warn(
            '"{header}" is read as the dx of a life table, although it does not add up to a '
            "radix such as 100,000. If these are the deaths of a population, the result is wrong.",
            remedy="In that case give its exposures with {exposure}. If not, {dx} says so.",
            header=header,
            exposure=Setting("exposure"),
            dx=Setting("column", "dx"),
        )


def check_survivors(grid: Rectangle, rows: Array, lx: Array, table: LifeTable, source: str) -> None:
    """Survivors printed beside the column that was used must agree with it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.abs(lx / lx[:, :1] - table.lx[:, : lx.shape[1]] / table.lx[:, :1])
    if (off := (gap > 0.05).any(axis=1)).any():
        warn(
            "{table}: the file's lx disagrees with its {source}, which was used.",
            remedy="To use lx instead, add {lx}.",
            table=grid.name(rows[off][0]),
            source=measure_name(source),
            lx=Setting("column", "lx"),
        )


def check_result(grid: Rectangle, parts: list[tuple[Array, LifeTable]]) -> None:
    """Compare the first expectancy with the printed one, and with what is plausible."""
    printed, first = grid.values("ex")[:, 0], grid.ages[0]
    ours = np.empty_like(printed)
    for rows, table in parts:
        ours[rows] = table.ex[:, 0]
    gap = np.abs(ours - printed)
    low, high = _PLAUSIBLE_DEATH_AGE
    odd = (first < 20) & ((ours + first < low) | (ours + first > high)) & ~(gap <= _CONTRADICTION)
    wrong = odd | (gap > _CONTRADICTION) if grid.unused else np.zeros(0, bool)
    at = int(wrong.argmax() if wrong.any() else (gap > _ROUNDING).argmax())
    fault = Message(
        "the file prints e{age:g} = {printed:g}, but its other columns give {ours:.2f}.",
        age=first,
        printed=printed[at],
        ours=ours[at],
    )
    if wrong.any():
        if not gap[at] > 0:
            fault = Message(
                "e{age:g} would be {ours:.1f}, which is implausible.", age=first, ours=ours[at]
            )
        raise ModelTablesError(
            "{table}: {fault} These columns of numbers were not used: {columns}.",
            remedy="Say what they hold with {roles}, or that they are not needed, as in {ignore}.",
            table=grid.name(at),
            fault=fault,
            columns=", ".join(grid.unused),
            roles=Setting("roles"),
            ignore=Setting("roles", {grid.unused[0]: "ignore"}),
        )
    if count := (gap > _ROUNDING).sum():
        warn(
            "{table}: {fault} Tables that differ: {count:,} of {total:,}.",
            table=grid.name(at),
            fault=fault,
            count=count,
            total=len(gap),
        )
