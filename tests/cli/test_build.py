import modeltables as mt
from tests.support import GRIDS, close, national, run, run_csv, write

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
