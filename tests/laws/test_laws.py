"""The laws that every result obeys, each tested over the list of all public ways in."""

import inspect
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables.cli import COMMANDS
from tests.laws import data
from tests.laws.ways import PAGE_TASKS, WAYS, WITHOUT_ROWS, on_page
from tests.support import close
from tests.web.support import need_extra, run_python, run_shown

# Members of a LifeTable that only show, choose or label what another way has made.
VIEWS = {"entry", "interval", "goodness_of_fit", "simulate", "select", "with_labels", "to_frame"}
_RESULTS = {}


def over(applies=lambda way: True):
    return pytest.mark.parametrize("way", list(filter(applies, WAYS)), ids=str)


def outcome(way, frame):
    """The result, and the text of the warnings."""
    if way.name.startswith("plots."):
        pytest.importorskip("matplotlib")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mt.ModelTablesWarning)
        result = way.run(frame)
    said = [str(w.message) for w in caught if issubclass(w.category, mt.ModelTablesWarning)]
    return result, " ".join(said)


def usual_result(way):
    if way.name not in _RESULTS:
        _RESULTS[way.name] = outcome(way, way.data())[0]
    return _RESULTS[way.name]


def assert_same(found, expected):
    def in_order(frame):
        keys = [
            name
            for name in ("area", "sex", "year", "age", "entries", "model", "method")
            if name in frame
        ]
        numbers = sorted(set(frame.select_dtypes("number")) - set(keys))
        frame = frame.sort_values(keys, kind="stable") if keys else frame
        return frame[keys + numbers].reset_index(drop=True)

    assert len(expected)
    pd.testing.assert_frame_equal(in_order(found), in_order(expected), check_dtype=False, rtol=1e-6)


def at_birth(result):
    first = result[result["age"] == 0] if "age" in result else result
    return first.set_index("area").loc[data.AREAS]


def test_every_public_way_in_is_on_the_list():
    need_extra()
    from modeltables.web.tasks import TASKS

    public = {f"modeltables {name}" for name in COMMANDS} | {f"page {name}" for name in TASKS}
    for module in (mt, mt.curves, mt.indirect, mt.plots, mt.projection, mt.valuation):
        start = f"{module.__name__}.".removeprefix("modeltables.")
        public |= {
            start + name for name in module.__all__ if inspect.isfunction(getattr(module, name))
        }
    for kind in (mt.LifeTable, mt.Model):
        members = {name for name, _ in inspect.getmembers(kind, inspect.isfunction)}
        public |= {f"{kind.__name__}.{name}" for name in members - VIEWS if name[0] != "_"}
    assert public == {way.name.partition(",")[0] for way in WAYS} | WITHOUT_ROWS


@over(lambda way: not way.pools)
def test_a_result_is_the_same_alone_as_in_a_batch(way):
    frame, together = way.data(), usual_result(way)
    for area in data.AREAS:
        assert_same(
            outcome(way, frame[frame["area"] == area])[0], together[together["area"] == area]
        )


@over()
def test_order_and_the_spelling_of_ages_change_nothing(way):
    frame = way.data()
    frame = data.with_age_labels(frame) if "age" in frame else frame
    shuffled = frame.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
    assert_same(outcome(way, shuffled)[0], usual_result(way))


@over()
def test_other_labels_change_no_number(way):
    for labels in (("1.1", "1.10"), ("MX:01", "MX:02"), ("Район 1", "Город 1")):
        frame = way.data().replace({"area": dict(zip(data.AREAS, labels, strict=True))})
        result = outcome(way, frame)[0]
        if "area" in result:
            result["area"] = result["area"].map(dict(zip(labels, data.AREAS, strict=True)))
        assert_same(result, usual_result(way))


@over(lambda way: way.deaths)
def test_every_death_is_in_the_result_or_counted_in_a_warning(way):
    frame = data.with_age_labels(way.data())
    unknown = {"area": "North", "sex": "male", "age": "Unknown", "deaths": 137, "population": 0}
    result, said = outcome(way, pd.concat([frame, pd.DataFrame([unknown])]))
    close(result[way.deaths].sum() + 137 * ("137" in said), frame["deaths"].sum() + 137, rel=1e-9)


@over(lambda way: way.has_limits)
def test_more_data_never_widen_the_limits_or_spoil_the_result(way):
    widths = []
    for scale in (0.1, 1, 100):
        frame = way.data()
        frame[["deaths", "population"]] *= scale
        result = at_birth(outcome(way, frame)[0])
        widths.append(result["ex_high"] - result["ex_low"])
    assert (np.diff(widths, axis=0) < 0).all()
    truth = [data.true_e0(area) for area in data.AREAS]
    coarse, fine = (
        abs(at_birth(outcome(way, data.counts(ages))[0])["ex"] - truth)
        for ages in ([0, 5, *range(15, 95, 10)], list(range(101)))
    )
    assert (fine < coarse + 0.1).all()


@over(lambda way: way.makes_tables)
def test_no_absurd_table_says_ok(way):
    frame = way.data()
    if "age" in frame:  # the old do not die, so that life expectancy at 85 is over 100 years
        column = "mx" if "mx" in frame else "deaths"
        is_old = frame["age"].astype(str).str.match("[78][05]")
        frame[column] = np.where(is_old, frame[column] / 30, frame[column])
    else:
        frame["45q15"] = 0.001
    try:
        result, said = outcome(way, frame)
    except mt.ModelTablesError:
        return
    assert said
    if "deaths" in way.data() and "observed" in result:
        assert "ok" not in set(result["status"])


@pytest.mark.parametrize("task", PAGE_TASKS)
def test_the_page_agrees_with_the_command_and_the_python_that_it_shows(task):
    client, query = on_page(task, PAGE_TASKS[task].data())
    if task != "build":
        client.agrees(query)
        return
    by_python = run_python(client.code(query, "python"))["model"]
    run_shown(client.code(query, "command"))
    close(mt.load_model("data.h5").grid("male").qx, by_python.grid("male").qx, rel=1e-12)
    Path("page.h5").write_bytes(client.get("download.h5", query).data)
    close(mt.load_model("page.h5").grid("male").qx, by_python.grid("male").qx, rel=1e-12)


@over(lambda way: way.choices)
def test_the_output_names_what_was_chosen_for_the_user(way):
    with warnings.catch_warnings(action="ignore", category=mt.ModelTablesWarning):
        text = way.shown(way.data())
    assert [choice for choice in way.choices if choice not in text] == []


@over(lambda way: way.deaths and way.data is data.counts)
def test_a_column_whose_meaning_is_guessed_is_named(way):
    frame = way.data()
    try:
        said = outcome(way, frame.rename(columns={"deaths": "migrants"}))[1]
    except mt.ModelTablesError as error:
        said = str(error)
    assert "migrants" in said
