"""The first promise: a released answer changes only to correct it, and the changelog says so."""

import json

import pytest

from tests.released import answer
from tests.support import ROOT

RECORDED = json.loads((ROOT / "tests" / "data" / "answers_1_0_0.json").read_text())
# Each answer that was wrong, with words from its entry in the changelog.
CORRECTED = {
    "interval on world": "intervals of the five modern models are wider",
    "cbd": "one-year probabilities",
    "closed at 75": "closed before age 85",
    "$ table mexico_national_lx.csv --summary": "closed before age 85",
    "unstored entry on world": "no stored surface",
}


def assert_same(found, recorded, where):
    if isinstance(recorded, dict):
        assert list(found) == list(recorded), where
        for name in recorded:
            assert_same(found[name], recorded[name], f"{where}, {name}")
    elif isinstance(recorded, list):
        assert len(found) == len(recorded), where
        for at, pair in enumerate(zip(found, recorded, strict=True)):
            assert_same(*pair, f"{where}[{at}]")
    elif isinstance(recorded, float):
        # An expectancy is met to 1e-6 years, and a model is stored in single precision.
        assert found == pytest.approx(recorded, rel=1e-6, abs=1e-12), where
    else:
        assert found == recorded, where


@pytest.mark.parametrize("name", RECORDED)
def test_a_released_answer_is_kept(name):
    if name in CORRECTED:
        assert CORRECTED[name] in " ".join((ROOT / "CHANGELOG.md").read_text("utf-8").split())
        assert answer(name) != RECORDED[name]
    else:
        assert_same(answer(name), RECORDED[name], name)
