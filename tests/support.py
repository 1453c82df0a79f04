"""Data and helpers for the tests."""

import io
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import modeltables as mt
from modeltables.cli import program

ROOT = Path(__file__).parents[1]
GRIDS = ROOT / "grids"
CASES = ROOT / "tests" / "cases"
AGES = np.array([0, 1, *range(5, 90, 5)])
# Baja California Sur, 1964-66: entries, exact alpha and beta, observed 1q0 and 4q1, printed e0.
EXAMPLE = {
    "male": (
        {"30q5": 0.0483335, "40q35": 0.4631252},
        -0.288548,
        1.176562,
        0.05792,
        0.02004,
        65.466,
    ),
    "female": (
        {"30q5": 0.040319, "40q35": 0.3460577},
        -0.317643,
        0.957695,
        0.05347,
        0.0197,
        69.393,
    ),
}
MALE = EXAMPLE["male"][0]
COLUMNS = ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex", "Sx")


def printed(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


def outside(name):
    """A file of other people's data, which may not be copied into the repository."""
    path = ROOT.parent / "shared" / "outside" / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with the project")
    return path


def quietly(function, *args, **keywords):
    with warnings.catch_warnings(action="ignore", category=mt.ModelTablesWarning):
        return function(*args, **keywords)


@cache
def observed():
    return quietly(mt.read_tables, GRIDS / "mexico_observed.csv")


@cache
def national():
    return mt.read_tables(GRIDS / "mexico_national_lx.csv")


def entries_of(tables, names):
    return {name: tables.entry(name) for name in names.split("/")}


def close(actual, expected, *, rel=0, abs=0):
    np.testing.assert_allclose(actual, expected, rtol=rel, atol=abs)


def same_tables(first, second, rel=1e-9):
    assert first.ages.tolist() == second.ages.tolist()
    for name in COLUMNS:
        close(getattr(first, name), getattr(second, name), rel=rel, abs=rel / 1000)


def refused(message, kind=mt.ModelTablesError):
    return pytest.raises(kind, match=message)


def warned(message):
    return pytest.warns(mt.ModelTablesWarning, match=message)


def run(*words, code=0):
    """Run the command; a string is split at its spaces."""
    arguments = [
        w for word in words for w in (word.split() if isinstance(word, str) else [str(word)])
    ]
    result = CliRunner().invoke(program, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def run_csv(*words):
    text = run(*words, "--format csv").stdout
    frame = pd.read_csv(io.StringIO(text))
    # Older versions of pandas parse floats a last digit off.
    floats = frame.select_dtypes(float).columns
    frame[floats] = pd.read_csv(io.StringIO(text), dtype=object)[floats].astype(float)
    return frame


def write(text, name="t.csv", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def gompertz_rates(ages):
    """Plausible rates with an infant peak, by a formula that owes nothing to the package."""
    x = np.asarray(ages, float)
    return 0.04 * np.exp(-2 * x) + 0.0006 + 0.00004 * np.exp(0.095 * x)
