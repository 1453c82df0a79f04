"""A user's counts by age, checked. A fault is kept for its own row, so that the rest can go on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from modeltables._errors import ModelTablesError
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups

BAD_COUNTS, NO_FIT = "the counts cannot be used", "the fit did not settle"
_MOST_GROWTH = 1.5  # of a cohort between two censuses


class Faults(dict[int, str]):
    """The first fault of each bad row."""

    def note(self, bad: Any, say: Callable[..., str]) -> None:
        for row in np.flatnonzero(bad.any(axis=1)).tolist():
            self.setdefault(row, say(row, int(bad[row].argmax())))

    def check_counts(self, name: str, counts: Array, groups: Groups) -> None:
        self.note(
            (counts < 0) | np.isinf(counts),
            lambda row, at: (
                f"{name} is {counts[row, at]:g} at age {groups.name(at)}, but a count must be 0 or "
                "more."
            ),
        )


def check_deaths(
    deaths: Array, exposure: Array, groups: Groups, faults: Faults
) -> tuple[Array, Array]:
    """The counts, with 0 in both where either is missing."""
    faults.check_counts("deaths", deaths, groups)
    faults.check_counts("exposure", exposure, groups)
    faults.note(
        (deaths > 0) & ~(exposure > 0),
        lambda row, at: (
            f"there are {deaths[row, at]:g} deaths at age {groups.name(at)}, but no exposure. "
            "Give the exposure, or leave that age out."
        ),
    )
    held = ~np.isnan(deaths) & (exposure > 0)
    faults.note(
        held & (deaths > 3 * exposure + 5) & (groups.start < 90),
        lambda row, at: (
            f"there are {deaths[row, at]:g} deaths at age {groups.name(at)}, in an exposure of "
            f"only {exposure[row, at]:g}. Check whether the two are swapped, or in other units."
        ),
    )
    overlap = (groups.start[:, None] < groups.stop) & (groups.start < groups.stop[:, None])
    np.fill_diagonal(overlap, False)
    if overlap.any():
        faults.note(
            held & (held @ overlap),
            lambda row, at: (
                f"the age groups {groups.name(at)} and "
                f"{groups.name(int((held[row] & overlap[at]).argmax()))} overlap. Keep one of them."
            ),
        )
    faults.note(
        ~held.any(axis=1, keepdims=True), lambda row, at: "no age has both deaths and exposure."
    )
    return np.where(held, deaths, 0), np.where(held, exposure, 0)


def check_censuses(
    first: Array, second: Array, groups: Groups, years: float, faults: Faults
) -> None:
    if (groups.stop[:-1] != groups.start[1:]).any() or np.isfinite(groups.stop[-1]):
        raise ModelTablesError(
            "a census needs age groups that follow each other with no gap or overlap, and an open "
            "last group, such as 85+."
        )
    if np.sum(groups.start >= groups.start[0] + years) < 4:
        raise ModelTablesError("the censuses have too few age groups to follow their cohorts.")
    for name, counts in (("the first census", first), ("the second census", second)):
        faults.check_counts(name, counts, groups)
        faults.note(
            np.isnan(counts), lambda row, at, n=name: f"{n} has no count at age {groups.name(at)}."
        )
        faults.note(
            ~(counts > 0).any(axis=1, keepdims=True), lambda row, at, n=name: f"{n} counts no one."
        )


def check_cohorts(
    first: Array, second: Array, groups: Groups, years: float, trusted: Array, faults: Faults
) -> None:
    """A closed cohort cannot grow, though errors of age may make it seem to, a little."""
    # Each closed group of the first census is spread evenly; the open one has no width to spread.
    born, widths = np.append(groups.start, np.inf) - years, groups.stop - groups.start
    share = np.diff((born[:, None] - groups.start[:-1]).clip(0, widths[:-1]) / widths[:-1], axis=0)
    share = np.column_stack([share, np.isinf(groups.stop)])
    kept = np.flatnonzero(trusted & (groups.start >= groups.start[0] + years))
    before, second, names = (
        first @ share[kept].T,
        second[:, kept],
        [groups.name(at) for at in kept.tolist()],
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = second / (before + 4 * np.sqrt(before) + 1)
        grown = second.sum(axis=1) / before.sum(axis=1)
    cause = "Migration, a change in coverage, or swapped censuses may be the cause."
    faults.note(
        growth > _MOST_GROWTH,
        lambda row, at: (
            f"the cohort aged {names[at]} at the second census grew from {before[row, at]:,.0f} to "
            f"{second[row, at]:,.0f}, which errors of age do not explain. {cause}"
        ),
    )
    faults.note(
        (grown > 1.03)[:, None] & (growth == np.nanmax(growth, axis=1, keepdims=True, initial=0)),
        lambda row, at: (
            f"the cohorts grew by {grown[row] - 1:.0%} between the censuses, most of all that aged "
            f"{names[at]} at the second. {cause}"
        ),
    )
