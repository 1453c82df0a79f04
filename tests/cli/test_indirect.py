"""From a census's questions to a life table, by the command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import modeltables as mt
from tests.support import close, gompertz_rates, outside, printed, refused, run, run_csv, write

CHILDREN = "indirect children kids.csv --date 1997.79"
PARENTS = "indirect parents orphans.csv --date 1997.79 --mean-age mother=28.3 --mean-age father=33"


@pytest.fixture(autouse=True)
def census(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kids = printed("children_examples")[:7][["age", "women", "born", "dead"]]
    mothers = printed("parents_example")
    orphans = {
        "respondents": 1e4,
        "mother alive": 1e4 * mothers["alive"],
        "father alive": 1e4 * mothers["alive"] ** 2,
    }
    for name, frame in (("kids.csv", kids), ("orphans.csv", mothers[["age"]].assign(**orphans))):
        pd.concat([frame.assign(area=area) for area in ("A", "B")]).to_csv(name, index=False)


def test_the_command_agrees_with_python_and_names_its_choices():
    by_python = mt.indirect.children(
        **mt.read_answers("kids.csv", "children", date=1997.79), country="PAN"
    )
    close(run_csv(CHILDREN, "--country PAN")["5q0"], by_python["5q0"], rel=1e-12)
    assert (
        "Model: latin-america. Pattern: Panama." in run(CHILDREN, "--country PAN -o c.csv").stderr
    )
    assert "Trussell" in run(CHILDREN, "--method classical").stdout
    assert "a fifth too low" in run(PARENTS).stderr
    assert "too low" not in run(PARENTS, "--correct-bias").stderr


@pytest.mark.parametrize("adult_method", ["direct", "classical"])
@pytest.mark.parametrize("child_method", ["direct", "classical"])
def test_two_results_give_the_life_table_of_each_year_and_sex(child_method, adult_method):
    run(CHILDREN, "--split-sexes -o child.csv --method", child_method)
    run(PARENTS, "-o adult.csv --method", adult_method)
    tables = run_csv("lookup --input child.csv --input adult.csv --model world --summary")
    expected = pd.read_csv("child.csv").merge(pd.read_csv("adult.csv"), on=["area", "year", "sex"])
    assert len(expected)
    columns = ["area", "year", "sex", "5q0", "45q15"]
    pd.testing.assert_frame_equal(
        *(f[columns].round(9).sort_values(columns, ignore_index=True) for f in (tables, expected)),
        check_dtype=False,
    )


@pytest.mark.parametrize("method", ["direct", "classical"])
@pytest.mark.parametrize(
    ("words", "entry", "year"),
    [(f"{CHILDREN} --split-sexes", "5q0", 1993), (PARENTS, "45q15", 1992)],
)
def test_a_fit_takes_the_entries_of_its_own_year(words, entry, year, method):
    ages = np.arange(0, 90, 5)
    deaths = {"area": "B", "year": year, "sex": "female", "age": ages, "population": 100}
    pd.DataFrame(deaths | {"deaths": 100 * gompertz_rates(ages + 1)}).to_csv(
        "deaths.csv", index=False
    )
    run(words, "-o entries.csv --method", method)
    given = pd.read_csv("entries.csv").query("area == 'B' and year == @year and sex == 'female'")
    fitted = run_csv("fit deaths.csv --input entries.csv --summary")[entry].item()
    if method == "classical":
        close(fitted, given[entry], rel=1e-6)
    else:
        alone = run_csv("fit deaths.csv --summary")[entry].item()
        assert abs(fitted - given[entry].item()) < abs(alone - given[entry].item())


def test_several_inquiries_go_in_one_plot():
    pytest.importorskip("matplotlib")
    answers = mt.read_answers("kids.csv", "children", date=1997.79) | {"date": [1987.5, 1997.5]}
    path, points = (mt.indirect.children(**answers, method=m) for m in ("direct", "classical"))
    ax = mt.plots.indirect_estimates(path, points)
    assert len(ax.collections) == 2
    close(ax.lines[1].get_xdata(), np.arange(1978.5, 1998))
    close(ax.lines[4].get_xydata(), points.query("area == 'B'")[["date", "5q0"]][1:])
    assert ax.lines[1].get_color() == ax.lines[4].get_color() != ax.lines[0].get_color()
    with refused("all have 5q0, or 45q15"):
        mt.plots.indirect_estimates(path, path.rename(columns={"5q0": "45q15"}))
    run(CHILDREN, "--model mexico --plot p.svg")
    assert "B: classical" in Path("p.svg").read_text()


def test_bad_usage_and_bad_data():
    for words in (
        f"{CHILDREN} --parent mother",
        f"{CHILDREN} --method timaeus",
        f"{PARENTS} --mean-age 3",
        f"{CHILDREN} -o kids.csv",
    ):
        run(words, code=2)
    assert "--date 2020.21" in run("indirect children kids.csv", code=1).output
    assert "--births" in run("indirect parents orphans.csv --date 2000.5", code=1).output
    write(Path("kids.csv").read_text() + "15,10,2,0,C\n", "kids.csv")
    assert "C, both: no death" in run(CHILDREN, code=1).output
    assert set(run_csv(CHILDREN, "--skip-invalid")["area"]) == {"A", "B"}


def test_the_states_of_mexico_run_in_one_command():
    states = outside("inquiries/children_mexico_states.csv")
    result = run_csv(
        "indirect children", states, "--where year=2020 --date 2020-03-15 --years 2012"
    )
    assert result["state"].nunique() == len(result) == 33
    igme = pd.read_csv(outside("inquiries/mexico_igme_5q0.csv")).query(
        "name == 'IGME' and year == 2012.5"
    )
    nation = result.query("state == 'Nacional'").iloc[0]
    assert nation["5q0_low"] < igme["q5"].item() / 1000 < nation["5q0_high"]
