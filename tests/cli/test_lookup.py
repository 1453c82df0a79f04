import json
from pathlib import Path

import pytest

import modeltables as mt
from modeltables.cli import COMMANDS
from tests.support import EXAMPLE, GRIDS, MALE, close, run, run_csv

PAIR = "30q5=0.0483335 40q35=0.4631252"


@pytest.mark.parametrize("sex", EXAMPLE)
def test_the_worked_example(sex):
    entries, _, _, q0, q1, e0 = EXAMPLE[sex]
    words = " ".join(f"{name}={value}" for name, value in entries.items())
    text = run(
        f"lookup --sex {sex} {words} --observed-1q0 {q0} --observed-4q1 {q1} --convention partida"
    ).stdout
    close(float(text.splitlines()[1].split()[-1]), e0, abs=0.02)
    assert "Infant adjustment: the table takes the observed 4q1" in text


def test_data_formats_are_the_frame_at_full_precision():
    frame = mt.lookup(MALE, sex="male").to_frame()
    for words in (PAIR, "30Q5=0,0483335 40q35=,4631252"):
        found = run_csv("lookup --sex MALE", words)
        assert list(found) == list(frame)
        close(found.iloc[:, 1:], frame.iloc[:, 1:])
    close(
        run_csv("lookup --sex male --per-mille 30q5=48.3335 40q35=463.1252")["ex"],
        frame["ex"],
        rel=1e-12,
    )
    records = json.loads(run("lookup --sex male --format json", PAIR).stdout)
    assert (records[0]["ex"], records[-1]["n"]) == (frame["ex"][0], None)


def test_reference_interval_and_single_years():
    words = "lookup --sex male --model world 5q0=0.04 e0=68 --interval 0.9 --single-years --open-age 105"
    found = run_csv(words, "--reference", GRIDS / "mexico_national_lx.csv", "--where year=1980")
    assert found["age"].tolist() == list(range(106))
    assert (found["qx_low"] < found["qx_high"])[:-1].all()
    close(found["ex"][0], 68, abs=0.001)


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("--sex male 30q5=48.3 40q35=463", 1, "add --per-mille"),
        ("--sex male 30q5=4.8% 40q35=0.4", 2, "not a percentage"),
        ("--sex male 30q5=nan 40q35=0.4", 1, "NaN"),
        ("--sex male 30q5=0.3 40q35=0.1", 1, "40q35 can be from"),
        ("--sex male 30q5 40q35=0.1", 2, "not NAME=VALUE"),
        ("--sex male 30q5=0.1 30q5=0.2", 2, "given twice"),
        (PAIR, 2, "sex is missing"),
        (f"--sex x {PAIR}", 2, "not one of"),
        ("--sex male", 2, "give entries"),
        (f"--sex male {PAIR} --model none.h5", 1, "no model"),
        (f"--sex male {PAIR} --where a=b", 2, "--where is for --reference"),
        (f"--sex male {PAIR} --columns zx", 2, "no column zx"),
        (f"--sex male {PAIR} --plot p.gif", 2, "must end in"),
        ("--sex male e0=60 --interval 0.95", 1, "no residuals"),
    ],
)
def test_refusals_leave_no_file(words, code, message):
    result = run("lookup -o out.csv", words, code=code)
    assert message in result.stderr
    assert not result.stdout
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example(name):
    assert f"  modeltables {name} " in run(name, "--help").stdout.partition("Example")[2]
