"""Levels, entries at any age and the coherent extension, from the command."""

from tests.support import close, run, run_csv, write


def test_a_level_is_typed_and_shown():
    row = run_csv("lookup --model west --sex male level=13 --per-mille --summary").iloc[0]
    close(row["e0"], 47.1, abs=0.1)
    assert row["level"] == 13
    assert "level 13, e0" in run("lookup --model west --sex male Level=13").stdout
    assert "--model cd-west" in run("lookup --model world --sex male level=13", code=1).stderr
    assert len(run_csv("compare --sex male level=13 --model west --model south")) == 2


def test_a_label_named_level_is_kept_beside_the_column():
    write("level,sex,e0\nstate,female,50\n")
    row = run_csv("lookup --input t.csv --model west --summary").iloc[0]
    assert (row["level"], round(row["level_table"], 1)) == ("state", 13)


def test_an_entry_inside_a_group_is_a_column_with_limits():
    words = "lookup --model world --sex male 2q0=0.1 --summary --columns 2q0,e62 --interval 0.9"
    row = run_csv(words).iloc[0]
    close(row["2q0"], 0.1, abs=1e-10)
    assert row["e62_low"] < row["e62"] < row["e62_high"]


def test_the_sexes_are_extended_together():
    write("age,male,female\n70,0.04,0.02\n75,0.06,0.04\n80,0.09,0.08\n85+,0.18,0.17\n")
    for flag, crosses in (("", True), ("--coherent", False)):
        rows = run_csv("table t.csv --column mx --open-age 105", flag)
        rates = rows.pivot(index="age", columns="sex", values="mx")
        assert (rates["female"] > rates["male"]).any() == crosses
    run("table t.csv --column mx --coherent", code=2)
