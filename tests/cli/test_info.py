from tests.support import run


def test_info():
    assert run("info").stdout.count("1950-2020") == 5
    assert "0.037 to 0.166, 0.289 to 0.672" in run("info mexico").stdout
    assert "United Nations" in run("info world").stdout
