from pathlib import Path

import pytest

from tests.support import GRIDS, close, run, run_csv

OBSERVED = GRIDS / "mexico_observed.csv"


def test_compare():
    ranking = run_csv(
        "compare", OBSERVED, "--model mexico --model europe --method surface --entries 5q0/45q15"
    )
    assert ranking["model"].tolist() == ["mexico", "europe"]


def test_entries_with_a_plot():
    pytest.importorskip("matplotlib")
    frame = run_csv("compare --sex female e0=60 5q0=0.1 --plot p.svg")
    close(frame["e0"], 60, abs=1e-6)
    assert "cd-west" in Path("p.svg").read_text()
    assert "--sex" in run("compare e0=60", code=2).stderr
