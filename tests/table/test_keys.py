import numpy as np
import pytest

import modeltables as mt
from modeltables.valuation import Annuity, longevity_risk, value
from tests.support import national, quietly, run_csv, write

NAMES = ["benefit", "premium", "interest", "alpha", "path", "contract", "k", "value", "product"]
NAMES += ["born", "law", "error", "fitted", "residual", "ending", "qx_low"]


def test_long_codes_stay_apart():
    t = national()[:2].with_labels(code=[12345678901234567, 12345678901234568])
    for wanted in (12345678901234568, "12345678901234568"):
        assert t.select(code=wanted).labels["code"] == 12345678901234568
    assert t.select(year=1940.0, code=12345678901234567).batch == ()


@pytest.mark.parametrize("name", NAMES)
def test_a_label_named_like_an_output_column_is_kept(name):
    past = national().select(source="SPP", sex="male").with_labels(**{name: "mine"})
    mt.write_tables(past, "t.csv")
    write(
        f"{name if name != 'product' else 'book'},product,age\nbook,annuity,65\nbook,annuity,70",
        "c",
    )
    fit, annuity = mt.projection.lee_carter(past), Annuity(age=65)
    for frame in (
        value(annuity, past, interest=0.03).flows(),
        longevity_risk(annuity, past, pricing=past[0], interest=0.03, beyond="hold"),
        fit.to_frame(),
        quietly(fit.simulate, 1990, paths=2, seed=0).to_frame(),
        mt.projection.cohort(past, age=70, year=1955).to_frame(),
        mt.smooth(past).residuals,
        run_csv("smooth t.csv"),
        run_csv("curve t.csv --law gompertz"),
        run_csv("curve t.csv --law gompertz --fitted"),
        run_csv("project t.csv --method lee-carter --to 1990 --interval 0.9"),
        run_csv("value t.csv --product annuity --age 65 --interest 3% --period --flows"),
        run_csv("value t.csv --contracts c --interest 3% --period"),
    ):
        own = [column for column in frame if np.all(frame[column].astype(str) == "mine")]
        assert [column.removesuffix("_label") for column in own] in ([name], [f"{name}_label"])
    assert (frame.astype(str) == "book").all().sum() == 1
