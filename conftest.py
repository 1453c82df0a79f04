"""Set-up shared by the tests and the examples in docstrings."""

import os
import sys

import pytest

import modeltables

# Each worker of pytest-xdist has one core, and more threads would only wait for each other.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.delenv("MODELTABLES_LANGUAGE", raising=False)
    modeltables.set_language("en")
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
