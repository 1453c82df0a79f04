"""Countries, pairs, references and errors on the command line."""

import pandas as pd
import pytest

import modeltables as mt
from tests.support import GRIDS, close, run, run_csv, write

PATHS = (
    "iso,year,sex,e0\nPER,2030,male,75\nKEN,2030,male,66\nKEN,2030,female,71\nPER,2030,female,80"
)


def test_a_country_brings_its_regional_model():
    words = "lookup --sex male --country perú --year 1995 5q0=0.06 45q15=0.2"
    t = mt.lookup({"5q0": 0.06, "45q15": 0.2}, sex="male", country="PER", year=1995)
    close(run_csv(words)["qx"], t.qx)
    assert 'Model "latin-america" with the pattern of Peru' in run(words).stdout
    assert 'Model "world"' in run(words, "--model world").stdout


def test_a_file_of_countries_in_pairs():
    frame = pd.read_csv(write(PATHS))
    t = mt.lookup(frame, country=frame["iso"], year=frame["year"], paired=True)
    words = "lookup --input t.csv --country-column ISO --year-column year --paired --columns 1q0"
    close(run_csv(words)["1q0"], t.entry("1q0"))
    close(run_csv(words, "--both-sexes 1.04")["1q0"], t.both_sexes(1.04).entry("1q0"))
    write(PATHS.rpartition("\n")[0])
    assert "line 2 (PER, 2030, male): this row has no partner" in run(words, code=1).stderr
    assert "columns are: iso, year" in run("lookup --input t.csv --country-column x", code=1).stderr


def test_each_row_takes_the_reference_with_its_labels():
    frame = pd.read_csv(write(PATHS))
    base = mt.lookup(frame.assign(e0=frame["e0"] - 5, year=2010), country=frame["iso"])
    mt.write_tables(base[::-1], "base.csv")
    words = "lookup --model world --input t.csv --reference base.csv --columns 1q0"
    expected = [
        mt.lookup({"e0": e0}, sex=own.sex, model="world", reference=own).entry("1q0")
        for e0, own in zip(frame["e0"], base, strict=True)
    ]
    close(run_csv(words)["1q0"], expected, rel=1e-9)
    write(PATHS.replace("KEN", "UGA"))
    assert 'line 3 (UGA, 2030, male): no reference of sex "male"' in run(words, code=1).stderr
    assert "used for all of them, such as UGA" in run(words, "--where iso=PER").stderr
    write(PATHS.replace("iso", "place"))
    assert "do not tell them apart" in run(words, code=1).stderr


def test_errors_and_paths():
    words = "lookup --model world --sex male --per-mille 5q0=50 --error 5q0=4"
    t = mt.lookup({"5q0": 0.05}, sex="male", model="world", errors={"5q0": 0.004})
    close(run_csv(words, "--interval 0.9")["qx_low"], t.interval("qx", 0.9)[0])
    drawn = run_csv(words, "--paths 20 --seed 3 --columns e0")
    close(drawn["e0"], t.simulate(paths=20, seed=3).ex[:, 0])


@pytest.mark.parametrize("entries", ["--sex male e0=62", "--input t.csv"])
def test_the_default_model_warns_until_one_is_chosen(entries):
    write("sex,e0\nmale,62")
    assert "no model was chosen" in run("lookup", entries).stderr
    assert "Warning" not in run("lookup --model mexico", entries).stderr


@pytest.mark.parametrize("words", ["--year 1995", "--paired", "--seed 1", "--country-column a"])
def test_an_option_that_would_do_nothing_is_refused(words):
    assert words.split()[0] in run("lookup --sex male e0=70", words, code=2).stderr


def test_info_describes_a_country():
    assert 'Peru (PER, UN 604) uses model "latin-america"' in run("info PER").stdout
    assert "COD" in run("info Congo", code=1).stderr


def test_the_reference_and_the_entries_are_each_chosen_by_their_own_option():
    write("country,sex,e0\nBrasil,male,74\nPeru,male,75")
    national = GRIDS / "mexico_national_lx.csv"
    words = "lookup --model world --columns e0,1q0 --reference", national
    typed = run_csv(*words, "--sex male e0=74 --where year=1980")
    assert typed.equals(run_csv(*words, "--sex male e0=74 --reference-where year=1980"))
    words += ("--input t.csv --where country=Brasil",)
    chosen = run_csv(*words, "--reference-where year=1980")
    assert chosen["country"].tolist() == ["Brasil"]
    close(chosen["1q0"], typed["1q0"], rel=1e-9)
    assert "reference with --reference-where" in run(*words, code=1).stderr
