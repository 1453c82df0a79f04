"""Run every example in the README and the manual, and compare what it prints."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
import reference
from click.testing import CliRunner

import modeltables as mt
from modeltables.cli import program
from tests.support import GRIDS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
# What an example needs, by a sign of its use.
EXTRAS = {
    "plot": "matplotlib",
    "xlsx": "openpyxl",
    "parquet": "pyarrow",
    "dask": "dask.distributed",
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def prepare_files():
    shutil.copytree(GRIDS, "grids")
    # A stand-in for the UN's model tables, which are not distributed with the project.
    family = mt.lookup({"e0": [[50], [60]]}, sex=["male", "female"], model="world")
    mt.write_tables(family.with_labels(Family="West", E0=[[50], [60]]), "un_mlt_abridged.csv")


def shell(line):
    name, *words = shlex.split(line.replace("\\\n", ""))
    if name == "printf":
        Path(words[-1]).write_text(words[0].replace("\\n", "\n"))
        return 0, ""
    assert name == "modeltables"
    result = CliRunner().invoke(program, words, catch_exceptions=False)
    return result.exit_code, result.output


@pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples(page):
    for sign, extra in EXTRAS.items():
        if sign in "".join(blocks(page, "console") + blocks(page, "pycon")):
            pytest.importorskip(extra)
    prepare_files()
    assert not blocks(page, "python"), "write Python as pycon, so that it is run"
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            code, output = shell(line)
            assert code == ("Error:" in shown), output
            assert not shown or doctest.OutputChecker().check_output(shown, output, FLAGS), output
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, page.name, None, 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_ci_runs_the_readmes_test_command():
    assert blocks(PAGES[0], "sh")[1].strip() in (ROOT / ".ci" / "run").read_text()


def test_the_python_reference_follows_the_docstrings():
    assert reference.PAGE.read_text("utf-8") == reference.page()
