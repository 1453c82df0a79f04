import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from modeltables import plots
from tests.fitting.test_censuses import E10, STARTS, census
from tests.fitting.test_deaths import E0, counts
from tests.support import AGES, close, quietly, run, run_csv, write

LABELS = ["0", "1-4", *(f"{age}-{age + 4}" for age in AGES[2:-1]), "85+"]


def districts(size=1e6, ages=LABELS):
    deaths, exposure = np.round(counts(size))
    one = pd.DataFrame({"sex": "male", "age": ages, "deaths": deaths, "population": exposure})
    return pd.concat([one.assign(area=name) for name in ("North", "South")], ignore_index=True)


def saved(frame, name="d.csv"):
    frame.to_csv(name, index=False)
    return name


def test_the_command_gives_the_librarys_tables():
    found = run_csv("fit", saved(districts()), "--country Peru --summary --interval 0.95")
    t = mt.fit(**mt.read_counts("d.csv"), country="Peru")
    close(found[["e0", "e0_low"]], np.column_stack([t.ex[:, 0], t.interval("ex")[0][:, 0]]))
    close(found["e0"], E0, abs=0.15)
    assert found["observed"].tolist() == [districts()["deaths"].sum() / 2] * 2
    assert "Deaths: " in run("fit d.csv").stdout


def test_exposures_may_be_in_a_second_file():
    frame = districts()
    saved(frame.drop(columns="deaths"), "p.csv")
    found = run_csv("fit", saved(frame.drop(columns="population")), "--exposure p.csv --columns e0")
    close(found["e0"], E0, abs=0.15)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [("deaths", -2, "deaths is -2 at age 10-14"), ("age", "10-19", "10-19 and 15-19 overlap")],
)
def test_one_bad_area_need_not_stop_the_rest(column, value, words):
    frame = districts()
    frame.loc[3, column] = value
    said = run("fit", saved(frame), code=1).stderr
    assert "North, male: " in said
    assert words in said
    assert run_csv("fit d.csv --skip-invalid --summary")["area"].tolist() == ["South"]


def test_missing_rows_are_missing_ages():
    close(run_csv("fit", saved(districts().drop([4, 5])), "--summary")["e0"], E0, abs=0.2)
    result = run("fit", saved(districts(ages=AGES).drop([4, 5])), "--columns e0")
    assert "ages from 15 to there are taken as missing" in result.stderr
    assert quietly(mt.read_counts, "d.csv")["ages"].stop[3] == 15


def test_an_early_last_row_is_doubted_and_can_be_closed():
    frame = districts(ages=AGES).query("age <= 70")
    assert "--last-row closed" in run("fit", saved(frame)).stderr
    close(run_csv("fit d.csv --last-row closed --summary")["e0"], E0, abs=0.4)


def test_entries_are_typed_for_one_area_or_read_for_each():
    saved(districts())
    assert "--input" in run("fit d.csv 5q0=0.04", code=1).stderr
    found = run_csv("fit d.csv --where area=South --trust 5+ --per-mille 5q0=40 --columns 5q0")
    close(found["5q0"], 0.04, abs=1e-10)
    write("area,sex,5q0\nSouth,male,0.02\nNorth,male,0.04\nNorth,female,0.03")
    found = run_csv("fit d.csv --trust 5+ --input t.csv --columns 5q0")
    close(found["5q0"], [0.04, 0.02], abs=1e-10)
    write("area,sex,5q0\nNorth,female,0.03")
    assert "no entries for these labels" in run("fit d.csv --input t.csv", code=1).stderr
    write("area,sex,5q0\nNORTH,male,0.03")
    assert "South, male: there are no entries" in run("fit d.csv --input t.csv", code=1).stderr
    write("district,sex,5q0\nNorth,male,0.03")
    assert "cannot be matched" in run("fit d.csv --input t.csv", code=1).stderr


@pytest.mark.parametrize("two_files", [False, True])
def test_blank_deaths_warn_and_can_be_zeros(two_files):
    frame = districts(3000)
    right, words = run_csv("fit", saved(frame), "--columns e0"), "fit d.csv --columns e0"
    if two_files:
        words += " --exposure " + saved(frame.drop(columns="deaths"), "p.csv")
        saved(frame.query("deaths > 0").drop(columns="population"))
    else:
        saved(frame.assign(deaths=frame["deaths"].astype(str).replace("0.0", "-")))
    assert "--blanks zero" in run(words).stderr
    assert not run(words, "--blanks missing").stderr
    close(run_csv(words, "--blanks zero")["e0"], right["e0"], rel=1e-9)


def test_deaths_in_finer_groups_than_the_population_are_added_up():
    write("age,population\n0-4,950\n5-64,7500\n65+,580", "p.csv")
    write("age,deaths\n0,2\n1-4,1\n5-64,20\n65+,33")
    assert mt.read_counts("t.csv", exposure="p.csv", sex="male")["deaths"].tolist() == [3, 20, 33]


@pytest.mark.parametrize(("label", "words"), [("north", "spell them alike"), ("", "have no area")])
def test_a_slip_in_a_label_warns(label, words):
    frame = districts()
    frame.loc[5, "area"] = label
    assert words in run("fit", saved(frame)).stderr


def test_a_reference_is_chosen_by_its_own_option():
    nation = mt.lookup({"e0": [60, 70]}, sex="male", model="world").with_labels(year=[1980, 2010])
    mt.write_tables(nation, "n.csv")
    words = "fit", saved(districts(3000)), "--reference n.csv --columns e0"
    assert "--reference-where" in run(*words, code=1).stderr
    t = mt.fit(**mt.read_counts("d.csv"), reference=nation[1])
    close(run_csv(*words, "--reference-where year=2010")["e0"], t.ex[:, 0], rel=1e-6)


@pytest.mark.parametrize(
    ("header", "years"),
    [
        ("Censo 2000,Censo 2010", None),
        ("first,second", (2000.0, 2010.0)),
        ("2010,2000,1990", (2000.3, 2010.3)),
    ],
)
def test_the_dates_of_censuses(header, years):
    order = [2, 1, 0] if header.count(",") == 2 else [1, 2]
    rows = [",".join([age, *(str(100 + at) for at in order)]) for age in ("0-4", "5-9", "10+")]
    found = mt.read_censuses(write("\n".join([f"age,{header}", *rows])), sex="male", years=years)
    assert (found["first"][0], found["second"][0]) == (101, 102)
    assert found["years"] == (years or (2000, 2010))


@pytest.mark.parametrize("command", ["fit d.csv", "table d.csv", "lookup --sex male e0=60"])
def test_a_level_in_percent_is_refused(command):
    saved(districts())
    assert "such as 0.95" in run(command, "--interval 95", code=1).stderr


def test_censuses_are_read_long_or_wide():
    wide = pd.DataFrame({"age": STARTS, "2000": census(0), "2010": census(10)}).round()
    close(run_csv("fit", saved(wide), "--censuses --sex male --columns e10")["e10"], E10, abs=0.3)
    older = np.arange(0, 100, 5)
    long = pd.concat(
        [
            pd.DataFrame({"date": "2000-07-01", "age": STARTS, "population": census(0).round()}),
            pd.DataFrame(
                {"date": "2008-01-01", "age": older, "population": census(7.5, older).round()}
            ),
        ]
    )
    close(run_csv("fit", saved(long), "--censuses --sex male --columns e10")["e10"], E10, abs=0.3)
    assert "two censuses" in run("fit d.csv --censuses --sex male --years 2000,2002", code=1).stderr
    assert "--censuses" in run("fit d.csv --sex male", code=1).stderr


def test_the_plot_shows_the_zeros():
    own = mt.read_counts(saved(districts(3000)), where={"area": "North"})
    line, seen, zeros = plots.fitted_rates(mt.fit(**own), **own).lines
    assert len(zeros.get_xdata()) == (own["deaths"] == 0).sum() > 0
    close(seen.get_ydata(), (own["deaths"] / own["exposure"])[own["deaths"] > 0])
    close(line.get_ydata(), mt.fit(**own).mx[:-1])
    run("fit d.csv --plot f.svg")
    assert "no deaths" in open("f.svg").read()  # noqa: PTH123, SIM115


def test_a_table_of_counts_has_chiangs_interval():
    found = run_csv("table", saved(districts()), "--columns e0 --interval 0.95")
    close(found["e0_high"], mt.read_tables("d.csv").interval("ex")[1][:, 0])
    assert (
        "interval"
        in run(
            "table", write("age,mx\n80,0.1\n85+,0.2"), "--sex male --interval 0.9", code=1
        ).stderr
    )


def test_many_areas_are_told_of_pooling():
    one = districts(20_000).query("area == 'North'")
    saved(pd.concat([one.assign(area=f"A{n}", state=n % 2) for n in range(8)]))
    assert "With --pool, the areas learn" in run("fit d.csv --summary").stderr
    assert "--pool" not in run("fit d.csv --pool --summary").stderr
    for option, pool in (("--pool", True), ("--pool state", "state")):
        tables = mt.fit(**mt.read_counts("d.csv"), pool=pool)
        close(run_csv("fit d.csv --summary", option)["spread"], tables.goodness_of_fit()["spread"])


def test_the_options_for_a_faulty_register():
    frame = districts()
    saved(frame.assign(deaths=frame["deaths"] * 0.7))
    options = "--completeness 70% --completeness-error 0.02 --misreported-ages"
    found = run_csv("fit d.csv --summary", options)
    close(found["e0"], E0, abs=0.3)
    close(found["completeness_high"] - found["completeness_low"], 2 * 1.96 * 0.02, rel=0.1)
    assert "error" in found
    assert "survey's 45q15" in run("fit d.csv --completeness unknown", code=1).stderr
    assert "cannot go with --censuses" in run("fit d.csv --censuses --pool", code=2).stderr


def test_the_plot_finds_the_counts_of_the_areas_that_were_kept():
    frame = districts()
    frame.loc[3, "deaths"] = -2
    read = mt.read_counts(saved(frame))
    observed = plots.fitted_rates(quietly(mt.fit, **read, on_error="skip"), **read).lines[1]
    close(observed.get_ydata(), read["deaths"][1] / read["exposure"][1])


def test_several_files_of_entries_are_joined():
    path = saved(pd.DataFrame({"age": STARTS, "2000": census(0), "2010": census(10)}))
    write("sex,5q0\nmale,0.045\n", "child.csv")
    write("sex,45q15\nmale,0.12\n", "adult.csv")
    words = "--censuses --sex male --input child.csv --input adult.csv --columns 5q0,45q15"
    close(run_csv("fit", path, words)[["5q0", "45q15"]], [[0.045, 0.12]], rel=1e-6)


def test_an_unreadable_count_need_not_stop_the_rest():
    rows = "{0},0-14,4,900\n{0},15-64,{1},2100\n{0},65+,10,130\n"
    sound = "area,age,deaths,population\n" + rows.format("A", 6)
    write(sound, "d.csv")
    alone = run_csv("fit d.csv --sex male --columns e0")
    write(sound + rows.format("B", "6o"), "d.csv")
    assert '"6o"' in run("fit d.csv --sex male", code=1).output
    assert '"6o"' in run("fit d.csv --sex male --skip-invalid").stderr
    together = run_csv("fit d.csv --sex male --columns e0 --skip-invalid")
    close(together["e0"][0], alone["e0"][0], rel=1e-9)
