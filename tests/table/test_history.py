"""What a result remembers of how it was made, as its workbook tells it."""

import gc
import pickle
import threading
import warnings
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables._catalogues import speaking
from modeltables._errors import warn
from modeltables._notes import silenced, taking_notes
from modeltables.table.life_table import core
from tests.support import quietly, warned, write

openpyxl = pytest.importorskip("openpyxl")
COUNTS = [2, 0, 3, 9, 24], [400, 900, 2000, 1100, 350]
AGES = [0, 5, 15, 45, 65]


def about(tables):
    """The texts of the last sheet, by item."""
    mt.write_tables(tables, "t.xlsx")
    texts = {}
    for item, text in list(openpyxl.load_workbook("t.xlsx").worksheets[-1].values)[1:]:
        texts.setdefault(item, []).append(text)
    return texts


def of_model(model, e0=65):
    return mt.lookup({"e0": e0}, sex="male", model=model)


def of_countries():
    countries = ["PER", "Kenia", "Chile"]
    return mt.lookup({"e0": [66, 55, 72]}, sex="male", country=countries, year=2000)


def test_a_lookup_gives_its_version_call_model_and_citation():
    texts = about(mt.lookup({"5q0": 0.05, "45q15": 0.2}, sex="male", model="west"))
    assert texts["Made by"] == [f"modeltables {mt.__version__}"]
    assert texts["Python"] == ['mt.lookup({"5q0": 0.05, "45q15": 0.2}, sex="male", model="west")']
    assert texts["Model"] == ["cd-west"]
    assert "Coale and Demeny (1983)" in texts["Citation"][0]


def test_a_warning_is_given_at_the_caller_and_kept_though_it_was_filtered():
    with warned("no model was chosen") as given:
        tables = mt.lookup({"5q0": 0.05}, sex="male")
    assert [warning.filename for warning in given] == [__file__]
    assert about(tables)["Warning"] == [str(given[0].message)]
    assert about(quietly(mt.lookup, {"5q0": 0.05}, sex="male")) == about(tables)
    assert about(of_model("world"))["Warnings"] == ["None from the calls above."]


def test_the_sheet_is_in_english_in_any_language(monkeypatch):
    english = about(quietly(mt.lookup, {"5q0": 0.05}, sex="male"))

    class Shouting:
        gettext = staticmethod(lambda text: text.replace("no model", "NO MODEL"))

    monkeypatch.setattr("modeltables._catalogues._catalogue", lambda code: Shouting)
    with speaking("xx"), warned("NO MODEL"):
        assert about(mt.lookup({"5q0": 0.05}, sex="male")) == english


def test_a_slice_names_only_its_own_countries_and_their_models():
    tables = of_countries()
    assert about(tables)["Model"] == ["latin-america", "africa"]
    assert about(tables)["Countries"] == ["Peru; Chile"]
    for kenya in (tables[1], list(tables)[1], tables.single_years()[1:][0]):
        assert (about(kenya)["Model"], about(kenya)["Country"]) == (["africa"], ["Kenya"])


def test_a_slice_of_a_join_forgets_the_other_parts():
    asia, europe = of_model("asia", [60, 61]), of_model("europe")
    unnamed = quietly(mt.lookup, {"e0": 65}, sex="male")
    joined = mt.LifeTable.concat([mt.LifeTable.concat([asia, europe]).abridged(), unnamed])
    assert about(joined)["Model"] == ["asia", "europe", "mexico"]
    models = ["asia", "asia", "europe", "mexico"]
    order = [3, 2, 0, 2, 1]
    shuffled = pickle.loads(pickle.dumps(joined[order].with_labels(area=list("abcde"))))
    for area, row in zip("abcde", order, strict=True):
        texts = about(shuffled.select(area=area))
        assert texts["Model"] == [models[row]]
        assert ("Warning" in texts) == (models[row] == "mexico")
    assert joined[:0].batch == (0,)


def test_the_steps_can_be_run_again():
    reference = of_model("africa")
    tables = mt.lookup({"e0": [60, 62]}, sex="male", model="world", reference=reference)
    tables = tables.with_open_age(85)[::-1].single_years()
    steps = {"mt": mt}
    exec("\n".join(about(tables)["Python"]), steps)
    assert np.array_equal(steps["step5"].qx, tables.qx)


def test_the_calls_that_make_tables_are_recorded():
    model, true = mt.load_model("world"), of_model("world").with_open_age(85)
    calls = {
        "mt.fit([2, 0, 3, 9, 24], ": mt.fit(*COUNTS, ages=AGES, sex="female"),
        "mt.fit_censuses([": mt.fit_censuses(
            true.Lx, true.Lx, ages=true.ages, years=(2000, 2010), sex="male"
        ),
        '<Model "world">.lookup({"e0": 70}': model.lookup({"e0": 70}, sex="male"),
        '<Model "world">.standard("male")': model.standard("male"),
        "mt.smooth(step2, ": mt.smooth(true, model=model).table,
        ".simulate(paths=2, seed=1)": of_model("world").simulate(paths=2, seed=1),
    }
    for call, tables in calls.items():
        texts = about(tables)
        assert call in texts["Python"][-1]
        assert set(texts["Model"]) == {"world"}


def test_a_fit_names_the_model_of_its_country():
    texts = about(mt.fit(*COUNTS, ages=AGES, sex="female", country="ECU", year=2000))
    assert (texts["Model"], texts["Country"]) == (["latin-america"], ["Ecuador"])


def test_a_forecast_rests_on_the_tables_that_were_fitted():
    past = of_model("asia", [60, 63, 65, 68]).with_labels(year=[1990, 2000, 2010, 2020])
    fit = pickle.loads(pickle.dumps(mt.projection.lee_carter(past)))
    assert about(fit.forecast(2040))["Python"][2:] == [
        "step3 = mt.projection.lee_carter(step2)",
        "step4 = step3.forecast(2040)",
    ]


def test_tables_from_a_file_have_no_model_and_no_full_path():
    write("age,mx\n75,0.05\n80+,0.2\n")
    texts = about(mt.read_tables(Path("t.csv").resolve(), sex="male"))
    assert texts["Python"] == ['mt.read_tables("t.csv", sex="male")']
    assert texts["Input file"] == ["t.csv"]
    assert "Model" not in texts


def test_tables_of_unknown_origin_claim_nothing():
    bare = mt.LifeTable(core(of_model("world")))
    assert set(about(bare)) == {"Made by", "Note"}
    assert set(about(bare.abridged())) == {"Made by", "Python", "Note", "Warnings"}


def test_arguments_are_neither_kept_alive_nor_followed_when_they_change():
    entries, e0 = {"e0": [60.0]}, np.linspace(50, 70, 5000)
    small, large = mt.lookup(entries, sex="male", model="world"), of_model("world", e0)[0]
    entries["e0"][0], alive = 99.0, weakref.ref(e0)
    del e0
    gc.collect()
    assert "[60.0]" in about(small)["Python"][0]
    assert "<ndarray of shape (5000,)>" in about(large)["Python"][0]
    assert alive() is None
    assert len(pickle.dumps(large)) < len(pickle.dumps(small)) + 1000


def test_a_frame_is_described():
    frame = pd.DataFrame({"area": ["a", "b"], "e0": [60, 61]})
    call = about(mt.lookup(frame, sex="male", model="world"))["Python"][0]
    assert "<DataFrame of shape (2, 2) with columns area, e0>" in call


def test_a_long_loop_still_pickles_and_keeps_its_models():
    tables, europe = of_model("asia"), of_model("europe")
    for _ in range(150):
        tables = mt.LifeTable.concat([tables, europe]).with_labels()
    texts = about(pickle.loads(pickle.dumps(tables)))
    assert set(texts["Model"]) == {"asia", "europe"}
    assert len(texts["Python"]) < 50


def test_notes_are_not_taken_of_a_trial_or_of_another_thread():
    with warnings.catch_warnings(action="ignore"), taking_notes() as notes:
        with silenced():
            warn("a trial.")
        thread = threading.Thread(target=of_model, args=["asia"])
        thread.start()
        thread.join()
        warn("a doubt.")
    assert list(map(str, notes)) == ["a doubt."]
