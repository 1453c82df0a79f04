"""Conflicts between the parts of a fit: its counts, its entries, its nation and its model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from modeltables._messages import Message, Setting, about
from modeltables.fitting import unusual_ages
from modeltables.fitting.death_counts import Completeness
from modeltables.fitting.doubts import Doubt, Fitted
from modeltables.fitting.entries import life_expectancy, measure
from modeltables.fitting.posterior import Block, Posterior, find_posterior
from modeltables.fitting.prior import Prior
from modeltables.table.arrays import Array, to_quotient
from modeltables.table.groups import Groups
from modeltables.table.plausible import faults_of, open_expectancies
from modeltables.table.tables import Tables

_FAR_LEVEL = 9  # years of e0 from the nation's, beyond two standard errors
_POSSIBLE_E0 = (15, 90)  # no population has been outside these, but for a year of famine or war
_FAR_ENTRY = 3  # standard errors
_ONLY_WIDE = 0.99  # the chance of the wide law
_UNSEEN_STRUCTURE = 0.2  # the error of a log rate
_TOO_COMPLETE = 1.1
_OLD_OPEN_AGE = 70


def find_doubts(block: Block, prior: Prior, fitted: Fitted, method: str) -> list[Doubt]:
    """Every test of a block. Where several fail, the likeliest cause comes first."""
    posterior = fitted.posterior
    levels = _far_levels(block, prior, posterior, method)
    is_far = np.any([level.size > 1 for level in levels], axis=0)
    scores = unusual_ages.band_scores(posterior.usual, block.ages, prior.pool is not None)
    if prior.pool is not None:
        of_pool = prior.pool.band_scores
        scores = np.where(np.abs(of_pool) > np.abs(scores), of_pool, scores)
    unusual = Doubt(
        "unusual ages",
        np.abs(scores).max(axis=1) * ~is_far,  # a wrong level makes every age unusual
        lambda row: unusual_ages.describe(scores[row]),
    )
    return [
        *levels,
        *_missed_entries(block, prior, fitted, method),
        *_implausible(block, posterior, fitted.groups, method),
        unusual,
        *fitted.doubts,
        _only_wide(posterior, prior),
    ]


class _Level(NamedTuple):
    e0: Array
    margin: Array  # two standard errors

    @staticmethod
    def of(block: Block, unknowns: Array, covariance: Array) -> "_Level":
        e0, slopes = life_expectancy(block.state(unknowns), block.ages)
        return _Level(e0, 2 * np.sqrt((slopes @ covariance * slopes).sum(axis=(1, 2))))

    def distance_from(self, e0: Array) -> Array:
        """Above 1 where it is far."""
        return np.asarray((np.abs(self.e0 - e0) - self.margin) / _FAR_LEVEL)


def _far_levels(block: Block, prior: Prior, posterior: Posterior, method: str) -> list[Doubt]:
    """Small areas may hide a wrong level that their pool shows, and a large one may leave it."""
    area = _Level.of(block, posterior.unknowns, posterior.covariance)
    of_area = _far_level(area, prior, method)
    if prior.pool is None:
        return [of_area]
    pool = _Level.of(block, prior.means[:, 0], prior.pool.covariance)
    of_pool = _far_level(pool, prior, method)

    def describe_pool(row: int) -> Message:
        return about(Message("its whole pool"), of_pool.describe(row))

    def describe_apart(row: int) -> Message:
        return Message(
            "e0 is {e0:.1f}, but that of its pool is {of_pool:.1f}.",
            remedy=_causes_of_level(area.e0[row] > pool.e0[row], method),
            e0=area.e0[row],
            of_pool=pool.e0[row],
        )

    is_untold = ~(of_area.size > 1)
    return [
        of_area,
        Doubt("level of the pool", of_pool.size * is_untold, describe_pool),
        Doubt("level in the pool", area.distance_from(pool.e0) * is_untold, describe_apart),
    ]


def _far_level(level: _Level, prior: Prior, method: str) -> Doubt:
    e0, margin = level
    beyond_any = 1 + np.maximum(e0 - _POSSIBLE_E0[1], _POSSIBLE_E0[0] - e0) - margin / 2

    def describe(row: int) -> Message:
        if np.isnan(prior.known_e0[row]):
            remedy = _causes_of_level(e0[row] > _POSSIBLE_E0[1], method)
            return Message("e0 is {e0:.1f}, which is not plausible.", remedy=remedy, e0=e0[row])
        if prior.has_reference:
            message = Message("e0 is {e0:.1f}, but that of the reference is {known:.1f}.")
        else:
            message = Message("e0 is {e0:.1f}, but that of the nation is about {known:.1f}.")
        message = message.with_values(e0=e0[row], known=prior.known_e0[row])
        return message.with_remedy(_causes_of_level(e0[row] > prior.known_e0[row], method))

    return Doubt("level", np.fmax(level.distance_from(prior.known_e0), beyond_any), describe)


def _causes_of_level(is_too_high: bool, method: str) -> list[Message]:
    if method == "censuses":
        return [Message("Migration, a change in coverage, or wrong dates may be the cause.")]
    years = Setting("deaths_years", python="`read_counts(deaths_years=)`")
    if not is_too_high:
        return [
            Message("The deaths may cover more years than the population does."),
            Message("If so, give their number of years with {years}.", years=years),
        ]
    return [
        Message("The register may miss deaths, or cover fewer years than the population does."),
        Message("If it misses deaths, use {share}.", share=Setting("completeness")),
        Message(
            "If the population is a sum over years, use {years}: 0.2 means one year of deaths "
            "for five of population.",
            years=years,
        ),
    ]


def _missed_entries(block: Block, prior: Prior, fitted: Fitted, method: str) -> list[Doubt]:
    """Compare each entry with what the counts and the model give without the entries."""
    if (entries := block.entries) is None:
        return []
    alone = find_posterior(block._replace(entries=None), prior, fitted.evidence)
    values, slopes = measure(entries.meeter, block.state(alone.unknowns))
    variances = entries.variances + (slopes @ alone.covariance * slopes).sum(axis=2)
    scores = np.nan_to_num((entries.values - values) / np.sqrt(variances))

    def describe(row: int) -> Message:
        at = int(np.abs(scores[row]).argmax())
        entry, pair = entries.meeter.entries[at], np.array([entries.values, values])[:, row, at]
        given, of_counts = to_quotient(np.exp(pair)) if entry.is_quotient else pair
        remedy = [Message("Check the entry, and give its standard error if it has one.")]
        if method == "fit" and (scores[row, at] > 0) == entry.is_quotient:
            remedy = [Message("The register may miss deaths."), _remedy_for_missing(entry.stop)]
        return Message(
            "the entry {entry}={given:.4g} conflicts with the counts, which lead to "
            "{of_counts:.4g}. The two are {score:.1f} standard errors apart.",
            remedy=remedy,
            entry=entry.name,
            given=given,
            of_counts=of_counts,
            score=abs(scores[row, at]),
        )

    return [Doubt("entry", np.abs(scores).max(axis=1) / _FAR_ENTRY, describe)]


def _remedy_for_missing(last_age: float) -> Message:
    if last_age <= 5:
        return Message("If it misses those of children, use {trust}.", trust=Setting("trust", "5+"))
    return Message(
        "To let the entry settle how many it misses, use {unknown}.",
        unknown=Setting("completeness", "unknown"),
    )


def _implausible(block: Block, posterior: Posterior, groups: Groups, method: str) -> list[Doubt]:
    """The check of every table. It is also made where the counts end, to show their faults."""
    tables = block.tables(posterior.unknowns)
    versions, open_age = [tables], groups.start.max()
    if _OLD_OPEN_AGE <= open_age < block.ages[-1] and open_age in block.ages:
        versions.append(_ending_at(tables, open_age))
    faults = [fault for version in versions for _, fault in faults_of(version)]
    faults = [fault for fault in faults if fault.kind != "young"]  # that is the model's choice
    if not faults:
        return []
    sizes = np.nan_to_num([fault.size for fault in faults])
    remedy = _causes_in_old_age(method)
    return [
        Doubt(
            "old ages",
            sizes.max(axis=0),
            lambda row: faults[sizes[:, row].argmax()].message.with_remedy(remedy),
        )
    ]


def _causes_in_old_age(method: str) -> list[Message]:
    cause = Message("Ages may be overstated, or people may be missed in one census.")
    if method == "fit":
        cause = Message("The register may miss deaths, or old ages may be overstated.")
    trust = Setting("trust", "0-69")
    return [cause, Message("To let the model fill in the old ages, use {trust}.", trust=trust)]


def few_old_deaths(tables: Tables, age: float, deaths: Array, exposure: Array) -> Doubt:
    """The open group as it was counted. The allowance for its structure could hide this fault."""
    size = np.zeros(tables.size)
    if age >= _OLD_OPEN_AGE and age in tables.ages:
        least_years = exposure / (deaths + 3 * np.sqrt(deaths) + 5)
        size = least_years / open_expectancies(_ending_at(tables, age), np.array(True))[1]

    def describe(row: int) -> Message:
        return Message(
            "the death rate at ages {age:g}+ is only {rate:.3g}, which is too low for those ages.",
            remedy=_causes_in_old_age("fit"),
            age=age,
            rate=deaths[row] / exposure[row],
        )

    return Doubt("old ages", size, describe)


def _ending_at(tables: Tables, age: float) -> Tables:
    width = int(np.searchsorted(tables.ages, age)) + 1
    qx, ax = tables.qx[:, :width].copy(), np.full((tables.size, width), np.nan)
    qx[:, -1], ax[:, -1] = tables.qx[:, -1], tables.ex[:, width - 1]
    return replace(tables, ages=tables.ages[:width], qx=qx, given_ax=ax)


def _only_wide(posterior: Posterior, prior: Prior) -> Doubt:
    if prior.pool is None:
        message = Message("the age pattern is unlike any that the model has seen.")
    else:
        message = Message("the table is unlike those of the other areas in its pool.")
    remedy = [
        Message("It follows the counts, so check them, unless a war or an epidemic explains it."),
        Message("Leave any wrong ages out with {trust}.", trust=Setting("trust")),
    ]
    size = posterior.wide_chance / _ONLY_WIDE
    return Doubt("wide law", size, lambda row: message.with_remedy(remedy), is_vague=True)


def unknown_structure(groups: Groups, errors: Array) -> Doubt:
    """The rate of a group such as 0+ says more of its age structure than of its mortality."""

    def describe(row: int) -> Message:
        return Message(
            "the death rate at ages {ages} depends mostly on how old the population is. Give the "
            "population in narrower age groups, even if the deaths are not.",
            ages=groups.name(int(errors[row].argmax())),
        )

    return Doubt("structure", errors.max(axis=1) / _UNSEEN_STRUCTURE, describe)


def too_complete(lower_limit: Array, prior: Completeness) -> Doubt:
    def describe(row: int) -> Message:
        return Message(
            "the register holds at least {times:.2f} times the deaths that the table has. The "
            "deaths may cover more years than the population does, or an entry may be too low.",
            times=lower_limit[row],
        )

    return Doubt("completeness", lower_limit / np.fmax(np.exp(prior.mean), _TOO_COMPLETE), describe)
