"""What each method needs of the censuses, beyond sound counts."""

from collections.abc import Callable

import numpy as np

from modeltables._messages import Message, Setting
from modeltables.fitting.census_counts import WIDTH, CensusCounts, Censuses
from modeltables.fitting.faults import Faults
from modeltables.table.arrays import Array
from modeltables.table.groups import Groups

_MOST_GROWTH = 1.5  # of one cohort between two censuses
_MOST_TOTAL_GROWTH = 1.03  # of all the cohorts together
_FEWEST_COHORTS = 4
_LOWEST_OPEN_AGE = 65
_FASTEST_CHANGE = 0.15  # of the whole population, in a year
_NONE_TRUSTED = Message("no cohort of the first census reaches the trusted ages.", argument="trust")


def check_each_design(
    counts: CensusCounts, check: Callable[[Censuses], Faults], faults: Faults
) -> None:
    for rows in counts.designs(faults):
        faults.update({int(rows[at]): fault for at, fault in check(counts.alike(rows)).items()})


def of_all(censuses: Censuses, fault: Message) -> Faults:
    return Faults(dict.fromkeys(range(len(censuses.first)), fault))


def faults_with_deaths(censuses: Censuses) -> Faults:
    """Completeness is measured on groups of five years, up to old age."""
    start, stop = censuses.groups
    if (is_odd := (stop[:-1] - start[:-1] != WIDTH) | (start[:-1] % WIDTH > 0)).any():
        fault = Message(
            "completeness needs single years of age or groups such as 20-24, in the censuses and "
            "in the deaths. But they share only the group {group}.",
            argument="ages",
            group=censuses.groups.name(int(is_odd.argmax())),
        )
        return of_all(censuses, fault)
    if start[-1] < _LOWEST_OPEN_AGE:
        fault = Message(
            "completeness needs people and deaths up to age {lowest} at least, but these counts "
            "end with the group {group}.",
            argument="ages",
            lowest=_LOWEST_OPEN_AGE,
            group=censuses.groups.name(-1),
        )
        return of_all(censuses, fault)
    faults, before, after = Faults(), censuses.first.sum(axis=1), censuses.second.sum(axis=1)
    faults.note_rows(~(_is_followed(censuses) & censuses.trusted).any(axis=1), _NONE_TRUSTED)
    for row in np.flatnonzero(np.abs(np.log(after / before)) > _FASTEST_CHANGE * censuses.span):
        faults[int(row)] = Message(
            "the population goes from {before:,.0f} to {after:,.0f} in {span:.1f} years. Check "
            "that both censuses count the same area, in the same unit.",
            before=before[row],
            after=after[row],
            span=censuses.span[row],
        )
    return Faults(_too_many_migrants(censuses) | faults)


def _is_followed(censuses: Censuses) -> Array:
    """The groups of the second census that hold only people of the first."""
    start = censuses.groups.start
    return np.asarray(start >= start[0] + censuses.span[:, None])


def _too_many_migrants(censuses: Censuses) -> Faults:
    faults = Faults()
    if censuses.migrants is not None:
        moved = np.abs(censuses.migrants).sum(axis=1)
        fault = Message(
            "there are more net migrants than people. They must be the numbers of the whole "
            "period, in the same unit as the censuses.",
            argument="migrants",
        )
        faults.note_rows(moved > (censuses.first + censuses.second).sum(axis=1), fault)
    return faults


def faults_without_deaths(censuses: Censuses) -> Faults:
    is_followed = _is_followed(censuses)
    faults = _too_many_migrants(censuses)
    too_few = Message("the censuses have too few age groups to follow their cohorts.")
    faults.note_rows(is_followed.sum(axis=1) < _FEWEST_COHORTS, too_few)
    is_followed &= censuses.trusted
    faults.note_rows(~is_followed.any(axis=1), _NONE_TRUSTED)
    _note_grown_cohorts(censuses, is_followed, faults)
    return faults


def _note_grown_cohorts(censuses: Censuses, is_followed: Array, faults: Faults) -> None:
    """Ordinary migration and errors of age may make a cohort grow, but only a little."""
    groups = censuses.groups
    before = (shares_moved(groups, censuses.span) @ censuses.first[..., None])[..., 0] * is_followed
    after = (
        censuses.second - (0 if censuses.migrants is None else censuses.migrants)
    ) * is_followed
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = after / (before + 4 * np.sqrt(before) + 1)  # beyond what chance can do
        total_growth = after.sum(axis=1) / before.sum(axis=1)
    causes = [
        Message("Migration, a change in coverage, or swapped censuses may be the cause."),
        Message(
            "If you know the migrants, give them with {migrants}.", migrants=Setting("migrants")
        ),
    ]
    for row, cohort in faults.new(growth > _MOST_GROWTH):
        faults[row] = Message(
            "the cohort aged {age} at the second census grew from {before:,.0f} to {after:,.0f}, "
            "which errors of age do not explain.",
            remedy=causes,
            age=groups.name(cohort),
            before=before[row, cohort],
            after=after[row, cohort],
        )
    grew_most = growth == growth.max(axis=1, keepdims=True)
    for row, cohort in faults.new((total_growth > _MOST_TOTAL_GROWTH)[:, None] & grew_most):
        faults[row] = Message(
            "the cohorts grew by {growth:.0%} between the censuses, most of all that aged {age} "
            "at the second.",
            remedy=causes,
            growth=total_growth[row] - 1,
            age=groups.name(cohort),
        )


def shares_moved(groups: Groups, years: Array) -> Array:
    """The share of each group (last axis) that is in each group so many years later, or earlier.

    Each group is spread evenly, and the open one over ten years.
    """
    earlier_ages = np.append(groups.start, np.inf) - years[..., None]
    widths = np.append(np.diff(groups.start), 10)
    below = (earlier_ages[..., None] - groups.start).clip(0, widths) / widths
    return np.asarray(np.diff(below, axis=-2))
