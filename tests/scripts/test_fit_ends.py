import json

import fit_ends
import numpy as np
import wpp

from modeltables.table import fitted
from tests.support import close, outside


def test_the_constants_match_their_source_and_hold_on_other_countries():
    tables, shipped = wpp.read(outside("wpp2019_mx.csv.gz")), json.loads(fitted.FILE.read_text())
    for name, values in fit_ends.constants(tables).items():
        close(shipped[name], values, abs=2e-5)
    for age in (65, 70, 75, 80):
        errors = [fit_ends.held_out_errors(tables.select(sex=s), age) for s in ("male", "female")]
        assert np.abs(errors).mean() < 0.6
        assert age == 65 or np.sqrt(np.mean(np.square(errors), axis=1)).max() < 0.6
