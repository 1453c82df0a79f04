"""Pooled fits, of areas whose hazards are known multiples of one formula."""

import numpy as np
import pytest

from tests.fitting.test_deaths import ALIVE, FINE, HAZARD, counts, fit
from tests.support import AGES, close, quietly, refused, warned

SHAPE = 1 + 0.5 * np.exp(-(((AGES - 45) / 12) ** 2))  # which no model has


def districts(areas=40, size=5000, spread=0.1, seed=0):
    """Their deaths, their exposure and their true rates."""
    random, (deaths, exposure) = np.random.default_rng(seed), counts(size)
    expected = deaths * SHAPE * np.exp(spread * random.standard_normal((areas, 1)))
    return random.poisson(expected), np.tile(exposure, (areas, 1)), expected / exposure


def test_pooling_cuts_the_error_and_the_limits_hold():
    deaths, exposure, true = districts(100)
    alone, pooled = (quietly(fit, deaths, exposure, pool=pool) for pool in (False, True))
    misses = [np.log(table.mx[:, :18] / true[:, :18]) for table in (alone, pooled)]
    assert np.mean(misses[1] ** 2) < 0.5 * np.mean(misses[0] ** 2)
    low, high = (limit[:, 2:14] for limit in pooled.interval("qx"))
    true_qx = 1 - np.exp(-5 * true[:, 2:14])
    assert np.mean((low < true_qx) & (true_qx < high)) > 0.9


@pytest.mark.parametrize("spread", [0.05, 0.2])
def test_the_spread_between_areas_is_learnt(spread):
    deaths, exposure, _ = districts(200, 1e5, spread)
    # Keyfitz: e0 moves with the log of all hazards by the integral of -l ln l.
    true = spread * -(ALIVE * np.log(ALIVE)).sum() * 0.01
    close(quietly(fit, deaths, exposure, pool=True).goodness_of_fit()["spread"], true, rel=0.25)


def test_an_unusual_area_keeps_its_level_and_leaves_the_others_theirs():
    deaths, exposure, true = districts(300, 50_000, spread=0)
    before = quietly(fit, deaths, exposure, pool=True)
    exposure[0] *= 0.6  # about 1,000 deaths
    deaths[0] = 2 * true[0] * exposure[0]
    after = quietly(fit, deaths, exposure, pool=True)
    close(after.mx[0, 8:17].sum(), 2 * true[0, 8:17].sum(), rel=0.04)
    close(np.mean(after.ex[1:, 0] - before.ex[1:, 0]), 0, abs=0.25)


@pytest.mark.parametrize(("label", "pool"), [("year", True), ("state", "State"), ("state", "name")])
def test_a_pool_is_the_same_alone_and_in_any_order(label, pool):
    deaths, exposure, _ = districts(12)
    deaths[6:] *= 2
    order = np.random.default_rng(0).permutation(12)
    labels = {label: np.repeat([2000, 2010], 6)[order], "name": order}
    together = quietly(fit, deaths[order], exposure, labels=labels, pool=pool)
    alone = quietly(fit, deaths[:6], exposure[:6], pool=True)
    close(together.qx[np.argsort(order)][:6], alone.qx, rel=1e-8)


def test_an_area_with_no_other_in_its_pool_is_fitted_alone():
    deaths, exposure, _ = districts(5)
    with warned("female has no other area in its pool"):
        pooled = fit(deaths, exposure, sex=["female"] + ["male"] * 4, pool=True)
    close(pooled.qx[0], fit(deaths[0], exposure[0], sex="female").qx, rel=1e-9)


def test_a_bad_area_is_no_part_of_its_pool():
    deaths, exposure, _ = districts(8)
    deaths[0, 3] = -1
    with warned("Left out 1 of 8"):
        kept = fit(deaths, exposure, pool=True, on_error="skip")
    close(kept.qx, fit(deaths[1:], exposure[1:], pool=True).qx, rel=1e-9)


def test_each_area_of_a_pool_has_its_own_entry_and_completeness():
    deaths, exposure, _ = districts(10, 1e5, spread=0)
    share, child = np.linspace(0.5, 1, 10), np.linspace(0.03, 0.035, 10)
    own = {"completeness": share, "entries": {"5q0": child}}
    pooled = quietly(fit, deaths * share[:, None], exposure, pool=True, **own)
    close(pooled.entry("5q0"), child, abs=1e-9)
    assert np.ptp(pooled.ex[:, 0]) < 1.5


def test_heaping_that_all_areas_share_is_not_taken_for_the_pattern():
    deaths, exposure, true = districts(60, 20_000, spread=0)
    heaped = deaths * np.where(AGES >= 20, np.where(AGES % 10, 0.8, 1.2), 1)
    pooled = quietly(fit, heaped, exposure, pool=True, misreported_ages=True)
    assert np.std(np.log(pooled.mx[:, 8:17] / true[:, 8:17]).mean(axis=0)) < 0.1
    with warned("zigzag"):
        assert (fit(heaped, exposure, pool=True).status != "ok").all()


def test_a_fault_that_only_the_whole_pool_shows_warns():
    deaths, exposure, _ = districts(200, 2000)
    deaths[:, 0] = np.random.default_rng(0).binomial(deaths[:, 0], 0.1)
    with warned("age 0 is far lower"):
        assert (fit(deaths, exposure, pool=True).status != "ok").all()


def test_an_unknown_label_is_refused():
    with refused("no label region to pool by"):
        fit(*districts(3)[:2], labels={"area": [1, 2, 3]}, pool="region")


def test_many_age_structures_do_not_bend_the_rates_within_an_open_group():
    random, (deaths, exposure) = np.random.default_rng(0), counts(1e5)
    # Some areas draw old people and others lose them, which the ages under 65 do not show.
    growth, drawn = random.normal(0, 0.012, (2, 300, 1))
    sizes = np.exp(-growth * AGES + (growth + drawn / 2) * (AGES - 60).clip(0))
    ages = AGES[AGES <= 65]
    cut = [np.add.reduceat(v * sizes, np.arange(len(ages)), axis=1) for v in (deaths, exposure)]
    pooled = quietly(fit, random.poisson(cut[0]), cut[1], ages=ages, pool=True)
    true = np.interp(np.arange(67.5, 95, 5), FINE, HAZARD)
    close(pooled.mx[:, 14:20].mean(axis=0), true, rel=0.12)


def log_error_of_qx(tables):
    low, high = tables.interval("qx")
    return np.log(high / low) / (2 * 1.96)


def test_the_error_of_completeness_does_not_average_out():
    deaths, exposure, _ = districts(200, 1e5, spread=0)
    share = {"completeness": 0.7, "completeness_error": 0.07}
    pooled = quietly(fit, deaths * 0.7, exposure, pool=True, **share)
    assert log_error_of_qx(pooled)[:, 12].min() > 0.08  # a tenth, less what the model knows


def test_one_survey_for_all_areas_counts_once():
    deaths, exposure, _ = districts(200, 1e5, spread=0)
    survey = {"entries": {"5q0": 0.03}, "errors": {"5q0": 0.003}}
    pooled = quietly(fit, deaths, exposure, pool=True, trust="5+", **survey)
    assert log_error_of_qx(pooled)[:, 0].min() > 0.1  # that of the survey


def test_a_total_among_the_areas_is_no_part_of_their_pool():
    deaths, exposure, _ = districts(4)
    with_total = [np.vstack([counts, counts.sum(axis=0)]) for counts in (deaths, exposure)]
    with warned("Nation, male has the sum of the counts"):
        pooled = fit(*with_total, labels={"area": [*"ABCD", "Nation"]}, pool=True)
    close(pooled.qx[:4], quietly(fit, deaths, exposure, pool=True).qx, rel=1e-9)
    close(pooled.qx[4], quietly(fit, deaths.sum(axis=0), exposure.sum(axis=0)).qx, rel=1e-9)


@pytest.mark.parametrize(
    "order", [[8, 6, 0, 1, 2, 7, 3, 4, 5], [0, 1, 2, 6, 3, 4, 5, 7], [6, 7, 8, 0, 3, 1, 4, 2, 5]]
)
def test_regions_among_their_districts_are_no_part_of_their_pool(order):
    deaths, exposure, _ = districts(6, 1e5)
    members = np.vstack([np.eye(6), [1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], np.ones(6)])[order]
    with warned(f"Totals fitted alone: {len(order) - 6}"):
        pooled = fit(members @ deaths, members @ exposure, pool=True)
    of_districts = pooled.qx[np.argsort(order)[:6]]
    close(of_districts, quietly(fit, deaths, exposure, pool=True).qx, rel=1e-6)


def test_an_area_far_from_its_pool_is_told_the_causes_of_a_wrong_level():
    deaths, exposure, _ = districts(30, 1e5)
    deaths[0] *= 3
    with warned("but that of its pool is .* may cover more years"):
        assert np.flatnonzero(fit(deaths, exposure, pool=True).status != "ok").tolist() == [0]


def test_a_wrong_level_that_only_the_whole_pool_shows_warns():
    deaths, exposure = counts(1000)
    deaths = np.random.default_rng(0).poisson(2.4 * deaths, (100, len(AGES)))
    nation = quietly(fit, *counts(1e8))
    with warned("its whole pool: e0 is .* but that of the reference"):
        assert (fit(deaths, exposure, pool=True, reference=nation).status != "ok").all()


@pytest.mark.parametrize("entry", ["5q0", "45q15"])
def test_an_exact_entry_narrows_the_limits_of_a_pooled_table(entry):
    deaths, exposure, _ = districts(10, 20_000)
    without = quietly(fit, deaths, exposure, pool=True)
    given = quietly(fit, deaths, exposure, pool=True, entries={entry: without.entry(entry)})
    widths = [np.diff(tables.interval("ex"), axis=0)[0, :, 0] for tables in (given, without)]
    assert ((0.3 * widths[1] < widths[0]) & (widths[0] < widths[1])).all()
