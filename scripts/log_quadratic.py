"""The log-quadratic model of Wilmoth et al. (2012), as the baseline for accuracy."""

import numpy as np
import pandas as pd

import modeltables as mt

AGES = np.array([0, 1, *range(5, 101, 5)])


def log_quadratic(path: str, sex: str, q5: np.ndarray, q45: np.ndarray | None) -> mt.LifeTable:
    """ln mx = a + b h + c h^2 + v k, with h = ln 5q0 and k solved to meet 45q15, or else 0."""
    rows = pd.read_csv(path).query("sex == @sex").set_index("age").loc[AGES]
    a, b, c, v = rows[["a", "b", "c", "v"]].to_numpy().T
    h, k = np.log(q5)[:, None], np.zeros((len(q5), 1))
    for _ in range(60):
        mx = np.exp(a + b * h + c * h**2 + v * k)
        mx[:, 1] = mx[:, 2]  # the model has no rate at 1-4; 4q1 follows from 5q0 below
        table = mt.LifeTable.from_mx(mx, ages=AGES, sex=sex)
        if q45 is None:
            break
        miss = np.log(np.log1p(-q45) / np.log1p(-table.entry("45q15")))
        if np.abs(miss).max() < 1e-9:
            break
        k += miss[:, None] / (table.dx[:, 4:13] @ v[4:13] / table.dx[:, 4:13].sum(axis=1))[:, None]
    else:
        raise SystemExit("the log-quadratic model did not reach 45q15")
    qx = table.qx.copy()
    qx[:, 1] = 1 - (1 - q5) / (1 - qx[:, 0])
    return mt.LifeTable.from_qx(qx, ages=AGES, sex=sex, open_ex=table.ex[:, -1])
