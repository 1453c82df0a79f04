"""The public functions that turn answers about relatives into entries."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from modeltables._api import ModelSource, Unnamed, contents_of
from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Setting
from modeltables.indirect import answers, classical, direct, reporting, sexes
from modeltables.indirect.inquiry import CHILDREN, PARENTS, SIBLINGS, gather
from modeltables.indirect.result import to_frame
from modeltables.model.contents import Contents
from modeltables.report.bad_rows import ON_ERROR
from modeltables.table.arrays import Array, as_floats
from modeltables.table.groups import Groups
from modeltables.table.history import recorded_data
from modeltables.table.indexed import aligned

WORLD, WEST = Unnamed("world"), Unnamed("cd-west")
METHODS = {
    "children": ("direct", "classical", "trussell", "palloni-heligman"),
    "parents": ("direct", "classical", "timaeus"),
    "siblings": ("classical", "timaeus-zaba-ali"),
}
_SEX_OF_PARENT = {"mother": "female", "father": "male"}


@recorded_data
def children(
    born: ArrayLike,
    dead: ArrayLike,
    *,
    women: ArrayLike | None = None,
    ages: ArrayLike,
    date: ArrayLike | None = None,
    sex: ArrayLike = "both",
    method: str = "direct",
    model: ModelSource = WORLD,
    country: ArrayLike | None = None,
    mean_age: ArrayLike | None = None,
    split_sexes: bool = False,
    exact: bool = False,
    design_effect: float = 1,
    years: int | Iterable[int] | None = None,
    labels: Mapping[str, Any] | None = None,
    on_error: str = "raise",
) -> pd.DataFrame:
    """Estimate 5q0 from the children ever born, and those dead, by the age of their mothers.

    The result is a frame of entries that `lookup` and `fit` take. The direct method gives a row
    for the middle of each of the last 20 calendar years, with 95% limits. A classical method gives
    a row for each age group, with the probability that it measures and its date. The frame's
    `attrs` name the method, the models and the countries.

    Args:
        born, dead: The children, with the mothers' ages on the last axis and any areas before it.
            NaN is a missing group.
        women: All the women of each group, with or without children. Without them, `born` and
            `dead` are means for each woman.
        ages: The first age of each five-year group, or labels such as "15-19". Those from 15 to 49
            are used.
        date: The time of the census or survey, as a year with decimals. It is required.
        sex: That of the children: "male", "female" or "both".
        method: "direct" or "classical". The classical one is also called "trussell" for the
            families of Coale and Demeny, and "palloni-heligman" for those of the UN.
        model, country: The age pattern, as in `lookup`. The classical method takes one of those
            nine families, by default cd-west.
        mean_age: The mean age of mothers at a birth. Only the UN's coefficients use it.
        split_sexes: Whether to split the 5q0 of both sexes by the sex pattern of the country, or
            else of the model.
        exact: Whether the answers are free of errors of reporting, as simulated ones are.
        design_effect: How many of these people are worth one of a simple random sample.
        years: The calendar years to keep. Default: all.
        labels: What tells the areas apart, by name. Default: the index of a frame of counts.
        on_error: "raise"; "flag", to give a bad area one empty row with the reason in its status;
            or "skip", to leave it out with a warning. With "flag", estimates that no table of the
            model comes near have the status "extrapolated". Drop the status before a merge.

    >>> women, ages = [2695, 2095, 1828, 1605, 1362], [15, 20, 25, 30, 35]
    >>> born, dead = [557, 2633, 4757, 6085, 6722], [40, 130, 312, 435, 636]
    >>> children(born, dead, women=women, ages=ages, date=1976.5, years=1970).round(2)
       year   sex   5q0  5q0_low  5q0_high
    0  1970  both  0.07     0.04       0.1
    """
    _check_options("children", method, on_error, design_effect)
    if isinstance(model, Unnamed) and method != "direct":
        model = "un-general" if method == "palloni-heligman" else "cd-west"
    inquiry = gather(
        CHILDREN,
        {"born": born, "dead": dead, "women": women},
        ages=ages,
        date=date,
        sex=sex,
        mean_age=mean_age,
        model=_chosen(model, country),
        country=country,
        labels=labels,
    )
    reported, parity = answers.of_children(inquiry)
    family = inquiry.models[0].name
    name = method if method == "direct" else classical.method_for_children(family)
    if method not in (name, "classical"):
        raise ModelTablesError(
            'model "{model}" takes the method {right}, not {wrong}.',
            argument="method",
            model=family,
            right=name,
            wrong=method,
        )
    if mean_age is not None and name != "palloni-heligman":
        warn("the mean age is not used, as only the classical method for the UN's families has it.")
    if method == "direct":
        answers.warn_if_sizes_are_unknown(inquiry, "women")
        reported = reported._replace(size=reported.size / design_effect)
        estimates = direct.of_children(inquiry, reported, parity, exact)
    else:
        mothers_age: Array | float = 0.0
        if name == "palloni-heligman":
            is_father = np.zeros(len(parity), bool)
            mothers_age = answers.checked_mean_age(inquiry, is_father, reported.size > 0)
        measured = classical.of_children(inquiry, reported.share_dead, parity, family, mothers_age)
        estimates = classical.estimates(inquiry, measured)
    if split_sexes:
        estimates = sexes.split(inquiry, estimates)
    return to_frame(inquiry, estimates, classical.CITATIONS.get(name, direct.NAME), years, on_error)


@recorded_data
def parents(
    alive: ArrayLike,
    respondents: ArrayLike | None = None,
    *,
    ages: ArrayLike,
    parent: ArrayLike = "mother",
    mean_age: ArrayLike | None = None,
    date: ArrayLike | None = None,
    method: str = "direct",
    model: ModelSource = WORLD,
    country: ArrayLike | None = None,
    conversion: str = "model",
    correct_bias: bool = False,
    exact: bool = False,
    design_effect: float = 1,
    years: int | Iterable[int] | None = None,
    labels: Mapping[str, Any] | None = None,
    on_error: str = "raise",
) -> pd.DataFrame:
    """Estimate 45q15 from the people of each age whose mother, or father, is alive.

    Reports of mothers usually put it about a fifth too low. A warning says so, and the limits
    allow for it. The result and the other arguments are those of `children`.

    Args:
        alive, respondents: Those whose parent is alive, and all who know whether the parent is.
            Without `respondents`, `alive` holds shares. The ages from 5 to 49 are used.
        parent: "mother" or "father", for all areas or for each.
        mean_age: The mean age of those parents at the births of the last year, which is required:
            one for all, one for each area, or one for each group in the shape of `alive`.
        method: "direct", or "classical", which is also called "timaeus" and by default takes the
            model cd-west.
        conversion: How a classical probability becomes 45q15. "model" takes the model's table that
            has it, as MORTPAK does. "iussp" shifts the logits of a standard, as the IUSSP's
            workbooks do.
        correct_bias: Whether to raise the shares dead by as much as they usually fall short of
            the UN's estimates.

    >>> alive, ages = [9918, 9819, 9665, 9415, 9005, 8374], range(5, 35, 5)
    >>> mothers = parents(alive, 10_000, ages=ages, mean_age=28.3, date=1997.8, correct_bias=True)
    >>> mothers[mothers["year"] == 1990].round(2)
        year     sex  45q15  45q15_low  45q15_high
    12  1990  female   0.14       0.07        0.26
    """
    _check_options("parents", method, on_error, design_effect)
    _check_conversion(conversion, method)
    if correct_bias and exact:
        raise ModelTablesError(
            "exact answers have no bias to correct. Leave out {correct} or {exact}.",
            argument="correct_bias",
            correct=Setting("correct_bias", True),
            exact=Setting("exact", True),
        )
    if isinstance(model, Unnamed) and method != "direct":
        model = "cd-west"
    inquiry = gather(
        PARENTS,
        {"alive": alive, "respondents": respondents},
        ages=ages,
        date=date,
        sex=_sex_of(parent),
        mean_age=mean_age,
        model=_chosen(model, country),
        country=country,
        labels=labels,
    )
    reported = answers.of_relatives(inquiry, "respondents")
    is_father = inquiry.keys.sexes == "male"
    parents_age = answers.checked_mean_age(inquiry, is_father, reported.size > 0)
    if correct_bias:
        reported = reporting.corrected(reported, is_father)
    if method == "direct":
        answers.warn_if_sizes_are_unknown(inquiry, "respondents")
        reported = reported._replace(size=reported.size / design_effect)
        estimates = direct.of_parents(inquiry, reported, parents_age, exact, correct_bias)
    else:
        measured = classical.of_parents(inquiry, 1 - reported.share_dead, parents_age, is_father)
        estimates = classical.estimates(inquiry, measured, conversion)
    citation = direct.NAME if method == "direct" else classical.CITATIONS["timaeus"]
    frame = to_frame(inquiry, estimates, citation, years, on_error)
    if not (exact or correct_bias):
        reporting.warn_of_bias(is_father, has_limits=method == "direct")
    return frame


@recorded_data
def siblings(
    alive: ArrayLike,
    total: ArrayLike | None = None,
    *,
    ages: ArrayLike,
    sex: ArrayLike,
    date: ArrayLike | None = None,
    method: str = "classical",
    model: ModelSource = WEST,
    country: ArrayLike | None = None,
    conversion: str = "model",
    exact: bool = False,
    years: int | Iterable[int] | None = None,
    labels: Mapping[str, Any] | None = None,
    on_error: str = "raise",
) -> pd.DataFrame:
    """Estimate 45q15 from the brothers or sisters who reached age 15, and those still alive.

    There is only the classical method, also called "timaeus-zaba-ali". It has no limits, so `exact`
    changes nothing. The result and the other arguments are those of `parents`.

    Args:
        alive, total: The siblings alive, and all who reached 15, by the age of the respondent.
            Without `total`, `alive` holds shares. The ages from 20 to 49 are used.
        sex: That of the siblings.

    >>> sisters = siblings([931, 918], 1000, ages=[25, 30], sex="female", date=2003.4)
    >>> sisters[["age_group", "measure", "probability", "date"]].round(2)
      age_group measure  probability     date
    0     25-29   15q15         0.08  1997.80
    1     30-34   20q15         0.09  1995.64
    """
    _check_options("siblings", method, on_error)
    _check_conversion(conversion, method)
    inquiry = gather(
        SIBLINGS,
        {"alive": alive, "total": total},
        ages=ages,
        date=date,
        sex=sex,
        mean_age=None,
        model=contents_of(model),
        country=country,
        labels=labels,
    )
    reported = answers.of_relatives(inquiry, "total")
    measured = classical.of_siblings(1 - reported.share_dead)
    estimates = classical.estimates(inquiry, measured, conversion)
    return to_frame(inquiry, estimates, classical.CITATIONS["timaeus-zaba-ali"], years, on_error)


def mean_age(births: ArrayLike, *, ages: ArrayLike) -> Any:
    """The mean age of the mothers, or the fathers, at the births of the year before an inquiry.

    `births` are counts and not rates, by the parent's age at the inquiry, which is on the last
    axis. The parents were half a year younger at the birth. An open last group is taken to be as
    wide as the one before it. An area with no births, or with a missing count, gets NaN.

    >>> mean_age([100, 300, 100], ages=["20-24", "25-29", "30-34"])
    27.0
    """
    given = aligned({"ages": ages, "births": births}, ("ages", "births"))
    counts = np.atleast_1d(as_floats(given["births"], "births"))
    groups = Groups.of(given["ages"], counts.shape[-1])
    if len(groups.start) < 2 or (counts < 0).any() or np.isinf(counts).any():
        raise ModelTablesError(
            "the births must be counts of 0 or more, in two or more age groups.", argument="births"
        )
    widths = groups.stop - groups.start
    middles = groups.start + np.where(np.isinf(widths), widths[-2], widths) / 2
    with np.errstate(invalid="ignore"):
        means = counts @ middles / counts.sum(axis=-1) - 0.5
    if isinstance(births, pd.DataFrame):
        return pd.Series(means, births.index, name="mean_age")
    return means if means.ndim else float(means)


def _check_options(relatives: str, method: str, on_error: str, design_effect: object = 1) -> None:
    check_choice("method", method, METHODS[relatives])
    check_choice("on_error", on_error, ON_ERROR)
    if not isinstance(design_effect, Real) or not 0 < float(design_effect) < np.inf:
        raise ModelTablesError(
            "the design effect must be a number above 0, such as 2, not {value}.",
            argument="design_effect",
            value=design_effect,
        )
    if design_effect != 1 and method != "direct":
        warn("the design effect is not used, because a classical method has no limits.")


def _check_conversion(conversion: str, method: str) -> None:
    check_choice("conversion", conversion, ("model", "iussp"))
    if conversion != "model" and method == "direct":
        raise ModelTablesError(
            "the direct fit converts nothing.",
            remedy="Add {classical}.",
            argument="conversion",
            classical=Setting("method", "classical"),
        )


def _chosen(model: ModelSource, country: object) -> Contents | None:
    """None stands for the regional model of each country."""
    return None if isinstance(model, Unnamed) and country is not None else contents_of(model)


def _sex_of(parent: Any) -> Any:
    names = np.asarray(parent, object)
    for name in dict.fromkeys(names.flat):
        check_choice("parent", name, _SEX_OF_PARENT)
    if isinstance(parent, pd.Series):  # its index pairs it with the counts
        return parent.map(_SEX_OF_PARENT)
    return np.where(names == "father", "male", "female")
