"""The first promise: a released answer changes only to correct it, and the changelog says so."""

import json

import pytest

from tests.released import answer
from tests.support import ROOT

RECORDED = json.loads((ROOT / "tests" / "data" / "answers_1_0_0.json").read_text())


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
    assert_same(answer(name), RECORDED[name], name)
