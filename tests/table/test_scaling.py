import numpy as np
import pytest

import modeltables as mt
from modeltables.table.entries import parse_entries
from modeltables.table.life_table import core
from modeltables.table.meet import Meeter
from tests.support import close


def rough_patterns(model, names):
    """A meeter, 300 rough patterns, and the entries of those patterns with other noise."""
    random = np.random.default_rng(0)
    tables = core(mt.lookup({"e0": random.uniform(35, 80, 300)}, sex="male", model=model))
    meeter = Meeter(parse_entries(names), tables.ages, 0, "modern", None)
    start, other = tables.hazard() * random.lognormal(0, 0.15, (2, *tables.hazard().shape))
    return meeter, start, meeter.measure(other.T * random.lognormal(0, 0.4, 300))


@pytest.mark.filterwarnings("ignore::modeltables.ExtrapolationWarning")
@pytest.mark.parametrize("model", ["world", "mexico"])
@pytest.mark.parametrize("names", ["e0", "e60", "5q0/e0", "5q0/45q15/e0", "5q0/e15", "45q15/e30"])
def test_scaling_gives_the_patterns_of_newtons_method(model, names):
    meeter, start, targets = rough_patterns(model, names)
    targets[-1, :3] = np.nan, 500, 3
    with np.errstate(all="ignore"):
        met, expected = (way.meet(start.copy(), targets) for way in (meeter, meeter.by_newton()))
    close(met, expected, rel=1e-6)
    answered = ~np.isnan(met[:, 0])
    assert answered.sum() > 290
    close(meeter.measure(met[answered].T), targets[:, answered], abs=5e-7)


def test_a_row_is_the_same_alone_and_in_a_batch():
    meeter, start, targets = rough_patterns("world", "5q0/e0")
    alone = [meeter.meet(start[[row]], targets[:, [row]])[0] for row in range(20)]
    close(meeter.meet(start, targets)[:20], alone, rel=1e-12)


def test_a_pattern_that_has_its_expectancy_does_not_move():
    meeter, start, _ = rough_patterns("world", "e0")
    close(meeter.meet(start.copy(), meeter.measure(start.T)), start)
