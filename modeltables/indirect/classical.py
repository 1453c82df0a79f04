"""The classical methods: published regressions that turn each share dead into a dated probability.

The three files of coefficients beside this one hold the constants of the works in `CITATIONS`.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from modeltables._errors import ModelTablesError
from modeltables._messages import Message
from modeltables.indirect.inquiry import WIDTH, Inquiry
from modeltables.indirect.ladder import level_of, probability_of
from modeltables.indirect.result import Estimates
from modeltables.table.arrays import Array

CITATIONS = {
    "trussell": "Brass, with Trussell's coefficients (United Nations 1983, Manual X)",
    "palloni-heligman": "Brass, with the coefficients of Palloni and Heligman (1985)",
    "timaeus": "Timæus (1992), dated as in Brass and Bamgboye (1981)",
    "timaeus-zaba-ali": "Timæus, Zaba and Ali (2001)",
}
_AGES_OF = {"5q0": (0, 5), "45q15": (15, 60)}
_PREGNANCY = 0.75  # years: a father is only known to have been alive at the conception


class Measured(NamedTuple):
    """The probability of dying that each group's answers give. All are (rows, groups)."""

    probability: Array
    start: Array  # of the ages that it spans
    stop: Array
    years_ago: Array
    working: dict[str, Array]  # the columns of the printed table that lead to it


@cache
def _coefficients(relatives: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(f"{relatives}_coefficients.csv"))


def method_for_children(family: str) -> str:
    families = _coefficients("children")["model"].unique().tolist()
    if family not in families:
        raise ModelTablesError(
            'the classical method has no coefficients for model "{model}". Choose one of '
            "{families}, or use the direct method, which takes any model.",
            argument="model",
            model=family,
            families=", ".join(families),
        )
    return "trussell" if family.startswith("cd-") else "palloni-heligman"


def of_children(
    inquiry: Inquiry, share_dead: Array, parity: Array, family: str, mean_age: Array | float
) -> Measured:
    table = _coefficients("children")
    x, a, b, c, d, e, f, g = table.loc[table["model"] == family, list("xabcdefg")].to_numpy().T
    inquiry.faults.note_rows(
        ~((parity[:, 0] >= 0) & (parity[:, 1:3] > 0).all(axis=1)),
        Message(
            "the classical method needs the children born to women aged 15-19, 20-24 and 25-29. "
            "The direct method can do without some of them."
        ),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        first_ratio, second_ratio = parity[:, [0]] / parity[:, [1]], parity[:, [1]] / parity[:, [2]]
        multiplier = a + b * first_ratio + c * second_ratio + d * mean_age
        years_ago = e + f * first_ratio + g * second_ratio
        probability = multiplier * share_dead
    working = {"parity": parity, "share_dead": share_dead, "multiplier": multiplier}
    start, stop = np.zeros(parity.shape, int), np.broadcast_to(x.astype(int), parity.shape)
    return Measured(probability, start, stop, years_ago, working)


def of_parents(alive: Array, mean_age: Array, is_father: Array) -> Measured:
    is_father = is_father[:, None]
    table = _coefficients("parents").set_index(["parent", "n"])
    n = np.arange(10, 55, WIDTH)  # the age at which each group of respondents ends
    # The oldest groups have no coefficients for fathers, and so no estimate.
    mothers, fathers = (
        table.loc[parent].reindex(n)[["from_age", "to_age", *"abcd"]].to_numpy().T[:, None]
        for parent in ("mother", "father")
    )
    start, stop, a, b, c, d = np.where(is_father, fathers, mothers)
    next_alive = np.column_stack([alive[:, 1:], np.full(len(alive), np.nan)])
    survival = a + b * mean_age + c * alive + np.where(is_father, d * next_alive, 0)

    exposure = np.where(is_father, n + _PREGNANCY, n - WIDTH / 2)
    years_to_80 = 80 - mean_age + _PREGNANCY * is_father
    with np.errstate(divide="ignore", invalid="ignore"):
        middle_alive = np.where(is_father, np.sqrt(alive * next_alive), alive)
        correction = (np.log(1 - exposure / years_to_80) - np.log(middle_alive)) / 3
    years_ago = exposure / 2 * (1 + correction)
    start, stop = (np.nan_to_num(ages).astype(int) for ages in (start, stop))
    return Measured(1 - survival, start, stop, years_ago, {"share_alive": alive})


def of_siblings(alive: Array) -> Measured:
    n, a, b, c, d = _coefficients("siblings")[list("nabcd")].to_numpy().T
    with np.errstate(divide="ignore", invalid="ignore"):
        years_ago = c - d * np.log(alive)
    start, stop = np.full(alive.shape, 15), np.broadcast_to(n.astype(int), alive.shape)
    return Measured(1 - (a + b * alive), start, stop, years_ago, {"share_alive": alive})


def estimates(inquiry: Inquiry, measured: Measured) -> Estimates:
    """Each probability as the entry of the model's table that has it, with its date."""
    probability, entry = measured.probability, inquiry.question.entry
    is_usable = (probability > 0) & (probability < 1)
    inquiry.faults.note_rows(
        ~is_usable.any(axis=1), Message("no age group gives a survival between 0 and 1.")
    )
    doubt = "the answers at age {age} give a survival that is not between 0 and 1, so no estimate."
    inquiry.warn_of(~is_usable & ~np.isnan(probability), Message(doubt))

    measured_levels = level_of(np.where(is_usable, probability, np.nan))
    levels, infant_levels = np.full((2, *probability.shape), np.nan)
    is_beyond = np.zeros(probability.shape, bool)
    for ladder, rows in inquiry.ladders():
        for group in np.flatnonzero(is_usable[rows].any(axis=0)):
            ages = measured.start[rows[0], group], measured.stop[rows[0], group]
            given = measured_levels[rows, group]
            levels[rows, group] = ladder.converted(given, ages, _AGES_OF[entry])
            infant_levels[rows, group] = ladder.converted(given, ages, (0, 1))
        is_beyond[rows] = (levels[rows] < ladder.reach[0]) | (levels[rows] > ladder.reach[1])
    doubt = "the answers at age {age} lie beyond the model's tables, so its nearest shape is used."
    inquiry.warn_of(is_beyond, Message(doubt))

    years_ago = _credible(measured.years_ago)
    doubt = "the method gives no date for the answers at age {age}, so their year is empty."
    inquiry.warn_of(is_usable & np.isnan(years_ago), Message(doubt))
    date = inquiry.date[:, None] - years_ago
    groups = inquiry.question.groups
    spans = np.char.add((measured.stop - measured.start).astype(str), "q")
    working = {
        "age_group": np.array([groups.name(group) for group in range(len(groups.start))]),
        **measured.working,
        "measure": np.char.add(spans, measured.start.astype(str)),
        "probability": probability,
        "years_ago": years_ago,
        "date": date,
    }
    if entry == "5q0":
        working["infant_mortality"] = probability_of(infant_levels)
    return Estimates(np.floor(date), {entry: levels}, working, is_usable)


def _credible(years_ago: Array) -> Array:
    """Older respondents tell of earlier times. Where a formula turns back, it has broken down."""
    earliest = np.fmax.accumulate(years_ago, axis=1)
    return np.where((years_ago > 0) & (years_ago >= earliest), years_ago, np.nan)
