import numpy as np
import pytest

import modeltables as mt
from tests.support import MALE, close, entries_of, observed, printed, refused

MEXICO = mt.load_model("mexico")


@pytest.mark.parametrize("method", ["log-regression", "logit-parameters"])
def test_the_printed_patterns(method):
    own = observed()
    t = MEXICO.lookup(entries_of(own, "30q5/40q35"), sex=own.sex, method=method).with_labels(
        **own.labels
    )
    rows = printed("partida_fitted").query(f"method == '{method.replace('-', '_')}' and age >= 5")
    both = rows.merge(t.to_frame(), on=["population", "year", "sex", "age"])
    assert len(both) > 2000
    close(both["qx_y"], both["qx_x"], rel=0.015)


@pytest.mark.parametrize(
    ("sex", "expected"),
    [
        ("male", [[0.012303, 0.687364, 0], [0.014899, 0.596216, -0.030445]]),
        ("female", [[0.040610, 0.715247, 0], [0.011874, 0.601698, -0.043045]]),
    ],
)
def test_the_printed_logit_parameter_coefficients(sex, expected):
    found = MEXICO.coefficients("logit-parameters", "30q5/40q35", sex=sex)
    close(found[["intercept", "30q5", "40q35"]], expected, abs=0.006)


def test_the_linear_form_refuses_a_negative_quotient():
    with refused(r"4q1=-0\.003[6-8]\d* at age 1"):
        mt.lookup({"10q5": 0.0055, "20q45": 0.197}, sex="male", method="linear-regression")
    assert mt.lookup(MALE, sex="male", method="logit-parameters").beta == pytest.approx(
        1.107481, abs=0.01
    )


def test_one_entry_is_a_plain_least_squares_line():
    males = observed().select(sex="male")
    model = mt.build_model(males, entries="1q0", step=0.1)
    row = model.coefficients("log-regression", "1q0", sex="male").iloc[5]
    x, y = np.log10(1000 * males.qx[:, [0, 5]].T)
    line = np.polyfit(x, y, 1)
    sd = (y - np.polyval(line, x)).std(ddof=2)
    close(
        row[["1q0", "intercept", "r2", "sd"]], [*line, np.corrcoef(x, y)[0, 1] ** 2, sd], rel=1e-9
    )
