import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import modeltables as mt
from tests.support import ROOT, refused

GRID = "male/grid/hazards"


@pytest.fixture
def path():
    return Path(shutil.copy(ROOT / "tests" / "data" / "format_1.h5", "m.h5"))


def virtual(file):
    layout = h5py.VirtualLayout((4,), "f4")
    layout[:] = h5py.VirtualSource("other.h5", "x", (4,))
    file.create_virtual_dataset(GRID, layout)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda f: None, "It lacks male/grid/hazards"),
        (lambda f: f.create_dataset(GRID, data=np.ones((3, 3, 3), "f4")), "checksum of male/grid"),
        (lambda f: f.create_dataset(GRID, (10**6, 10**6, 18), "f4", chunks=(9, 9, 9)), "too large"),
        (lambda f: f.update({GRID: h5py.ExternalLink("other.h5", "x")}), "link to another"),
        (lambda f: f.create_dataset(GRID, (4,), "f4", external=[("other", 0, 16)]), "another file"),
        (virtual, "another file"),
        (lambda f: f.create_dataset(GRID, data=[1.0], compression="lzf"), "needs a filter"),
        (lambda f: f.attrs.modify("format_version", 2), "format 2, newer.*Upgrade"),
        (lambda f: f.attrs.pop("format"), "not a modeltables model"),
    ],
)
def test_altered_files_are_refused(path, make, message):
    with h5py.File(path, "r+") as file:
        del file[GRID]
        make(file)
    with refused(message):
        mt.load_model(path)


def test_files_that_are_no_model(path):
    path.write_bytes(path.read_bytes()[:20_000])
    with refused("cut short"):
        mt.load_model(path)
    path.write_text("age,qx")
    with refused("not a modeltables model"):
        mt.load_model(path)
    with refused("no model"):
        mt.load_model("missing.h5")
    with refused("cannot read"):
        mt.load_model(".")


@pytest.mark.parametrize("length", [9, 50, 3000, -1])
def test_the_command_ends_in_good_order_on_a_file_that_is_cut_short(path, length):
    path.write_bytes(path.read_bytes()[:length])
    words = ["-m", "modeltables", "lookup", "e0=60", "--sex", "male", "--model", path.resolve()]
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, "cut short" in done.stderr) == (1, True), done.stderr


def test_a_flipped_byte_is_refused_or_harmless(path):
    data, entries = path.read_bytes(), {"5q0": 0.1, "45q15": 0.25}
    expected, caught = mt.lookup(entries, sex="male", model=path).qx, 0
    for at in [*range(0, 3000, 37), *np.random.default_rng(0).integers(len(data), size=60)]:
        path.write_bytes(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :])
        try:
            assert (mt.lookup(entries, sex="male", model=path).qx == expected).all()
        except mt.ModelTablesError:
            caught += 1
    assert caught > 60


def test_a_loaded_model_holds_no_file(path):
    model = mt.load_model(path)
    assert not h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE)
    path.unlink()
    assert model.lookup({"5q0": 0.1}, sex="male").status == "ok"


def test_a_model_loads_while_h5py_has_it_open():
    mt.load_model("mexico").save("open.h5")
    with h5py.File("open.h5"):
        assert mt.load_model("open.h5").name == "mexico"


def test_a_file_does_not_hold_the_time_at_which_it_was_written():
    mt.load_model("brass").save("copy.h5")
    with h5py.File("copy.h5") as file:
        names = ["/"]
        file.visit(names.append)
        assert {h5py.h5g.get_objinfo(file[name].id).mtime for name in names} == {0}
