from pathlib import Path

from tests.support import GRIDS, close, run, run_csv, write

TABLE = [
    "curve",
    GRIDS / "mexico_national_lx.csv",
    "--where source=CO --where year=1950 --sex male",
]
BIRTHS = (
    "edad;fx\n15-19;102,5\n20-24;291,8\n25-29;287,3\n30-34;250\n35-39;175\n40-44;81\n45-49;15\n"
)


def test_survival():
    ranking = run_csv(*TABLE)
    assert (len(ranking), ranking["law"][0]) == (6, "composite")
    close(run_csv(*TABLE, "--fitted")["lx"][4], 75_200, rel=1e-9)
    assert "too few ages" in run(*TABLE, "--law makeham --ages 70-80", code=1).stderr


def test_fertility():
    assert "--scale 1000" in run("curve --fertility", write(BIRTHS), code=1).stderr
    assert (
        "one width"
        in run("curve --fertility", write(BIRTHS.replace("45-49", "45-54"), "w.csv"), code=1).stderr
    )
    assert run_csv("curve t.csv --fertility --scale 1000")["law"][0] == "cubic"
    close(run_csv("curve t.csv --law gamma --scale 1000 --fitted")["fx"].sum(), 6.013, rel=1e-12)


def test_fertility_in_another_language():
    path = write("Taulu;1\n" + BIRTHS.replace("edad;fx", "Ikä;Luku") + "Yhteensä;6013")
    found = run_csv(
        "curve", path, "--law gamma --fitted --cells A2:B9 --role A=age --role B=fx,per1000"
    )
    close(found["fx"].sum(), 6.013, rel=1e-12)


def test_an_earlier_result_is_written_over():
    words = "--where source=CO --where year=1970 --sex male --law gompertz -o"
    run("curve", GRIDS / "mexico_national_lx.csv", words, write("earlier"))
    assert "gompertz" in Path("t.csv").read_text()
