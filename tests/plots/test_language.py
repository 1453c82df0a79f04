import re

import pytest

import modeltables as mt
from modeltables import _messages, plots
from tests.support import MALE, national

figure = pytest.importorskip("matplotlib.figure")
text = pytest.importorskip("matplotlib.text")

# The names of entries, methods and laws are those of the data, in every language.
NAMES = r"\d+q\d+|ggb|seg|hybrid|r = "
ANSWERS = {"born": [557, 2633, 4757], "dead": [40, 130, 312], "women": [2695, 2095, 1828]}
COUNTS = {"deaths": [2, 0, 30], "exposure": [400, 900, 1450], "ages": [0, 5, 45]}


def by_e0(e0, sex="male"):
    return mt.lookup({"e0": e0}, sex=sex, model="world")


def points_of_completeness():
    true = by_e0(62).with_open_age(85)
    counts = true.Lx, true.Lx, 7 * true.dx
    return mt.completeness(*counts, ages=true.ages, years=(2000, 2010), sex="male", by_age=True)


def estimates(method):
    return mt.indirect.children(**ANSWERS, ages=[15, 20, 25], date=1976.5, method=method)


def forecast():
    past = by_e0([60, 62, 64.5, 66, 68]).with_labels(year=[1980, 1990, 2000, 2010, 2020])
    return mt.projection.lee_carter(past).forecast(2040)


DRAWINGS = {
    "diagnostics": lambda ax: plots.trims.all_diagnostics(points_of_completeness(), ax),
    "entry_plane": lambda ax: plots.entry_plane(
        "mexico", "30q5/40q35", sex="male", tables=mt.lookup(MALE, sex="male"), ax=ax
    ),
    "fan_chart": lambda ax: plots.fan_chart(forecast(), ax=ax),
    "fitted_curves": lambda ax: plots.fitted_curves(
        mt.curves.rank_fertility([0.1, 0.2, 0.1], ages=[20, 25, 30]), ax=ax
    ),
    "fitted_rates": lambda ax: plots.fitted_rates(mt.fit(**COUNTS, sex="male"), **COUNTS, ax=ax),
    "indirect_estimates": lambda ax: plots.indirect_estimates(
        estimates("direct"), estimates("classical"), ax=ax
    ),
    "logit_plane": lambda ax: plots.logit_plane(mt.smooth(national()[0]), ax=ax),
    "mortality": lambda ax: plots.mortality(by_e0(60), observed=by_e0(61), interval=0.9, ax=ax),
    "pyramid": lambda ax: plots.pyramid(
        mt.stable_population(by_e0(60, ["male", "female"]), growth=0.02), ax=ax
    ),
    "side_by_side": lambda ax: plots.side_by_side(by_e0([60, 70]), ax=ax),
    "survivors": lambda ax: plots.survivors(by_e0(range(50, 62), ["male", "female"] * 6), ax=ax),
}


@pytest.fixture
def marked(monkeypatch):
    """A language that puts each of our texts between brackets."""

    def translated(template):
        has_words = re.search("[a-z]", re.sub("{.*?}", "", template))
        return f"[{template}]" if has_words else template

    monkeypatch.setattr(_messages, "translated", translated)


@pytest.mark.parametrize("name", plots.__all__)
def test_every_word_of_a_plot_is_translated(name, marked):
    drawn = figure.Figure()
    DRAWINGS[name](drawn.add_subplot())
    texts = [part.get_text() for part in drawn.findobj(text.Text)]
    assert any("[" in words for words in texts)
    for words in texts:
        assert not re.search("[a-z]", re.sub(rf"\[.*\]|{NAMES}", "", words)), words
        assert not re.search(r"(?<!\[)\b(male|female|both)\b", words), words


def test_a_crowd_is_told_apart_by_sex_in_any_language(marked):
    DRAWINGS["survivors"](ax := figure.Figure().add_subplot())
    assert [line.get_color() for line in ax.lines] == ["C0", "C1"] * 6
