import accuracy
import numpy as np
import pytest
import wpp

from tests.support import close, outside, quietly


@pytest.mark.parametrize(
    ("sex", "published", "floors"),
    [("male", 0.203, (0.94, 0.89, 0.55)), ("female", 0.229, (0.79, 0.75, 0.46))],
)
def test_held_out_countries(sex, published, floors):
    tables = wpp.read(outside("wpp2019_mx.csv.gz")).select(sex=sex)
    base = accuracy.baseline(outside("log_quadratic_coefficients.csv"), tables)
    close(accuracy.root_mean(base[0]), published, abs=0.001)
    scores = quietly(accuracy.held_out, tables, (accuracy.PAIR,))
    for variant, floor in zip(
        ("world", "regional", "regional, with a reference"), floors, strict=True
    ):
        found = scores[variant, accuracy.PAIR]
        same = base[:, ~np.isnan(found[0])]
        assert accuracy.root_mean(found[0]) <= floor * accuracy.root_mean(same[0])
        assert accuracy.root_mean(found[1]) < accuracy.root_mean(same[1])
        close(np.nanmean(found[2:], axis=1), 0.945, abs=0.025)
