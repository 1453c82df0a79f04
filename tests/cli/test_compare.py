from tests.support import GRIDS, run_csv

OBSERVED = GRIDS / "mexico_observed.csv"


def test_compare():
    ranking = run_csv(
        "compare", OBSERVED, "--model mexico --model europe --method surface --entries 5q0/45q15"
    )
    assert ranking["model"].tolist() == ["mexico", "europe"]
