from tests.support import close, printed, run_csv


def test_export_holds_the_printed_grid():
    both = printed("partida_grid").merge(run_csv("export mexico"), on=["sex", "alpha", "beta"])
    assert len(both) == 2 * 11 * 6
    close(both.filter(like="_y"), both.filter(like="_x"), abs=3e-6)
