import modeltables as mt


def test_limits_allow_for_the_distance_of_the_last_levels_from_real_tables():
    t = mt.lookup({"level": 25}, sex="female", model="south")
    modern = mt.lookup({"e0": t.ex[0]}, sex="female", model="europe")
    assert t.interval("qx")[0][0] < 0.4 * t.qx[0]
    assert modern.qx[0] < 0.4 * t.qx[0]
    assert t.simulate(paths=200, seed=1).qx[:, 0].min() < modern.qx[0]
