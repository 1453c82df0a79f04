"""pytest passes over some folders, such as any named build, without a word."""

from fnmatch import fnmatch

from tests.support import ROOT


def is_collected(path, config):
    top, *folders, name = path.relative_to(ROOT).parts
    passed_over = config.getini("norecursedirs")
    if top not in config.getini("testpaths"):
        return False
    if any(fnmatch(folder, form) for folder in folders for form in passed_over):
        return False
    if top == "tests":
        return any(fnmatch(name, form) for form in config.getini("python_files"))
    return "--doctest-modules" in config.getini("addopts") and name != "__main__.py"


def test_every_test_file_and_every_example_is_collected(pytestconfig):
    wanted = [
        path
        for folder, mark in (("tests", "\ndef test_"), ("modeltables", ">>> "))
        for path in (ROOT / folder).rglob("*.py")
        if mark in path.read_text("utf-8")
    ]
    assert len(wanted) > 50
    assert [path for path in wanted if not is_collected(path, pytestconfig)] == []


def test_files_that_pytest_passes_over_are_found(pytestconfig):
    for name in ("tests/build/test_a.py", "tests/tests_of_a.py", "modeltables/dist/a.py"):
        assert not is_collected(ROOT / name, pytestconfig)
