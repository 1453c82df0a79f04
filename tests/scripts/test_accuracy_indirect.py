"""The accuracy that the manual promises, on countries that chose no setting."""

import accuracy_indirect
import pytest

from tests.support import outside

pytestmark = pytest.mark.filterwarnings("ignore::modeltables.ModelTablesWarning")


def test_simulated_censuses():
    scores = accuracy_indirect.simulated_scores(outside("inquiries"), "held-out")
    for score, most in zip(scores.values(), (4.7, 5.8, 6.4), strict=True):
        assert score["error"] <= most
        assert score["held"] >= 85


def test_real_inquiries():
    scores = accuracy_indirect.real_scores(outside("inquiries"), "all")
    for name, most in {"5q0": 14.5, "45q15, mothers": 35, "45q15, fathers": 26}.items():
        assert scores[name]["error"] <= most
    assert min(score["held"] for score in scores.values()) >= 85


def test_life_expectancy_from_both_questions():
    score = accuracy_indirect.life_expectancy(outside("inquiries"), "held-out")
    assert score["error"] <= 0.9
    assert score["held"] >= 85
