"""The classical methods: published regressions that turn each share dead into a dated probability.

The files of coefficients beside this one hold the constants of the works in `CITATIONS`. The
standards are those of the IUSSP's Tools for Demographic Estimation (Moultrie et al. 2013).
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
    "trussell": Message("Brass, with Trussell's coefficients (United Nations 1983, Manual X)"),
    "palloni-heligman": Message("Brass, with the coefficients of Palloni and Heligman (1985)"),
    "timaeus": Message("Timæus (1992), dated as in Brass and Bamgboye (1981)"),
    "timaeus-zaba-ali": Message("Timæus, Zaba and Ali (2001)"),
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
def _published(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(name).with_suffix(".csv"))


def method_for_children(family: str) -> str:
    families = _published("children_coefficients")["model"].unique().tolist()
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
    table = _published("children_coefficients")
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


def of_parents(inquiry: Inquiry, alive: Array, mean_age: Array, is_father: Array) -> Measured:
    is_father = is_father[:, None]
    table = _published("parents_coefficients").set_index(["parent", "n"])
    n = np.arange(10, 55, WIDTH)  # the age at which each group of respondents ends
    # The oldest groups have no coefficients for fathers, and so no estimate.
    mothers, fathers = (
        table.loc[parent].reindex(n)[["from_age", "to_age", *"abcd"]].to_numpy().T[:, None]
        for parent in ("mother", "father")
    )
    start, stop, a, b, c, d = np.where(is_father, fathers, mothers)
    next_alive = np.column_stack([alive[:, 1:], np.full(len(alive), np.nan)])
    survival = a + b * mean_age + c * alive + np.where(is_father, d * next_alive, 0)
    inquiry.faults.note_rows(
        is_father[:, 0] & np.isnan(survival).all(axis=1),
        Message(
            "for fathers, the classical method needs two age groups in a row between ages 5 and "
            "44. The direct method can do with one."
        ),
    )

    exposure = np.where(is_father, n + _PREGNANCY, n - WIDTH / 2)
    years_to_80 = 80 - mean_age + _PREGNANCY * is_father
    with np.errstate(divide="ignore", invalid="ignore"):
        middle_alive = np.where(is_father, np.sqrt(alive * next_alive), alive)
        correction = (np.log(1 - exposure / years_to_80) - np.log(middle_alive)) / 3
    years_ago = exposure / 2 * (1 + correction)
    start, stop = (np.nan_to_num(ages).astype(int) for ages in (start, stop))
    return Measured(1 - survival, start, stop, years_ago, {"share_alive": alive})


def of_siblings(alive: Array) -> Measured:
    n, a, b, c, d = _published("siblings_coefficients")[list("nabcd")].to_numpy().T
    with np.errstate(divide="ignore", invalid="ignore"):
        years_ago = c - d * np.log(alive)
    start, stop = np.full(alive.shape, 15), np.broadcast_to(n.astype(int), alive.shape)
    return Measured(1 - (a + b * alive), start, stop, years_ago, {"share_alive": alive})


def estimates(inquiry: Inquiry, measured: Measured, conversion: str = "model") -> Estimates:
    """Each probability converted to the question's entry, with its date."""
    probability, entry = measured.probability, inquiry.question.entry
    is_usable = (probability > 0) & (probability < 1)
    inquiry.faults.note_rows(
        ~is_usable.any(axis=1), Message("no age group gives a survival between 0 and 1.")
    )
    doubt = Message(
        "the answers at age {age} give a survival that is not between 0 and 1, so no estimate."
    )
    inquiry.warn_of(~is_usable & ~np.isnan(probability), doubt)

    measured = measured._replace(probability=np.where(is_usable, probability, np.nan))
    if conversion == "iussp":
        levels = _by_logit_shift(inquiry, measured)
        is_beyond = np.zeros(levels.shape, bool)
    else:
        levels = _by_model(inquiry, measured, _AGES_OF[entry])
        is_beyond = _beyond_tables(inquiry, levels)

    years_ago = _credible(measured.years_ago)
    doubt = Message(
        "the method gives no date for the answers at age {age}, so their year is empty."
    )
    inquiry.warn_of(is_usable & np.isnan(years_ago), doubt)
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
        working["infant_mortality"] = probability_of(_by_model(inquiry, measured, (0, 1)))
    return Estimates(np.floor(date), {entry: levels}, working, ~np.isnan(levels), is_beyond)


def _by_model(inquiry: Inquiry, measured: Measured, wanted: tuple[int, int]) -> Array:
    """The level at the wanted ages, in the model's table that has each probability."""
    given, levels = level_of(measured.probability), np.full(measured.probability.shape, np.nan)
    for ladder, rows in inquiry.ladders():
        for group in np.flatnonzero(~np.isnan(given[rows]).all(axis=0)):
            ages = measured.start[rows[0], group], measured.stop[rows[0], group]
            levels[rows, group] = ladder.converted(given[rows, group], ages, wanted)
    return levels


def _beyond_tables(inquiry: Inquiry, levels: Array) -> Array:
    """Which levels the model's tables do not reach. A warning names them."""
    is_beyond = np.zeros(levels.shape, bool)
    for ladder, rows in inquiry.ladders():
        is_beyond[rows] = (levels[rows] < ladder.reach[0]) | (levels[rows] > ladder.reach[1])
    doubt = Message(
        "the answers at age {age} lie beyond the model's tables, so its nearest shape is used."
    )
    inquiry.warn_of(is_beyond, doubt)
    return is_beyond


def _by_logit_shift(inquiry: Inquiry, measured: Measured) -> Array:
    """The level of 45q15, once the logits of a standard are shifted to give each probability."""
    standards, family = _published("iussp_standards"), inquiry.models[0].name
    standard = standards[standards["standard"] == family]
    if standard.empty or any(inquiry.countries):
        raise ModelTablesError(
            "the IUSSP's conversion takes no country, and only these models: {families}.",
            argument="conversion",
            families=", ".join(standards["standard"].unique()),
        )

    def odds_of_dying(age: Array | int) -> Array:
        return np.asarray(np.exp(2 * np.interp(age, standard["age"], standard["logit"])))

    survival = 1 - measured.probability
    with np.errstate(divide="ignore", invalid="ignore"):
        room = survival * odds_of_dying(measured.stop) - odds_of_dying(measured.start)
        factor = np.where(room > 0, measured.probability / room, np.nan)
    doubt = Message(
        "no shift of the standard gives the answers at age {age}, so there is no estimate."
    )
    inquiry.warn_of((room <= 0) & (survival > 0), doubt)
    return level_of(1 - (1 + factor * odds_of_dying(15)) / (1 + factor * odds_of_dying(60)))


def _credible(years_ago: Array) -> Array:
    """Older respondents tell of earlier times. Where a formula turns back, it has broken down."""
    earliest = np.fmax.accumulate(years_ago, axis=1)
    return np.where((years_ago > 0) & (years_ago >= earliest), years_ago, np.nan)
