import accuracy_observed as measured
import build_countries
import numpy as np
import pytest
import wpp

import modeltables as mt
from modeltables.model.countries import countries
from tests.support import close, outside

pytestmark = pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")


@pytest.fixture(scope="module")
def folder():
    return outside("observed").parent


@pytest.fixture(scope="module")
def national(folder):
    return wpp.read(folder / "wpp2019_mx.csv.gz")


def test_the_countries_match_their_source_and_do_not_give_it_back(national):
    built, shipped = build_countries.build(national), countries()
    assert (built.codes, built.models) == (shipped.codes, shipped.models)
    close(built.departures, shipped.departures, abs=0.002)
    for name, matrix in built.pairing.matrices.items():
        close(matrix, shipped.pairing.matrices[name], abs=0.002)
    assert shipped.departures.shape[2] < len(np.unique(national.labels["year"]))
    assert measured.error(measured.placed(national), national) > 0.05


def test_countries_reach_their_floors_and_limits_cover_observed_tables(folder, national):
    sets = measured.observed_sets(folder)
    floors = [(0.79, 0.84), (0.56, 0.70), (0.68, 0.70)]
    for tables, floor in zip(sets.values(), floors, strict=False):
        assert (np.array(measured.shares(folder, tables, measured.placed)) <= floor).all()
    for tables in sets.values():
        for found in (measured.regional(tables), measured.placed(tables)):
            assert measured.cover(found, tables) >= 0.91
    assert measured.cover(measured.regional(national), national) <= 0.99
    past = build_countries.fit_departures(national[national.labels["year"] < 2005])
    latest = national[national.labels["year"] > 2015]
    found = measured.shares(folder, latest, lambda t: measured.placed(t, countries=past))
    assert (np.array(found) <= (0.62, 0.50)).all()


def test_paired_sexes_along_a_path_of_e0(folder, national):
    truth, found = measured.along_e0(national)
    peer = measured.path_scores(measured.mortcast(folder, truth), truth)
    close(peer[:2], [0.218, 0.235], abs=0.001)
    male, female, wrong = measured.path_scores(found["Paired, with a reference"], truth)
    assert max(male / peer[0], female / peer[1]) <= 0.92
    wrong_alone = measured.path_scores(found["Paired, from e0 alone"], truth)[2]
    assert wrong < wrong_alone <= 10 < peer[2]


def test_the_errors_from_e0_and_a_year_are_no_larger_than_in_release_1_1_0(folder):
    sets = measured.observed_sets(folder)
    sets["HMD sample"] = sets["HMD sample"][sets["HMD sample"].labels["year"] >= 1950]
    errors = [measured.errors_by_e0(tables)[2] for tables in sets.values()]
    assert (np.array(errors) <= [0.2377, 0.2313, 0.2760, 0.1279 * 0.150 / 0.157]).all()


@pytest.mark.parametrize("names", [measured.PAIR, ["5q0"]])
def test_paths_hold_the_gap_between_the_sexes_and_the_change_in_ten_years(national, names):
    sexed = measured.males_and_females(national[national.labels["country"] % 3 == 0])
    for share in measured.cover_of_paths(measured.answer(sexed, "world", names), sexed):
        assert 0.9 <= share <= 0.99


def test_south_africa_is_covered():
    truth = mt.read_tables(outside("formats/who_ZAF_2005_qx_cr_only.csv"), column="qx")
    assert measured.cover(measured.answer(truth, "africa"), truth) >= 0.91
