"""Signs that a file was misread, though tables could be made from it."""

import re

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables.files.tables.arrange import Rectangle
from modeltables.table.arrays import Array
from modeltables.table.life_table import LifeTable

_PLAUSIBLE_DEATH_AGE = (12, 95)  # the mean, in a table that starts in childhood
_ROUNDING, _CONTRADICTION = 0.1, 1  # years between a printed expectancy and ours


def check_deaths(grid: Rectangle) -> None:
    """The dx of a table add up to its radix. Others may be the deaths of a real population."""
    totals = np.nansum(grid.values("dx"), axis=1)
    power = np.log10(totals[totals > 0])
    header = next(own["dx"] for own in grid.records.headers if "dx" in own)
    if (np.abs(power - power.round()) < 0.005).all():
        return
    if grid.unused:
        raise ModelTablesError(
            f'"{header}" may be the deaths of a population, and the column "{grid.unused[0]}" is '
            f'not understood. If that is the exposure, add --role "{grid.unused[0]}=exposure". '
            f'If "{header}" is the dx of a life table, add --column dx.'
        )
    if grid.ages[0] == 0 or re.search(r"D\W*[xX]", header):
        warn(
            f'"{header}" is read as the dx of a life table, although it does not add up to a '
            "radix such as 100,000. If these are the deaths of a population, the result is wrong: "
            "give its exposures with --exposure. If not, --column dx says so."
        )


def check_survivors(grid: Rectangle, rows: Array, lx: Array, table: LifeTable, source: str) -> None:
    """Survivors printed beside the column that was used must agree with it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.abs(lx / lx[:, :1] - table.lx[:, : lx.shape[1]] / table.lx[:, :1])
    if (off := (gap > 0.05).any(axis=1)).any():
        warn(
            f"{grid.name(rows[off][0])}: the file's lx disagrees with its {source}, which was "
            "used. To use lx instead, add --column lx."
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
    said = (
        f"the file prints e{first:g} = {printed[at]:g}, but its other columns give {ours[at]:.2f}"
    )
    if wrong.any():
        said = said if gap[at] > 0 else f"e{first:g} would be {ours[at]:.1f}, which is implausible"
        raise ModelTablesError(
            f"{grid.name(at)}: {said}. These columns of numbers were not used: "
            f"{', '.join(grid.unused)}. Say what they hold with --role, or that they are not "
            f'needed, as in --role "{grid.unused[0]}=ignore".'
        )
    if count := (gap > _ROUNDING).sum():
        warn(f"{grid.name(at)}: {said} ({count:,} of {len(gap):,} tables differ).")
