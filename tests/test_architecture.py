import ast
import subprocess
import sys

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "modeltables"
NUMERICAL = {"table", "model", "builder", "query", "curves", "projection", "valuation"}
KNOWS = {
    "table": set(),
    **{part: {"table"} for part in ("model", "curves", "projection", "valuation")},
    **{part: {"table", "model"} for part in ("builder", "query")},
    "_api": NUMERICAL,
    **{part: {*NUMERICAL, "_api"} for part in ("files", "plots")},
}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = ((prefix + alias.name + ".").split(".") for alias in node.names)
            yield from (name[1] for name in names if name[0] == "modeltables")


@pytest.mark.parametrize("part", KNOWS)
def test_imports_point_one_way(part):
    paths = [*PACKAGE.glob(f"{part}/*.py"), *PACKAGE.glob(f"{part}.py")]
    assert paths
    for path in paths:
        assert set(imported_parts(path)) <= {
            part,
            *KNOWS[part],
            "_errors",
            "_atomic",
            "_version",
        }, path


def test_a_lookup_imports_nothing_heavy_and_changes_no_global_state():
    code = """
import sys, warnings, h5py, numpy as np
state = lambda: (list(warnings.filters), np.geterr(), np.get_printoptions())
before = state()
import modeltables as mt
mt.lookup({"30q5": 0.0483335, "40q35": 0.4631252}, sex="male").ex
mt.lookup({"e0": 70}, sex="male", model="world").interval("ex")
print(state() == before, {"pandas", "scipy", "matplotlib", "click"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"True set()"
