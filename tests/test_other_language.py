"""In another language the messages change, and nothing else does."""

import re
import warnings
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import modeltables as mt
from modeltables import _catalogues, indirect, valuation
from modeltables._catalogues import ENGLISH, speaking
from modeltables.report.headings import heading
from tests.laws import data
from tests.laws.ways import WAYS
from tests.support import observed, write

pytestmark = pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")

CAPITALS = "xx"
# The command and the page choose their own language, and plots have a test of their own.
LIBRARY = [way for way in WAYS if not way.name.startswith(("modeltables ", "page ", "plots."))]


def in_capitals(template):
    """All but the names of the values, so that any English that shows through is in lower case."""
    if template == "1,000":
        return "1 000"
    return re.sub(r"\{.*?\}|([^{]+)", lambda part: (part[1] or "").upper() or part[0], template)


@pytest.fixture(autouse=True)
def language_of_capitals(monkeypatch):
    catalogue = SimpleNamespace(gettext=in_capitals)
    monkeypatch.setattr(_catalogues, "_catalogue", lambda code: catalogue)


def in_both_languages(make):
    results = []
    for code in (ENGLISH, CAPITALS):
        with speaking(code):
            results.append(make())
    return results


def assert_same_frames(make):
    english, other = in_both_languages(make)
    pd.testing.assert_frame_equal(other, english, check_exact=True)
    assert other.attrs == english.attrs
    return english


@pytest.mark.parametrize("way", LIBRARY, ids=str)
def test_a_result_is_the_same(way):
    assert_same_frames(lambda: way.run(way.data()))


def statuses(tables):
    return pd.DataFrame({"status": tables.status})


ANSWERS = {"born": [557, 2633, 4757], "ages": [15, 20, 25], "date": 1976.5, "on_error": "flag"}
FLAGGED = {
    "lookup": lambda: statuses(mt.lookup({"e0": [60, 500]}, sex="male", on_error="flag")),
    "fit": lambda: statuses(
        mt.fit([[2, 30], [-1, 30]], [4000, 900], ages=[0, 60], sex="male", on_error="flag")
    ),
    "children": lambda: indirect.children(dead=[[40, 130, 312], [900, 130, 312]], **ANSWERS),
}


@pytest.mark.parametrize("name", FLAGGED)
def test_the_status_of_a_bad_row_is_the_same(name):
    assert " " in assert_same_frames(FLAGGED[name])["status"].iloc[-1]


@pytest.mark.parametrize("ending", ["csv", "json"])
def test_a_file_of_tables_is_the_same(ending):
    def written():
        tables = mt.lookup({"e0": [60, 500]}, sex="male", on_error="flag")
        mt.write_tables(tables, f"tables.{ending}")
        return Path(f"tables.{ending}").read_bytes()

    english, other = in_both_languages(written)
    assert other == english


def test_a_model_file_is_the_same():
    good = observed().select(sex="male")
    failed = mt.lookup({"e0": [500]}, sex="male", on_error="flag")
    failed = failed.with_labels(**{name: values[0] for name, values in good.labels.items()})

    def saved():
        model = mt.build_model(mt.LifeTable.concat([good, failed]), entries="e0", step=0.25)
        model.save("model.h5")
        return Path("model.h5").read_bytes()

    english, other = in_both_languages(saved)
    assert b"it has no values" in english or mt.load_model("model.h5").origin["left_out"]
    assert other == english


def rates(**more):
    return pd.DataFrame({"age": [70, 75, 80], "mx": [0.03, 0.05, 0.15], **more})


def male_tables(**keywords):
    return mt.lookup({"e0": [60, 70]}, sex="male", model="world", **keywords)


# With each, the words that stay: those that the user must type, or that stand in the data.
FAULTS = {
    "a bad row": (
        lambda: mt.lookup({"e0": [60, *[-1] * 12]}, sex="male"),
        {"on", "error", "flag", "skip"},
    ),
    "a table by its number": (
        lambda: mt.LifeTable.from_qx([[0.1, 2, 1]] * 2, ages=[70, 75, 80], sex="male"),
        set(),
    ),
    "a frame": (lambda: mt.read_tables(rates(mx=[0.03, -1, 0.15]), sex="female"), set()),
    "a sex that is absent": (lambda: mt.read_tables(rates(sex="male"), sex="female"), set()),
    "counts given twice": (
        lambda: mt.read_counts(write("sex,age,deaths,pop\nmale,0,1,9\nmale,0,2,9\nmale,5+,2,9")),
        {"csv"},
    ),
    "an area of a fit": (
        lambda: mt.fit([[2, -1]] * 2, [4000, 900], ages=[0, 60], sex="both"),
        set(),
    ),
    "too few patterns": (lambda: mt.build_model(male_tables()), set()),
    "the error of an entry": (lambda: male_tables(errors={"e0": [1, 2, 3]}), set()),
    "a contract": (
        lambda: valuation.longevity_risk(
            valuation.Annuity(age=65),
            mt.read_tables(data.count_series()),
            pricing=mt.lookup({"e0": 70}, sex="female", model="world"),
            interest=0.03,
            beyond="hold",
        ),
        set(),
    ),
}


def english_words(text):
    return set(re.findall(r"[a-z]{2,}", str(text))) - {"mx", "qx"}


@pytest.mark.parametrize("name", FAULTS)
def test_a_refusal_holds_no_english(name):
    refuse, kept = FAULTS[name]
    with pytest.raises(mt.ModelTablesError) as caught:
        refuse()
    with speaking(CAPITALS):
        assert english_words(caught.value.message) <= kept


def test_a_message_made_in_one_language_can_be_worded_in_another():
    def doubt():
        with warnings.catch_warnings(record=True, action="always") as caught:
            mt.LifeTable.from_mx([[0.03, 0.05, 0.001]] * 2, ages=[70, 75, 80], sex="male")
        return caught[0].message.message

    english, other = in_both_languages(doubt)
    assert str(other) == str(english)
    assert str(english).startswith("table 0, male: ")


def test_the_first_line_over_a_table_holds_no_english():
    table = mt.lookup({"level": 20}, sex="female", model="west")
    with speaking(CAPITALS):
        assert str(heading(table)[0]).startswith("FEMALE: LEVEL 20, e0 ")


@pytest.mark.parametrize(
    "call",
    [
        lambda: mt.read_tables("none.csv"),
        lambda: mt.write_tables(mt.load_model("mexico").standard("male"), "none/t.csv"),
    ],
)
def test_the_usual_reasons_of_the_operating_system_are_translated(call):
    with speaking(CAPITALS), pytest.raises(mt.ModelTablesError, match="NO SUCH FILE"):
        call()
