"""The command in another language: all that it says changes, and none of its data."""

import gettext
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

import modeltables as mt
from modeltables import _catalogues
from modeltables.cli import COMMANDS, language, program
from modeltables.cli.help import help_texts
from tests.laws import data
from tests.support import ROOT, run

FILES = {
    "entries.csv": data.entries,
    "counts.csv": data.counts,
    "rates.csv": data.rates,
    "series.csv": data.count_series,
    "registers.csv": data.registers,
    "children.csv": data.children,
    "relatives.csv": data.relatives,
}
WITH_DATA = [
    "lookup --sex male --country PER --year 2000 5q0=0.05 --interval 0.9",
    "lookup --sex male 30q5=0.0483335 40q35=0.4631252 --observed-1q0 0.09 --summary",
    "lookup --input entries.csv --country PER --paired --summary",
    "lookup --input faulty.csv --skip-invalid --summary",
    "fit counts.csv --country PER --summary",
    "fit registers.csv --censuses --deaths-per period --where area=North",
    "table counts.csv --interval 0.95",
    "tidy counts.csv",
    "smooth rates.csv",
    "compare rates.csv --model world --method surface",
    "compare --sex male 5q0=0.05 --model world --model cd-west",
    "export brass --sex male",
    "completeness registers.csv --deaths-per period",
    "indirect children children.csv --date 2010.5 --country PER",
    "indirect parents relatives.csv --date 2010.5 --parent mother --mean-age 27 --method classical",
    "indirect siblings relatives.csv --date 2010.5 --sex male",
    "stable rates.csv --growth 0.02 --summary",
    "project series.csv --method lee-carter --parameters",
    "project series.csv --method lee-carter --method cbd --ages 50-80 --backtest 1",
    "curve rates.csv --law gompertz",
    "value rates.csv --product annuity --age 65 --interest 3%",
]
MISUSES = [
    "",
    "find",
    "lookup --sx male",
    "lookup --co",
    "lookup --sex",
    "lookup --sex man",
    "lookup --paired=yes",
    "lookup --paths some",
    "lookup --seed some",
    "lookup --seed -1",
    "lookup --scale some",
    "lookup e0=60",
    "lookup e0=old",
    "lookup --sex male e0=60 --paired",
    "lookup --sex male e0=60 --columns height",
    "table",
    "table a.csv b.csv",
    "table a.csv b.csv c.csv",
    "indirect",
    "build a.csv",
    "build a.csv --alpha 1",
]
# Common words that are no part of an option, a name of a column or a value to type.
ENGLISH = re.compile(
    r"(?i)(?<![\w-])(the|of|is|are|and|or|with|for|to|not|no|this|it|error:|warning:|note:|usage"
    r"|try|missing|default|required|options:|output:|commands:|examples?:|integer|float)(?![\w-])"
)


def garbled(text):
    """A translation in which no English word is left."""
    return re.sub(r"\{.*?\}|[a-z]", lambda part: part[0] if len(part[0]) > 1 else "ø", text)


@pytest.fixture
def asked(monkeypatch):
    """The language "zz" garbles every text. This is the set of those that were asked for."""
    texts = set()

    def translate(text):
        texts.add(text)
        return garbled(text)

    monkeypatch.setattr(language, "languages", lambda: ["en", "zz"])
    monkeypatch.setattr(_catalogues, "_catalogue", lambda code: SimpleNamespace(gettext=translate))
    return texts


def save_inputs(words):
    for name in FILES.keys() & set(words.split()):
        FILES[name]().to_csv(name, index=False)
    Path("faulty.csv").write_text("sex,30q5,40q35\nmale,0.05,0.45\nmale,0.3,0.1\nmale,x,0.4\n")


def examples(help):
    return re.findall(r"(?m)^    modeltables .*", help)


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_all_help_is_translated_but_not_its_examples(name, asked):
    shown = run("--language zz", name, "--help").stdout
    assert examples(shown) == examples(run(name, "--help").stdout) != []
    assert "[OPTIONS]" in shown
    assert not ENGLISH.findall(
        re.sub(r"(?m)^    modeltables .*|\[[\w|-]+\]| INTEGER| FLOAT", "", shown)
    )
    titles = {"Options", "Output", "Reading a file", "Commands", "1,000"}
    assert asked <= {*help_texts(program), *titles}


@pytest.mark.parametrize("words", MISUSES)
def test_errors_of_usage_are_translated(words, asked):
    assert ENGLISH.search(run("--language en", words, code=2).stderr)
    assert not ENGLISH.findall(run("--language zz", words, code=2).stderr)


@pytest.mark.parametrize("words", WITH_DATA)
def test_headings_and_notes_are_translated_and_data_are_not(words, asked):
    save_inputs(words)
    assert not ENGLISH.findall(run(words, "--language zz").output)
    for format in ("csv", "json"):
        english, other = (run(words, "--format", format, "--language", c) for c in ("en", "zz"))
        assert other.stdout_bytes == english.stdout_bytes
        assert not ENGLISH.findall(other.stderr)
    for code in ("en", "zz"):
        run(words, f"--format text -o {code}.txt --language {code}")
    assert Path("zz.txt").read_bytes() == Path("en.txt").read_bytes()


def test_a_model_is_the_same_in_every_language(asked):
    save_inputs("series.csv")
    words = "build series.csv --entries e0 --step 0.25 --name m"
    run(words, "-o en.h5")
    assert not ENGLISH.findall(run(words, "-o zz.h5 --language zz").stderr)
    assert Path("zz.h5").read_bytes() == Path("en.h5").read_bytes()


@pytest.mark.parametrize("words", ["inspect counts.csv", "inspect faulty.csv", "info PER"])
def test_reports_are_translated(words, asked):
    save_inputs(words)
    assert not ENGLISH.findall(run(words, "--language zz").output)


@pytest.mark.parametrize(
    "words",
    [
        "--language zz export --help",
        "export --language=ZZ --help",
        "export --help --language zz",
        "--language en export -h --language zz",
        "--help --language zz",
    ],
)
def test_the_option_may_stand_anywhere(words, asked):
    assert run(words).stdout.startswith("Uøøøø: ")


def test_the_option_is_followed_though_a_fault_comes_before_it(asked):
    assert not ENGLISH.findall(run("lookup --sx male --language zz", code=2).stderr)


@pytest.mark.parametrize("words", ["--language xx info", "info --language xx"])
def test_an_unknown_language_is_refused(words, asked):
    assert "'xx' is not one of 'en', 'zz'" in run(words, code=2).stderr


def test_nothing_is_left_for_the_next_run_or_another_program(asked):
    before = run("table --help").stdout
    run("table --help --language zz")
    run("table --language zz", code=2)
    assert run("table --help").stdout == before
    assert str(mt.ModelTablesError("as before")) == "as before"
    assert vars(click.core)["_"] is gettext.gettext


def test_click_in_another_thread_keeps_its_texts(asked):
    say = click.BadParameter("1").format_message
    with language.spoken("zz"), ThreadPoolExecutor() as other:
        assert (say(), other.submit(say).result()) == ("Iøøøøøø øøøøø: 1", "Invalid value: 1")


@pytest.mark.parametrize(
    ("variables", "option", "start"),
    [
        ({"LANG": "es_MX.UTF-8", "LANGUAGE": "es", "LC_ALL": "es_MX.UTF-8"}, [], "Usage:"),
        ({"MODELTABLES_LANGUAGE": "es"}, [], "Uso:"),
        ({"MODELTABLES_LANGUAGE": "es"}, ["--language", "en"], "Usage:"),
    ],
)
def test_only_our_variable_counts_and_the_option_outranks_it(variables, option, start, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    words = [sys.executable, "-m", "modeltables", *option, "export", "--help"]
    assert subprocess.check_output(words, cwd=ROOT, encoding="utf-8").startswith(start)


@pytest.mark.parametrize(
    ("words", "variable", "passed"),
    [
        ("serve", "", None),
        ("--language zz serve", "", "zz"),
        ("serve --language en", "", "en"),
        ("serve", "en", "en"),
        ("serve", "unknown", None),
    ],
)
def test_serve_passes_on_only_a_language_that_was_chosen(
    words, variable, passed, asked, monkeypatch
):
    def serving(port, language):
        raise click.ClickException(f"<{language}>")

    pytest.importorskip("waitress")
    monkeypatch.setattr("modeltables.web.server.serving", serving)
    monkeypatch.setenv("MODELTABLES_LANGUAGE", variable)
    assert f"<{passed}>" in run(words, code=1).stderr


def test_a_workbook_tells_the_command_and_its_warnings_in_english(asked):
    openpyxl = pytest.importorskip("openpyxl")
    words = "lookup --sex male --model world e0=60 --interval 0 --summary -o t.xlsx"
    run("--language zz", words)
    about = dict(openpyxl.load_workbook("t.xlsx").worksheets[-1].values)
    assert (about["Command"], about["Model"]) == (f"modeltables {words}", "world")
    assert about["Warning"].startswith("--interval 0 is ignored.")
