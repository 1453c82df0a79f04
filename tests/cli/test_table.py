import pandas as pd

from tests.support import GRIDS, close, run, run_csv


def test_table():
    path = GRIDS / "mexico_national_lx.csv"
    close(run_csv("table", path)["lx"], pd.read_csv(path)["lx"], rel=1e-12)
    summary = run_csv("table", path, "--where year=1960..1969 --where source=SPP --summary")
    assert summary["year"].tolist() == [1962.5, 1967.5] * 2
    assert run("table", path).stdout.count("Convention modern") == 38
    assert (
        run_csv("table", path, "--where year=1980 --denuit-goderniaux --abridged")["age"].max()
        == 130
    )
