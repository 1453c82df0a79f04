"""build, info, export, table, smooth and compare."""

import modeltables as mt
from tests.support import GRIDS, close, national, observed, printed, run, run_csv, write

OBSERVED, STANDARD = GRIDS / "mexico_observed.csv", GRIDS / "mexico_standard.csv"


def test_build_reports_and_its_model_answers():
    settings = "--step 0.1 --alpha -1 1 --infant-ratio male=2,29797 --logit-correction --sex male"
    result = run("build", OBSERVED, "--standard", STANDARD, settings, "-o mine.h5")
    assert "73 tables (73 male)" in result.stderr
    assert "Left out male 5q0/e0" in result.stdout
    assert result.stdout == run("info mine.h5").stdout
    words = "lookup --sex male 30q5=0.08 40q35=0.48 --method log-regression --observed-4q1 0.05"
    close(run_csv(words, "--model mine.h5")["qx"], run_csv(words)["qx"], rel=1e-6)


def test_build_on_one_chosen_table():
    run(
        "build --standard", GRIDS / "mexico_national_lx.csv", "--where year=1980 --step 0.1 -o m.h5"
    )
    close(
        mt.load_model("m.h5").standard("female").lx,
        national().select(year=1980, sex="female").lx,
        rel=1e-12,
    )
    path = write("sex,age,lx\nmale,0,100\nmale,1,90\nmale,5,91")
    assert (
        "line 4, column lx (male): lx rises" in run("build -o x.h5 --standard", path, code=1).stderr
    )


def test_info():
    assert run("info").stdout.count("1950-2020") == 5
    assert "0.037 to 0.166, 0.289 to 0.672" in run("info mexico").stdout
    assert "United Nations" in run("info world").stdout


def test_export_holds_the_printed_grid():
    both = printed("partida_grid").merge(run_csv("export mexico"), on=["sex", "alpha", "beta"])
    assert len(both) == 2 * 11 * 6
    close(both.filter(like="_y"), both.filter(like="_x"), abs=3e-6)


def test_table():
    path = GRIDS / "mexico_national_lx.csv"
    close(run_csv("table", path)["lx"], printed("../../grids/mexico_national_lx")["lx"], rel=1e-12)
    summary = run_csv("table", path, "--where year=1960..1969 --where source=SPP --summary")
    assert summary["year"].tolist() == [1962.5, 1967.5] * 2
    assert run("table", path).stdout.count("Convention modern") == 38
    assert (
        run_csv("table", path, "--where year=1980 --denuit-goderniaux --abridged")["age"].max()
        == 130
    )


def test_smooth():
    found, expected = run_csv("smooth", OBSERVED), mt.smooth(observed())
    close(found["alpha"][::19], expected.alpha)
    close(found["residual"].dropna(), expected.residuals["residual"])
    run("smooth", OBSERVED, "-o smooth.csv")
    close(mt.read_tables("smooth.csv").ex, expected.table.ex, rel=1e-12)


def test_compare():
    ranking = run_csv(
        "compare", OBSERVED, "--model mexico --model europe --method surface --entries 5q0/45q15"
    )
    assert ranking["model"].tolist() == ["mexico", "europe"]
