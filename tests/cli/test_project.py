import pytest

from modeltables.cli.project import METHODS
from tests.support import GRIDS, ROOT, close, outside, run, run_csv

SERIES = ["project", GRIDS / "mexico_national_lx.csv", "--where source=CO --sex male"]


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"lee-carter-poisson"}))
def test_each_method_forecasts(method):
    found = run_csv(*SERIES, "--method", method, "--to 2000 --columns e60")
    assert found["year"].tolist() == [1990, 2000]
    assert found["e60"].between(16, 24).all()


def test_markov_from_the_printed_deaths():
    path = ROOT / "tests" / "reference" / "markov_mexico.csv"
    found = run_csv(
        "project",
        path,
        "--where period=1970-1975 --where period=1975-1980 --method markov --to 2010 --summary",
    )
    close(found["e0"][[5, 11]], [70.037, 75.179], abs=0.0005)


def test_canada_in_one_command():
    found = run_csv(
        "project",
        outside("formats/hmd_CAN_Mx_5x1.txt"),
        "--method lee-carter --to 2040 --summary --interval 0.95",
    )
    last = found.query("year == 2040").set_index("sex")
    assert 83 < last["e0"]["male"] < last["e0"]["both"] < last["e0"]["female"] < 89
    assert (last["e0_high"] - last["e0_low"]).between(1, 5).all()


def test_backtest_parameters_paths_and_cohorts():
    assert set(METHODS) - set(run_csv(*SERIES, "--backtest 1")["method"]) == {"lee-carter-poisson"}
    assert "change over 10 year" in run(*SERIES, "--method lee-carter --parameters").stdout
    assert len(run_csv(*SERIES, "--method lee-carter --to 2000 --paths 30 --summary")) == 60
    cohort = run_csv(*SERIES, "--method lee-carter --to 2020 --cohort 60 1980")
    assert (cohort["born"][0], len(cohort)) == (1920, 21)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--to 2000", "one --method"),
        ("--method cbd", "--to YEAR"),
        ("--method cbd --to 2000 --second-stage", "not for cbd"),
        ("--method markov --to 2000 --interval 0.9", "no random part"),
    ],
)
def test_usage(words, message):
    assert message in run(*SERIES, words, code=2).stderr
