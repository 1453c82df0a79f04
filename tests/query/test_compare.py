import numpy as np

import modeltables as mt
from tests.support import close, entries_of, observed, refused, warned


def test_errors_are_those_of_the_lookups():
    ranking = mt.compare(observed(), models=["mexico", "africa"], entries="5q0/45q15")
    assert ranking["error"].is_monotonic_increasing
    assert len(ranking) == 8
    t = mt.lookup(entries_of(observed(), "5q0/45q15"), sex=observed().sex)
    row = ranking.query("model == 'mexico' and method == 'grid'").iloc[0]
    close(
        row["error"], np.sqrt(np.mean(np.log(t.qx[:, :16] / observed().qx[:, :16]) ** 2)), rel=1e-9
    )
    years = (t.Lx[:, :16] - observed().Lx[:, :16]).sum(axis=1) / 1e5
    close(row["years_error"], np.sqrt(np.mean(years**2)), rel=0.01)
    assert row["patterns"] == 147


def test_what_cannot_be_compared_is_named():
    with warned("left out: mexico, logit-parameters"):
        mt.compare(
            observed(), models="mexico", methods=["grid", "logit-parameters"], entries="5q0/45q15"
        )
    with refused("no model has tables"):
        mt.compare(mt.load_model("world").standard("both"), models="mexico")


def test_the_family_that_made_the_data_ranks_first():
    own = mt.lookup({"e0": [45, 55, 65]}, sex="female", model="un-south-asian")
    assert mt.compare(own, entries="e0").loc[0, "model"] == "un-south-asian"


def test_entries_are_shown_side_by_side():
    frame = mt.compare({"5q0": 0.08}, sex="both").set_index("model")
    assert len(frame) == 16  # mexico has no tables of both sexes
    close(frame.loc["cd-south", "e60"], mt.lookup({"5q0": 0.08}, sex="both", model="south").ex[13])
    with warned("left out: mexico"):
        mt.compare({"5q0": 0.08}, sex="both", models=["mexico", "west"])


def test_entries_inside_a_group_are_compared_but_not_built():
    north = mt.lookup({"level": [9, 11, 13, 15, 17]}, sex="female", model="north")
    ranks = mt.compare(north, entries="2q0", models=["west", "north"])
    assert ranks["model"].tolist() == ["cd-north", "cd-west"]
    assert ranks["error"][0] < 0.001
    with refused("2q0 starts or ends inside an age group"):
        mt.build_model(observed(), entries="2q0/45q15")
