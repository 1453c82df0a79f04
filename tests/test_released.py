"""The first promise: a released answer changes only to correct it, and the changelog says so."""

import pytest

from tests.released.record import answer, differences, recorded_answers
from tests.support import ROOT

RECORDED = recorded_answers()
# Each answer of a release that was wrong, with words from its entry in the changelog.
CORRECTED = {
    "1.0.0": {
        "interval on world": "intervals of the five modern models are wider",
        "single years": "ax at ages 5-14",
        "cbd": "one-year probabilities",
        "closed at 75": "closed before age 85",
        "$ table mexico_national_lx.csv --summary": "closed before age 85",
        "unstored entry on world": "no stored surface",
    },
    "1.1.0": {
        **dict.fromkeys(
            (
                "fit",
                "fit with a reference",
                "fit with an exact entry",
                "fit with an error",
                "fit of wide groups",
                "$ fit deaths.csv --exposure people.csv --sex male --input survey.csv "
                "--trust 5+ --summary",
            ),
            "age structure of every open group",
        ),
        **dict.fromkeys(
            (
                "fit of censuses",
                "$ fit censuses.csv --censuses --years 2000.3,2010.5 --sex male 5q0=0.08 --summary",
            ),
            "allow for migration",
        ),
        **dict.fromkeys(
            ("country PER 1995 e0", "country India 2000-2005 e0", "country 643 None e0"),
            "With a country and one entry",
        ),
        **dict.fromkeys(
            (
                "fit with a country",
                "$ fit counts.csv --sex male --country Bolivia --summary --interval 0.95",
            ),
            "Fits with a country change",
        ),
        **dict.fromkeys(
            ("pairs of countries 5q0/45q15", "pairs of countries e0"), "keeps the sex pattern"
        ),
    },
}


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in RECORDED for name in RECORDED[release]]
)
def test_a_released_answer_is_kept(release, name):
    changed = list(differences(answer(name), RECORDED[release][name]))
    if name in CORRECTED.get(release, {}):
        changelog = " ".join((ROOT / "CHANGELOG.md").read_text("utf-8").split())
        assert CORRECTED[release][name] in changelog
        assert changed
    else:
        assert not changed[:5]
