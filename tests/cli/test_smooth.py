import modeltables as mt
from tests.support import GRIDS, close, observed, run, run_csv

OBSERVED = GRIDS / "mexico_observed.csv"


def test_smooth():
    found, expected = run_csv("smooth", OBSERVED), mt.smooth(observed())
    close(found["alpha"][::19], expected.alpha)
    close(found["residual"].dropna(), expected.residuals["residual"])
    run("smooth", OBSERVED, "-o smooth.csv")
    close(mt.read_tables("smooth.csv").ex, expected.table.ex, rel=1e-12)
