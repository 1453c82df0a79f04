import build_grids
import numpy as np
import pytest
import wpp

import modeltables as mt
from tests.support import close, entries_of, outside, quietly


@pytest.fixture(scope="module")
def countries():
    return wpp.read(outside("wpp2019_mx.csv.gz"))


def test_mexico_matches_its_sources():
    built = build_grids.build_mexico()
    assert build_grids.same_model(built, mt.load_model("mexico"))
    built._contents.members["male"].grid.hazards[70, 50, 3] *= 1.01
    assert not build_grids.same_model(built, mt.load_model("mexico"))


@pytest.mark.parametrize("name", wpp.MODELS)
def test_the_un_models_match_their_source_and_answer_all_of_it(name, countries):
    assert build_grids.same_model(wpp.build(countries, name), mt.load_model(name))
    t = quietly(mt.lookup, entries_of(countries, "5q0/45q15"), sex=countries.sex, model=name)
    assert np.isfinite(t.ex).all()
    assert (t.status[wpp.members(countries, name)] == "ok").all()


def test_the_uns_own_layout_is_read():
    tables = mt.lookup({"e0": [[60], [70], [80], [75]]}, sex=["male", "female"], model="world")
    labels = {
        "LocID": [[484], [4], [484], [900]],
        "Variant": "Medium",
        "Time": [[2000], [2000], [2050], [2000]],
    }
    frame = (
        tables.with_labels(**labels)
        .to_frame()
        .rename(columns={"age": "AgeGrpStart", "n": "AgeGrpSpan"})
    )
    frame.fillna({"AgeGrpSpan": -1}).to_csv("wpp.csv.gz", index=False)
    found = wpp.read("wpp.csv.gz")
    assert found.labels["country"].tolist() == [4, 484] * 3
    close(found.select(sex="both").entry("e0"), [70, 60], abs=1e-5)
    assert wpp.members(found, "latin-america").tolist() == [False, True] * 3
