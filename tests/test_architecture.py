import ast
import graphlib
import re
import subprocess
import sys

import pytest

from tests.support import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for path in (ROOT / "modeltables").rglob("*.py")
}
NUMERICAL = {"report", "table", "model", "builder", "query", "curves", "projection", "valuation"}
BASE = {
    "_errors",
    "_messages",
    "_notes",
    "_catalogues",
    "_language",
    "_atomic",
    "_version",
    "_age_labels",
}
KNOWS = {
    "table": set(),
    **{part: {"table"} for part in ("model", "projection")},
    **{part: {"table", "projection"} for part in ("curves", "valuation")},
    "report": {"table", "model"},
    "builder": {"table", "model"},
    "query": {"table", "model", "report"},
    "_api": NUMERICAL,
    "fitting": {"table", "model", "query", "report", "_api"},
    "indirect": {"table", "model", "query", "report", "_api", "fitting"},
    "files": {*NUMERICAL, "_api", "indirect"},
    "plots": {*NUMERICAL, "_api"},
    # "" is the package's own public names.
    "web": {
        "",
        "table",
        "model",
        "query",
        "report",
        "_api",
        "fitting",
        "indirect",
        "files",
        "plots",
    },
    "cli": {"", *NUMERICAL, "_api", "fitting", "indirect", "files", "plots", "web"},
}


def imports(tree):
    """The package's modules that a module imports, in functions and for typing too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "write the whole path of a module"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield from [own for own in (name, node.module) if own in MODULES][:1]


def is_private(name):
    of_named_tuples = ("_replace", "_asdict", "_fields")
    return name.startswith("_") and not name.endswith("__") and name not in of_named_tuples


def foreign_private_names(tree):
    """Underscored names that a module uses but does not define."""
    own, used = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            own.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own.add(node.id)
        elif isinstance(node, ast.Attribute):
            sets_own = isinstance(node.ctx, ast.Store) and getattr(node.value, "id", "") == "self"
            (own if sets_own else used).add(node.attr)
        elif isinstance(node, ast.keyword):
            used.add(node.arg or "")
        elif isinstance(node, ast.ImportFrom):
            used |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "").endswith("attr"):
            used |= {arg.value for arg in node.args[1:2] if isinstance(arg, ast.Constant)}
    return set(filter(is_private, used - own))


@pytest.mark.parametrize("part", KNOWS)
def test_imports_point_one_way(part):
    names = [name for name in MODULES if f"{name}.".startswith(f"modeltables.{part}.")]
    assert names
    for name in names:
        parts = {f"{imported}.".split(".")[1] for imported in imports(MODULES[name])}
        assert parts <= {part, *KNOWS[part], *BASE}, name


def test_the_fronts_stay_apart():
    """The command starts the page's server, and knows nothing else of it."""
    of_the_page = {
        (name, imported)
        for name, tree in MODULES.items()
        for imported in imports(tree)
        if imported.startswith("modeltables.web") and not name.startswith("modeltables.web")
    }
    assert of_the_page == {("modeltables.cli.serve", "modeltables.web.server")}
    with_click = {
        name.split(".")[1]
        for name, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom)
        and re.search(r"\bclick\b", ast.unparse(node))
    }
    assert with_click == {"cli"}


def test_there_is_no_import_circle():
    graph = {name: set(imports(tree)) for name, tree in MODULES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_no_module_touches_an_underscored_member_of_another():
    found = {name: foreign_private_names(tree) for name, tree in MODULES.items()}
    assert {name: used for name, used in found.items() if used} == {}


def test_the_search_for_underscored_members_finds_each_form():
    code = "from a import _b\nt._c\nt._d = 1\nf(_e=1)\ngetattr(t, '_f')\nself._g = 1\nt._g"
    assert foreign_private_names(ast.parse(code)) == {"_b", "_c", "_d", "_e", "_f"}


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
