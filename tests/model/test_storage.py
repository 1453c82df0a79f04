import json

import h5py
import numpy as np
import pytest

import modeltables as mt
from modeltables.model import hdf5
from tests.support import GRIDS, MALE, ROOT, close, observed, quietly, refused

DATA = ROOT / "tests" / "data"
METHODS = ["grid", "surface", "linear-regression", "log-regression", "logit-parameters"]


def test_saved_and_loaded_a_model_answers_exactly_as_before():
    built = mt.build_model(observed(), entries="30q5/40q35", step=0.1, infant_ratio={"male": 2.3})
    built.save("m.h5")
    loaded = mt.load_model("m.h5")
    assert loaded.origin == built.origin
    cases = [{"method": method} for method in METHODS]
    for more in [*cases, {"reference": observed()[0]}, {"observed_4q1": 0.03}]:
        first, second = (
            m.lookup({"30q5": 0.08, "40q35": 0.48}, sex="male", **more) for m in (built, loaded)
        )
        close(first.qx, second.qx)
        close(first.interval("ex"), second.interval("ex"))


@pytest.mark.parametrize("case", json.loads((DATA / "format_1.json").read_text()))
def test_format_1_still_gives_its_answers(case):
    """The two files are never to be regenerated: they stand for the models that users hold."""
    model, keywords = mt.load_model(DATA / "format_1.h5"), dict(case["keywords"])
    if keywords.pop("reference", False):
        keywords["reference"] = model.pattern(0.1, 0.9, sex="male")
    t = quietly(model.lookup, case["entries"], sex="male", **keywords)
    close(t.qx, case["qx"], rel=1e-7)
    close(t.interval("qx")[1], case["qx_high"], rel=1e-6)
    assert t.status == case["status"]


def test_parts_that_disagree_are_refused():
    manifest, arrays = hdf5.read(DATA / "format_1.h5")
    hdf5.write("m.h5", manifest, arrays | {"male/standard": np.zeros(3)})
    with refused("damaged. Its parts do not agree"):
        mt.load_model("m.h5")


def test_the_documented_recipe_reads_the_grid():
    t = mt.lookup(MALE, sex="male")
    with h5py.File(GRIDS / "mexico.h5") as file:
        alpha, beta, hazards = (
            file[f"male/grid/{name}"][()] for name in ("alpha", "beta", "hazards")
        )
    (i, u), (j, v) = (
        divmod(np.interp(x, axis, range(len(axis))), 1)
        for x, axis in ((t.alpha, alpha), (t.beta, beta))
    )
    corners = hazards[int(i) : int(i) + 2, int(j) : int(j) + 2].astype(float)
    close(1 - np.exp(-np.einsum("i,j,ijk", [1 - u, u], [1 - v, v], corners)), t.qx[:-1], rel=1e-10)


def test_built_in_files_are_small():
    assert sum(path.stat().st_size for path in GRIDS.iterdir()) < 15_000_000
