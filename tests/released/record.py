"""Record the answers that a release must keep giving.

Install the release and run: python -m tests.released.record tests/data/answers_VERSION.json
An answer that is the same as in an earlier file is not written again.
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from modeltables import LifeTable
from tests.released import calls_1_0_0, calls_1_1_0, calls_1_2_0
from tests.support import ROOT, quietly

CALLS = calls_1_0_0.CALLS | calls_1_1_0.CALLS | calls_1_2_0.CALLS


def plain(value):
    """An answer as JSON holds it."""
    if isinstance(value, LifeTable):
        frame = value.to_frame().drop(columns=["dx", "Tx", "lx"])
        details = ("batch", "method", "alpha", "beta", "status", "adjustment", "closure")
        return plain(frame) | {name: plain(getattr(value, name)) for name in details}
    if isinstance(value, pd.DataFrame | dict):
        return {name: plain(value[name]) for name in value}
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.10g}") if np.isfinite(value) else None
    return value


def answer(name):
    return plain(quietly(CALLS[name]))


def differences(found, recorded, where=""):
    """The places at which an answer is not the recorded one."""
    if isinstance(recorded, dict) and isinstance(found, dict) and list(found) == list(recorded):
        for name in recorded:
            yield from differences(found[name], recorded[name], f"{where}, {name}")
    elif isinstance(recorded, list) and isinstance(found, list) and len(found) == len(recorded):
        for at, pair in enumerate(zip(found, recorded, strict=True)):
            yield from differences(*pair, f"{where}[{at}]")
    elif isinstance(recorded, float):
        # An expectancy is met to 1e-6 years, and a model is stored in single precision.
        if found != pytest.approx(recorded, rel=1e-6, abs=1e-12):
            yield f"{where}: {found} for {recorded}"
    elif found != recorded:
        yield f"{where}: {found} for {recorded}"[:300]


def recorded_answers():
    """For each release, oldest first, the answers that were new or changed in it."""
    paths = sorted((ROOT / "tests" / "data").glob("answers_*.json"))
    return {
        path.stem.removeprefix("answers_").replace("_", "."): json.loads(path.read_text())
        for path in paths
    }


def record(path):
    path.unlink(missing_ok=True)
    earlier = {name: kept for each in recorded_answers().values() for name, kept in each.items()}
    lines = []
    for name in CALLS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            found = answer(name)
        if name not in earlier or any(differences(found, earlier[name])):
            lines.append(f"{json.dumps(name)}: {json.dumps(found, separators=',:')}")
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
