"""The forms in which a fit takes entries, and what their errors weigh."""

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.fitting.test_deaths import counts, fit
from tests.support import AGES, close, refused, warned, write


def two_areas(entries, areas=("1.1", "1.10"), **keywords):
    deaths, exposure = counts(20_000)
    return fit([deaths] * 2, exposure, labels={"code": list(areas)}, entries=entries, **keywords)


def test_a_frame_is_matched_by_labels_and_sex():
    text = "Code,sex,5q0\n1.10,male,0.02\n1.1,female,0.03\n1.1,male,0.04"
    close(two_areas(mt.read_entries(write(text))).entry("5q0"), [0.04, 0.02], abs=1e-10)


def test_a_frame_needs_no_sex_and_its_labels_may_be_its_index():
    frame = pd.DataFrame({"code": ["1.10", "1.1"], "5q0": [0.02, 0.04]})
    for entries in (frame, frame.set_index("code"), frame.set_index("code")["5q0"]):
        close(two_areas(entries).entry("5q0"), [0.04, 0.02], abs=1e-10)


def test_the_errors_of_a_frame_follow_their_rows():
    frame = pd.DataFrame({"code": ["1.10", "1.1"], "5q0": [0.02, 0.04], "5q0_se": [0.01, 0.002]})
    by_name = two_areas({"5q0": [0.04, 0.02]}, errors={"5q0": [0.002, 0.01]})
    close(two_areas(frame).qx, by_name.qx, rel=1e-12)


def test_entries_and_errors_may_be_series():
    entries, errors = {"5q0": 0.04, "45q15": 0.2}, {"45q15": 0.01, "5q0": 0.004}
    as_series = fit(*counts(2e4), entries=pd.Series(entries), errors=pd.Series(errors))
    close(as_series.qx, fit(*counts(2e4), entries=entries, errors=errors).qx, rel=1e-12)


def test_an_area_without_entries_can_be_skipped():
    frame = pd.DataFrame({"code": ["1.10"], "sex": "male", "5q0": 0.02})
    with refused(r"1\.1, male: there are no entries") as caught:
        two_areas(frame)
    assert caught.value.message.argument == "entries"
    with warned("Left out 1 of 2"):
        kept = two_areas(frame, on_error="skip")
    assert kept.labels["code"].tolist() == ["1.10"]
    close(kept.entry("5q0"), 0.02, abs=1e-10)


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        ("entries", {"5q0": 30}),
        ("entries", [0.05]),
        ("entries", {"7q3": 0.01}),
        ("entries", {"child": 0.01}),
        ("entries", {"1q0": 0.05, "5q0": 0.03}),
        ("trust", "old"),
        ("trust", [True, False]),
    ],
)
def test_a_refusal_names_its_argument(argument, value):
    with refused(None) as caught:
        fit(*counts(1e4), **{argument: value})
    assert caught.value.message.argument == argument


def test_with_no_deaths_to_go_by_an_entry_keeps_its_own_error():
    nothing = np.zeros(len(AGES)), np.full(len(AGES), 1e-6)
    tables = fit(*nothing, entries={"45q15": 0.5}, errors={"45q15": 0.01})
    close(tables.simulate(paths=4000, seed=0).entry("45q15").std(), 0.01, rel=0.08)


@pytest.mark.parametrize("name", [None, "place"])
def test_a_frame_with_errors_is_aligned_by_its_index(name):
    deaths, exposure = (pd.DataFrame([v, v], ["a", "b"], AGES) for v in counts(20_000))
    entries = pd.DataFrame(
        {"5q0": [0.04, 0.02], "5q0_se": [0, 0.3]}, pd.Index(["b", "a"], name=name)
    )
    child = fit(deaths, exposure, entries=entries).entry("5q0")
    close(child[1], 0.04, abs=1e-9)
    close(child[0], fit(*counts(20_000)).entry("5q0"), rel=0.01)


def test_one_row_of_entries_for_several_areas_warns():
    frame = pd.DataFrame({"location": ["Cusco"], "year": 2010, "sex": "male", "5q0": 0.03})
    deaths, exposure = counts(20_000)
    with warned(r"\(Cusco, 2010, male\) is used for several tables"):
        fit([deaths] * 2, exposure, labels={"area": ["A", "B"], "year": 2010}, entries=frame)
