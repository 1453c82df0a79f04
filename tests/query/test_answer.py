import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import (
    EXAMPLE,
    MALE,
    close,
    entries_of,
    observed,
    printed,
    quietly,
    refused,
    same_tables,
    warned,
)

MEXICO, WORLD = mt.load_model("mexico"), mt.load_model("world")
PAIRS = ["30q5/40q35", "10q5/20q45", "5q0/45q15"]


def check_met(tables, entries):
    for name, values in entries.items():
        close(tables.entry(name), values, abs=1e-10 if "q" in name else 1e-6)


@pytest.mark.parametrize("pair", PAIRS)
def test_the_printed_grid(pair):
    rows = printed("partida_grid")
    qx = rows.iloc[:, 3:].to_numpy()
    exact = MEXICO.pattern(rows["alpha"], rows["beta"], sex=rows["sex"])
    assert len(exact) == 528
    close(exact.qx[:, :-1], qx, abs=3e-6)
    own = mt.LifeTable.from_qx(qx, ages=MEXICO.ages, sex=rows["sex"])
    close(quietly(MEXICO.lookup, entries_of(own, pair), sex=own.sex).qx[:, :-1], qx, rel=1e-3)


@pytest.mark.parametrize("sex", EXAMPLE)
def test_the_worked_example(sex):
    entries, alpha, beta, q0, q1, e0 = EXAMPLE[sex]
    t = mt.lookup(entries, sex=sex)
    close([t.alpha, t.beta], [alpha, beta], abs=0.001)
    close(
        1000 * t.qx[:-1],
        printed("partida_worked_example").query("sex == @sex")["interpolation"],
        rel=0.008,
    )
    assert (t.method, t.status) == ("grid", "ok")
    adjusted = mt.lookup(entries, sex=sex, observed_1q0=q0, observed_4q1=q1, convention="partida")
    close(adjusted.ex[0], e0, abs=0.02)


@pytest.mark.parametrize("pair", [*PAIRS, "5q0/e0", "1q0/e60"])
def test_random_patterns_are_found(pair):
    random = np.random.default_rng(1)
    sex = random.choice(["male", "female"], 9000)
    exact = MEXICO.pattern(random.uniform(-1, 1, 9000), random.uniform(0.6, 2, 9000), sex=sex)
    found = quietly(MEXICO.lookup, entries_of(exact, pair), sex=sex)
    close(found.qx, exact.qx, rel=1e-3)
    check_met(found, entries_of(exact, pair))


@pytest.mark.parametrize("name", ["mexico", "world"])
@pytest.mark.parametrize(
    "pair", [*PAIRS, "1q0/5q0", "1q0/35q15", "30q5/45q15", "5q0/e0", "20q40/20q60"]
)
def test_every_node_is_found_to_the_lattices_edge(name, pair):
    grid = mt.load_model(name).grid("female")
    if (name, pair) == ("world", "5q0/e0"):  # which folds in a far corner
        grid = grid[(np.abs(grid.alpha) < 0.95) & (grid.beta > 0.45) & (grid.beta < 1.95)]
    found = quietly(mt.lookup, entries_of(grid, pair), sex="female", model=name, method="grid")
    close(found.alpha, grid.alpha, abs=1e-4)
    close(found.beta, grid.beta, abs=1e-4)


@pytest.mark.parametrize("method", ["grid", "surface"])
@pytest.mark.parametrize(
    "names",
    [
        "e0",
        "5q0",
        "45q15",
        "1q0/e0",
        "5q0/45q15",
        "1q0/5q0/45q15",
        "5q0/45q15/e0",
        "5q0/45q15/e60",
        "1q0/5q0/35q15/45q15/e0",
    ],
)
@pytest.mark.parametrize("convention", ["modern", "coale-demeny"])
def test_every_entry_is_met(names, method, convention):
    entries = entries_of(observed(), names)
    t = quietly(WORLD.lookup, entries, sex=observed().sex, method=method, convention=convention)
    assert t.method == method
    check_met(t, entries)
    assert (np.diff(t.lx) < 0).all()


def test_an_expectancy_is_met_under_the_partida_closure():
    t = MEXICO.lookup({"5q0": 0.1, "e0": 60}, sex="male", convention="partida")
    close(t.ex[0], 60, abs=1e-6)


def test_a_further_entry_improves_the_pattern():
    def error(names):
        t = quietly(WORLD.lookup, entries_of(observed(), names), sex=observed().sex)
        return np.log(t.qx[:, :16] / observed().qx[:, :16]).std()

    assert error("1q0/5q0/45q15") < 0.9 * error("5q0/45q15")


def test_one_entry_on_a_bare_standard_holds_beta_at_1():
    model = mt.build_model(standard=MEXICO.standard("male"))
    t = model.lookup({"e0": [50, 70]}, sex="male")
    close(t.beta, 1, abs=1e-12)
    close(t.qx, model.pattern(t.alpha, 1, sex="male").qx, rel=1e-3)


@pytest.mark.parametrize("names", ["30q5/40q35", "5q0/e0", "1q0/5q0/45q15"])
@pytest.mark.parametrize("model", [MEXICO, WORLD])
def test_a_batch_equals_its_rows(model, names):
    entries, sex = entries_of(observed(), names), observed().sex
    many = quietly(
        model.lookup, {k: np.tile(v, 130) for k, v in entries.items()}, sex=np.tile(sex, 130)
    )
    for row in (0, 80, 146):
        one = quietly(model.lookup, {k: v[row] for k, v in entries.items()}, sex=sex[row])
        same_tables(one, many[row + 147 * 129])


def test_broadcasting_and_empty_batches():
    t = WORLD.lookup(
        {"5q0": [[0.03], [0.05]], "45q15": [0.15, 0.2, 0.25]}, sex=[["male"], ["both"]]
    )
    assert t.qx.shape == (2, 3, 22)
    assert t.sex[:, 0].tolist() == ["male", "both"]
    assert WORLD.lookup({"5q0": [], "e0": []}, sex="male").ex.shape == (0, 22)
    with refused(r"5q0 \(2,\), 45q15 \(3,\)"):
        WORLD.lookup({"5q0": [0.03, 0.05], "45q15": [0.15, 0.2, 0.25]}, sex="male")


def test_a_frame_gives_entries_sex_observed_values_and_labels():
    frame = pd.DataFrame(
        {"code": ["01", "02"], "sex": "male", **MALE, "observed_4q1": [0.02004, np.nan]}
    )
    t = MEXICO.lookup(frame)
    assert t.labels["code"].tolist() == ["01", "02"]
    assert t.adjustment.tolist() == ["replaced", "none"]
    assert list(MEXICO.lookup(frame.set_index("code")).labels) == ["code"]
    with refused("both as a column and as an option"):
        MEXICO.lookup(frame, sex="female")
    with warned("45 q 15 is kept as a label"):
        MEXICO.lookup(frame.assign(**{"45 q 15": 0.2}))


def test_flagged_rows_say_why():
    entries = {"30q5": [0.0483335, 48.3, 0.3, 0.05], "40q35": [0.4631252, 0.4, 0.1, 0.45]}
    t = MEXICO.lookup(entries, sex=["male", "male", "male", "other"], on_error="flag")
    assert t.status.tolist() == [
        *("ok", "an entry is missing or out of range", "no pattern has these entries"),
        "the sex is missing or not in the model",
    ]
    same_tables(t[0], mt.lookup(MALE, sex="male"))
    assert t.to_frame().iloc[19:, 4:].isna().all(axis=None)
    assert np.isnan(t.alpha[1:]).all()
    with refused("(?s)row 1: 30q5=48.3.*Bad rows: 3 of 4"):
        MEXICO.lookup(entries, sex=["male", "male", "male", "other"])


def test_models_and_results_pickle_and_share_threads():
    model = pickle.loads(pickle.dumps(WORLD))
    requests = [
        {"5q0": 0.05, name: value} for name, value in (("45q15", 0.2), ("e0", 66), ("35q15", 0.1))
    ] * 8
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda entries: model.lookup(entries, sex="male"), requests))
    for entries, t in zip(requests, found, strict=True):
        close(t.ex, WORLD.lookup(entries, sex="male").ex)
    packed = pickle.dumps(found[0])
    assert len(packed) < 20_000
    close(pickle.loads(packed).interval("ex"), found[0].interval("ex"))


def test_observed_patterns_are_within_the_range():
    for names in [*PAIRS, "5q0"]:
        t = MEXICO.lookup(entries_of(observed(), names), sex=observed().sex)
        assert (t.status == "ok").all()
