import pickle

import numpy as np

from modeltables import LifeTable
from tests.support import close, national, refused


def test_columns_show_the_shared_ages_and_nothing_is_lost():
    tables = national()
    assert (tables.ages[-1], len(tables.ages)) == (80, 18)
    own = tables.select(source="BYC", year=1940, sex="male")
    assert own.ages[[2, -1]].tolist() == [2, 100]
    close(tables.ex[8, 0], own.ex[0], rel=1e-12)
    assert len(tables.to_frame()) == 784
    assert tables.to_frame()["source"].iloc[[0, -1]].tolist() == ["UNAM", "NU"]


def test_mixed_batches_index_regroup_and_pickle():
    tables = national()
    e0 = tables.entry("e0")
    close(tables[::-3].entry("e0"), e0[::-3], rel=1e-12)
    close(tables.abridged().entry("e0"), e0, rel=1e-12)
    close(pickle.loads(pickle.dumps(tables)).entry("e0"), e0)
    assert tables.with_labels(row=np.arange(38))[9].labels["row"] == 9


def test_what_cannot_be_joined():
    old, older = (LifeTable.from_mx([0.05, 0.2], ages=a, sex="male") for a in ([70, 75], [80, 85]))
    with refused("share no age group"):
        LifeTable.concat([old, older])
    with refused("same labels"):
        LifeTable.concat([old, old.with_labels(year=2000)])
