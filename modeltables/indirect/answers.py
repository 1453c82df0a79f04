"""The answers as shares dead, and the checks that they are possible and plausible."""

from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting
from modeltables.indirect.inquiry import PARENTS, Inquiry
from modeltables.table.arrays import Array

_MANY = 1e5  # stands for the respondents of a group, where only means or shares are known
_MOST_CHILDREN = 16  # for each woman, on average
_FEWEST_CHILDREN = 0.1  # of one sex, for each woman aged 30 or more
_MOST_DEAD = 0.6  # of children, and of the relatives of young respondents
# No population has fewer. The parents are those of people aged 25 or more.
_FEWEST_CHILDREN_DEAD, _FEWEST_PARENTS_DEAD = 0.001, 0.01
_ENOUGH = 30  # answers, for a share to be judged
_NEVER_ALL_DEAD = 200  # respondents, of whom some are sure to have a living relative
_ROUNDING_STEPS = (0.001, 0.01)
_MEAN_AGES = {"mother": (18, 40), "father": (20, 55)}


class Answers(NamedTuple):
    """Each array is (rows, groups). A group with no answers has the share NaN and the size 0."""

    share_dead: Array
    size: Array  # the number of children, or of respondents
    rounding: Array  # the variance that rounding has added to the share


def of_children(inquiry: Inquiry) -> tuple[Answers, Array]:
    """The answers, and the mean number of children born to each woman."""
    born, dead, faults = inquiry.counts["born"], inquiry.counts["dead"], inquiry.faults
    women = inquiry.counts.get("women", np.ones_like(born))
    are_means = _are_all_ones(women)
    name = inquiry.question.groups.name
    for row, group in faults.new(dead > born):
        faults[row] = Message(
            "women aged {age} have {dead:g} children dead, but only {born:g} born.",
            age=name(group),
            dead=dead[row, group],
            born=born[row, group],
        )
    for row, group in faults.new((born > 0) & ~(women > 0)):
        faults[row] = Message("at age {age} there are children, but no women.", age=name(group))
    parity = _ratio(born, women)
    _check_parity(inquiry, parity, women, are_means)

    scale = _scale(women, born)
    share = _ratio(dead, born)
    size = np.where(np.isnan(share), 0, born * scale)
    for row, group in faults.new((share > _MOST_DEAD) & _is_telling(share, size)):
        faults[row] = Message(
            "{share:.0%} of the children of women aged {age} are dead. Check whether these are the "
            "surviving children.",
            share=share[row, group],
            age=name(group),
        )
    _check_not_too_few(inquiry, share, size, _FEWEST_CHILDREN_DEAD)
    step = _rounding_step(dead, women, are_means)
    answers = Answers(share, size, np.nan_to_num(_ratio(step, parity)) ** 2 / 12)
    _check_deaths(inquiry, answers, has_people=born > 0)

    noise = np.sqrt(_ratio(parity, women * scale))
    falls = _change(parity) < -0.02 * parity - 3 * noise
    doubt = Message(
        "women aged {age} report fewer children than younger women. Some may be omitted."
    )
    inquiry.warn_of(falls, doubt)
    return answers, parity


def of_relatives(inquiry: Inquiry, total_name: str) -> Answers:
    """From the counts `alive` and `total_name`, of parents or of siblings."""
    alive, faults, groups = inquiry.counts["alive"], inquiry.faults, inquiry.question.groups
    total = inquiry.counts.get(total_name, np.where(np.isnan(alive), np.nan, 1))
    for row, group in faults.new(alive > total):
        faults[row] = Message(
            "at age {age}, the share alive is above 1: it is {alive:g} of {total:g}.",
            age=groups.name(group),
            alive=alive[row, group],
            total=total[row, group],
        )
    size = total * _scale(total, alive)
    is_blank = (alive == 0) & (size >= _NEVER_ALL_DEAD)
    share = np.where(is_blank, np.nan, 1 - _ratio(alive, total))
    size = np.where(np.isnan(share), 0, size)
    is_young = groups.start < 25
    falls_with_age = np.nansum(_change(share), axis=1, keepdims=True) < -0.2
    is_swapped = (share > _MOST_DEAD) & _is_telling(share, size) & is_young
    is_swapped |= falls_with_age & (_change(share) < 0) & (size >= _NEVER_ALL_DEAD)
    for row, group in faults.new(is_swapped):
        faults[row] = Message(
            "the share alive is {share:.1%} at age {age}, which is far from any usual pattern. "
            "Check whether the living and the dead are swapped, or shares are mixed with counts.",
            share=1 - share[row, group],
            age=groups.name(group),
        )
    if inquiry.question is PARENTS:
        _check_not_too_few(inquiry, share, size * (groups.start >= 25), _FEWEST_PARENTS_DEAD)
    answers = Answers(share, size, np.zeros_like(share))
    _check_deaths(inquiry, answers, has_people=(total > 0) & ~is_blank)
    inquiry.warn_of(
        is_blank, Message("no relative is alive at age {age}, so that is taken as blank.")
    )
    noise = np.sqrt(_ratio(np.full_like(share, 0.5), size))
    doubt = Message(
        "the share alive is higher at age {age} than at younger ages. Check those answers."
    )
    inquiry.warn_of(_change(share) < -np.fmax(0.05, 2 * noise), doubt)
    return answers


def warn_if_sizes_are_unknown(inquiry: Inquiry, name: str) -> None:
    """`name` is the keyword of the number of people who answered."""
    unknown = _are_all_ones(inquiry.counts.get(name, np.ones((inquiry.keys.size, 1))))
    doubt = Message(
        "the number of people who answered is not known, so the limits are those of a census.",
        remedy="For a survey, give the number in each age group with {setting}.",
        setting=Setting("people", python=f"`{name}=`"),
    )
    inquiry.warn_of(unknown, doubt)


def checked_mean_age(inquiry: Inquiry, is_father: Array, is_needed: Array) -> Array:
    """The parents' mean age at a birth, as (rows, groups). It is never guessed."""
    if inquiry.mean_age is None:
        raise ModelTablesError(
            "the method needs the mean age of the parents at the births of the last year.",
            remedy=[
                Message("Give it with {setting}.", setting=Setting("mean_age")),
                Message(
                    "To compute it from those births, use {setting}.",
                    setting=Setting("births", python="`indirect.mean_age`"),
                ),
            ],
            argument="mean_age",
        )
    mean_age = inquiry.mean_age
    youngest, oldest = np.where(is_father[:, None], _MEAN_AGES["father"], _MEAN_AGES["mother"]).T
    is_possible = (mean_age >= youngest[:, None]) & (mean_age <= oldest[:, None])
    inquiry.faults.note_rows(
        (is_needed & np.isnan(mean_age)).any(axis=1),
        Message(
            "the mean age of these parents at a birth is not known.",
            remedy="Give it with {setting}.",
            argument="mean_age",
            setting=Setting("mean_age"),
        ),
    )
    for row, group in inquiry.faults.new(is_needed & ~is_possible):
        inquiry.faults[row] = Message(
            "the mean age of the parents at a birth is {age:g}. It must be from {low} to {high}.",
            argument="mean_age",
            age=mean_age[row, group],
            low=youngest[row],
            high=oldest[row],
        )
    of_fathers, of_mothers = (
        mean_age[is_possible & rows[:, None]] for rows in (is_father, ~is_father)
    )
    if len(of_fathers) and len(of_mothers) and of_fathers.mean() <= of_mothers.mean():
        warn("fathers are usually older than mothers. Check the two mean ages.")
    return np.where(is_possible, mean_age, oldest[:, None])  # the rest weigh nothing


def _check_parity(inquiry: Inquiry, parity: Array, women: Array, are_means: Array) -> None:
    faults, groups = inquiry.faults, inquiry.question.groups
    for row, _ in faults.new((parity > _MOST_CHILDREN) & are_means):
        faults[row] = Message(
            "the children are counts, but the number of women is missing. Give all the women of "
            "each age group, with or without children.",
            argument="women",
        )
    is_too_low = (parity < _FEWEST_CHILDREN) & (parity > 0) & (women >= _ENOUGH)
    for row, group in faults.new((parity > _MOST_CHILDREN) | (is_too_low & (groups.start >= 30))):
        faults[row] = Message(
            "women aged {age} have {parity:.3g} children each. Check that the children and the "
            "women are both counts, in the same unit.",
            age=groups.name(group),
            parity=parity[row, group],
        )
    is_teenage = groups.start < 20
    for row, group in faults.new((parity > 2) & is_teenage & ((women >= _ENOUGH) | are_means)):
        faults[row] = Message(
            "women aged {age} have {parity:.3g} children each. Check whether the women and the "
            "children are swapped.",
            age=groups.name(group),
            parity=parity[row, group],
        )


def _check_not_too_few(inquiry: Inquiry, share: Array, size: Array, fewest: float) -> None:
    deaths, total = np.nansum(share * size, axis=1), size.sum(axis=1)
    is_too_few = (deaths > 0) & (deaths + 2 * np.sqrt(deaths.clip(0)) < fewest * total)
    for row, _ in inquiry.faults.new(is_too_few[:, None]):
        inquiry.faults[row] = Message(
            "only {share:.2%} are reported dead, which is less than in any population. Check "
            "whether the dead are in another unit, such as percentages.",
            share=deaths[row] / total[row],
        )


def _check_deaths(inquiry: Inquiry, answers: Answers, has_people: Array) -> None:
    is_missing = np.isnan(answers.share_dead)
    inquiry.faults.note_rows(is_missing.all(axis=1), Message("no age group has answers."))
    inquiry.faults.note_rows(
        ~(answers.share_dead > 0).any(axis=1),
        Message("no death is reported, so there is nothing to estimate from. Use a larger area."),
    )
    doubt = Message("a count is missing at age {age}, so the answers of that age are left out.")
    inquiry.warn_of(is_missing & has_people, doubt)


def _rounding_step(dead: Array, women: Array, are_means: Array) -> Array:
    """The last decimal of the mean dead, if it was rounded, as in a survey's report: (rows, 1)."""
    steps = np.zeros((len(dead), 1))
    slack = np.where(are_means, 1e-9, 0.501)  # a count made from a mean may be rounded again
    for step in _ROUNDING_STEPS:
        misses = np.abs(np.round(_ratio(dead, women) / step) * step * women - dead)
        steps[~(misses > slack).any(axis=1)] = step
    return steps


def _is_telling(share: Array, size: Array) -> Array:
    """The groups that are large enough to be judged alone, or whose whole area agrees with them."""
    pooled = _ratio(np.nansum(share * size, axis=1), size.sum(axis=1))
    return np.asarray((size >= _ENOUGH) | (pooled > _MOST_DEAD)[:, None])


def _scale(people: Array, values: Array) -> Array:
    """From means or shares to counts: (rows, 1). Whole values of one person each are counts."""
    has_fractions = (values % 1 > 0).any(axis=1, keepdims=True)
    return np.where(_are_all_ones(people) & has_fractions, _MANY, 1)


def _are_all_ones(people: Array) -> Array:
    """The rows in which no number of people is given, or every group has one: (rows, 1)."""
    return np.asarray(((people == 1) | np.isnan(people)).all(axis=1, keepdims=True))


def _change(values: Array) -> Array:
    """From the group before; NaN for the first."""
    with np.errstate(invalid="ignore"):
        return np.diff(values, axis=1, prepend=np.nan)


def _ratio(above: Array, below: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(below > 0, above / below, np.nan)
