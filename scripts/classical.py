"""Compute the classical models from their published equations.

    python scripts/classical.py FOLDER WPP_FILE

FOLDER holds log_quadratic_coefficients.csv, and in published/ the coefficients of Coale and Demeny
(1983), of the United Nations (1982), and Brass's general standard. The UN's national tables are
used only to measure each model's errors.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

import click
import numpy as np
import pandas as pd
import wpp
from build_grids import GRIDS, keep
from scipy.special import expit, logit

import modeltables as mt
from modeltables._api import contents_of
from modeltables.builder.calibration import corners, measure
from modeltables.builder.sample import make_sample
from modeltables.builder.standard import make_grid
from modeltables.model.contents import Contents, Member
from modeltables.model.derived import LEVEL
from modeltables.model.surface import Surface, SurfaceFamily, frame
from modeltables.table.arrays import to_hazard, to_quotient
from modeltables.table.columns import hazard_from_rates
from modeltables.table.entries import parse_entries
from modeltables.table.keys import SEXES
from modeltables.table.life_table import core
from modeltables.table.logit import to_logits
from modeltables.table.meet import Meeter, coordinates

AGES = np.array([0, 1, *range(5, 101, 5)])
E0 = np.arange(20, 100.1, 0.5)
BENT_FROM = 70  # the e0 past which the equations go wrong
WORLD_ENDS = 84
BOYS = 1.05 / 2.05  # the share of births that are male
SEX_GAP = 3.5  # years of e0, as in Coale and Demeny's middle levels
COALE_DEMENY = {f"cd-{name.lower()}": name for name in ("West", "North", "South", "East")}
UNITED_NATIONS = {
    "un-general": "General",
    "un-latin": "Latin American",
    "un-chilean": "Chilean",
    "un-south-asian": "South Asian",
    "un-far-eastern": "Far Eastern",
}
NAMES = (*COALE_DEMENY, *UNITED_NATIONS, "log-quadratic", "brass")
OUR_AX = (
    "ax and the open group follow the modern convention, so e0 picks a slightly different level."
)
OUR_BEND = "Further entries bend the table as national tables of 1950-2020 depart from it."
OLD_AGES = {
    "cd": "From age 80 on is the second edition's Gompertz curve. At the middle levels it is "
    "scaled to the e80 of the first edition (1966).",
    "un": "From age 85 on, the logit of the death rate rises in a line to 0.75 at age 110.",
}
FAMILY_DEPARTURES = [
    f"Above an e0 of {BENT_FROM}, the tables bend smoothly towards the model world.",
    f"Both sexes is a birth cohort of 105 boys to 100 girls, whose e0 differ by {SEX_GAP} years.",
    OUR_AX,
    OUR_BEND,
]


def meeter(names: str, sex: str) -> Meeter:
    return Meeter(parse_entries(names), AGES, SEXES.index(sex), "modern", None)


def e0_of(logs: np.ndarray, sex: str) -> np.ndarray:
    return meeter("e0", sex).measure(np.exp(logs).T)[0]


def at_e0(logs: np.ndarray, sex: str, wanted: np.ndarray) -> np.ndarray:
    """From log hazards at many levels, those at the wanted values of e0."""
    own = e0_of(logs, sex)
    if own[0] > wanted[0] or own[-1] < wanted[-1] or (np.diff(own) <= 0).any():
        raise SystemExit(f"the levels reach e0 from {own[0]:.1f} to {own[-1]:.1f} only")
    return np.array([np.interp(wanted, own, column) for column in logs.T]).T


def coale_demeny(rows: pd.DataFrame) -> np.ndarray:
    """nqx by level: linear, then the mean of the two regressions, then logarithmic."""
    level = np.linspace(14, 72, 3000)[:, None]
    a, b, log_a, log_b = rows[["A", "B", "A_log", "B_log"]].to_numpy().T
    linear, curved = a + b * level, 10 ** (log_a + log_b * level) / 10_000
    # The line is above the curve between their crossings, and furthest above it once.
    early = level < level[(linear - curved).argmax(axis=0), 0]
    return np.where(linear > curved, (linear + curved) / 2, np.where(early, linear, curved))


def united_nations(pattern: pd.DataFrame, components: pd.DataFrame) -> np.ndarray:
    level = np.linspace(5, -4.5, 3000)[:, None]
    return expit(2 * (pattern["half_logit_qx"].to_numpy() + level * components["U1"].to_numpy()))


def gompertz_to_100(qx: np.ndarray, sex: str) -> np.ndarray:
    """Log hazards, continued to the second edition's force of mortality at age 105.

    The middle levels are scaled to the first edition's e80, which fails at the ends of the range.
    """
    hazard, last = to_hazard(qx), qx[:, -1:]
    start, end = last / (5 - 2.5 * last), (0.551 if sex == "male" else 0.613) + 1.75 * last
    slope = np.log(end / start) / 27.5
    old = np.diff(start * np.exp(slope * (AGES[17:] - 77.5))) / slope
    alive, scale, e80 = np.exp(-hazard.sum(axis=1)), np.ones(len(qx)), meeter("e80", sex)
    for _ in range(40):
        scale *= e80.measure(np.hstack([hazard, old * scale[:, None]]).T)[0] / (
            3.725 + 6.25 * alive
        )
    share = np.interp(alive, [0, 0.12, 0.2, 0.4], [0.5, 1, 1, 0])
    return np.log(np.hstack([hazard, old * (scale**share)[:, None]]))


def logistic_to_100(qx: np.ndarray, sex: str) -> np.ndarray:
    """Log hazards, continued to a rate of 0.75 at age 110 as national tables roughly are."""
    hazard, middle = to_hazard(qx), AGES[qx.shape[1] - 1 : -1] + 2.5
    share = (middle[1:] - middle[0]) / (110 - middle[0])
    start = logit(hazard[:, -1:] / 5)
    return np.log(np.hstack([hazard, 5 * expit(start + share * (logit(0.75) - start))]))


def bent_to_world(logs: np.ndarray, sex: str) -> np.ndarray:
    """Past BENT_FROM, the gap to world dies away, while every hazard goes on falling."""
    step, within = 0.05, logs[e0_of(logs, sex) <= BENT_FROM]
    ahead = np.arange(BENT_FROM, 125, step)
    world = mt.lookup({"e0": ahead.clip(max=WORLD_ENDS)}, sex=sex, model="world")
    # Past its data, the gains must come more and more from the old ages.
    onward = np.interp(AGES[:-1], [70, 95], [-0.11, -0.06])
    target = np.log(core(world).hazard()) + (ahead - WORLD_ENDS).clip(0)[:, None] * onward
    own = np.diff(within[-2:], axis=0)[0] / np.diff(e0_of(within[-2:], sex))
    path = [within[-1]]
    for e0, here, slope in zip(ahead, target, np.gradient(target, step, axis=0), strict=True):
        turned = 1 - np.exp(-(((e0 - BENT_FROM) / 4) ** 2))
        towards = np.minimum(slope - (path[-1] - here) / 12, -0.004)
        path.append(path[-1] + step * (own + turned * (towards - own)))
    return np.vstack([within, path[1:]])


def family(by_level: Callable[[str], np.ndarray], to_100: Callable) -> dict[str, np.ndarray]:
    """The log hazards of each sex at each value of E0."""
    logs = {}
    for sex in SEXES[:2]:
        qx = by_level(sex)
        logs[sex] = bent_to_world(to_100(qx[((qx > 0) & (qx < 0.97)).all(axis=1)], sex), sex)
    both = np.arange(19, 101, 0.05)
    lx = sum(
        share * np.exp(-np.exp(at_e0(logs[sex], sex, both + gap)).cumsum(axis=1))
        for sex, share, gap in (
            ("male", BOYS, -SEX_GAP / 2),
            ("female", 1 - BOYS, SEX_GAP / 2),
        )
    )
    logs["both"] = np.log(np.diff(-np.log(lx), prepend=0))
    return {sex: at_e0(own, sex, E0) for sex, own in logs.items()}


def member(
    logs: np.ndarray,
    e0: np.ndarray,
    sex: str,
    published: tuple[float, float],
    national: mt.LifeTable,
    **pairs,
) -> Member:
    """`pairs` may hold further surfaces and their ranges."""
    standard = to_logits(np.exp(logs[e0 == 60][0]))
    grid = make_grid(standard, None, (-1.5, 1.5), (0.5, 2), 0.125)
    level = Surface(np.array([[2.0]]), np.array([-2 * e0[0]]), logs.astype(np.float32))
    surfaces = {**pairs.get("surfaces", {}), LEVEL: level}
    ranges = {**pairs.get("ranges", {}), LEVEL: np.array(published, float)[:, None]}
    found = Member(standard, grid, ranges=ranges, surfaces=surfaces)
    sample = make_sample(core(national.select(sex=sex)), AGES, standard, None)
    for entries, surface in surfaces.items():
        meets = Meeter(entries, AGES, SEXES.index(sex), "modern", None)
        hazard = SurfaceFamily(entries, surface).predict(sample.targets(entries), meets)
        found.residuals["surface", entries] = measure(
            sample, np.arange(len(hazard)), hazard, meets, True
        )
    return found


class LogQuadratic:
    """ln mx = a + b h + c h^2 + v k, with h = ln 5q0."""

    # The nodes of each surface. The first pair is the model's own, and must be the most exact.
    PAIRS: ClassVar = {"5q0/45q15": (41, 27)} | dict.fromkeys(
        ("1q0/45q15", "5q0/35q15", "1q0/35q15"), (25, 15)
    )
    PAIRS |= dict.fromkeys(("5q0/e0", "1q0/e0"), (25, 31))

    def __init__(self, path: Path, sex: str) -> None:
        rows = pd.read_csv(path).query("sex == @sex").set_index("age").loc[AGES[:-1]]
        self.terms, self.sex = rows[["a", "b", "c", "v"]].ffill().to_numpy().T, sex

    def logs(self, h: np.ndarray, k: np.ndarray | float) -> np.ndarray:
        mx = np.exp(np.column_stack([h**0, h, h**2, k + 0 * h]) @ self.terms).clip(max=3)
        mx[:, 1] = mx[:, 2]  # the model has no rate at 1-4, which follows from 5q0 and 1q0
        hazard = hazard_from_rates(mx.T, AGES, np.array(SEXES.index(self.sex)), "modern").T
        hazard[:, 1] = np.maximum(to_hazard(np.exp(h)) - hazard[:, 0], 0.02 * hazard[:, 0])
        return np.log(hazard)

    def points(self, names: str, logs: np.ndarray) -> np.ndarray:
        meets = meeter(names, self.sex)
        return coordinates(meets.entries, meets.measure(np.exp(logs).T))

    def surface(self, names: str, shape: tuple[int, ...], national: np.ndarray) -> Surface:
        """The first entry fixes h, and k is found by bisection."""
        matrix, offset, usual = frame(
            self.points(names, national), meeter(names, self.sex).quotient
        )
        finer = (np.array(shape) - 1) / (np.array(usual) - 1)
        matrix, offset = matrix * finer[:, None], offset * finer
        wanted = np.linalg.solve(matrix, np.indices(shape).reshape(2, -1) - offset[:, None])
        every = np.linspace(-9, np.log(0.85), 4000)
        h = np.interp(wanted[0], self.points(names, self.logs(every, 0))[0], every)
        k, sign = np.zeros_like(h), -1 if names.endswith("e0") else 1
        for halving in range(26):
            above = sign * (self.points(names, self.logs(h, k))[1] - wanted[1]) > 0
            k += np.where(above, -12, 12) / 2**halving
        return Surface(matrix, offset, self.logs(h, k).reshape(*shape, -1).astype(np.float32))

    def member(self, national: mt.LifeTable) -> Member:
        seen = np.log(core(national.select(sex=self.sex)).hazard())
        h, k = (
            axis.ravel() for axis in np.meshgrid(np.log(np.geomspace(0.002, 0.45, 30)), [-4, 4])
        )
        surfaces, ranges = {}, {}
        for names, shape in self.PAIRS.items():
            entries, meets = parse_entries(names), meeter(names, self.sex)
            surfaces[entries] = self.surface(names, shape, seen)
            targets = meets.measure(np.exp(self.logs(h, k)).T)
            ranges[entries] = corners(
                entries, np.where(meets.quotient[:, None], to_quotient(targets), targets)
            )
        # Below a 5q0 of about 0.0005, the rates of most ages rise again.
        level = self.logs(np.linspace(np.log(0.8), -7.5, 6000), 0)
        e0 = np.arange(12, e0_of(level, self.sex)[-1], 0.5)
        level = at_e0(level, self.sex, e0)
        published = tuple(e0_of(self.logs(np.log([0.45, 0.002]), 0), self.sex).round(1))
        return member(level, e0, self.sex, published, national, surfaces=surfaces, ranges=ranges)


def build(name: str, folder: Path, national: mt.LifeTable) -> mt.Model:
    def rows(file: str, sex: str, family: str | None = None) -> pd.DataFrame:
        found = pd.read_csv(folder / "published" / f"{file}.csv").query("sex == @sex")
        return found if family is None else found.query("family == @family")

    if name == "brass":
        return brass(folder / "published" / "brass_general_standard.csv")
    if name == "log-quadratic":
        path = folder / "log_quadratic_coefficients.csv"
        members = {sex: LogQuadratic(path, sex).member(national) for sex in SEXES}
        credit = (
            "The log-quadratic model. Wilmoth, Zureick, Canudas-Romo, Inoue and Sawyer (2012), "
            "A flexible two-dimensional mortality model for use in indirect estimation."
        )
        departures = [
            "One entry sets k = 0. 5q0 or 1q0 with 45q15, 35q15 or e0 also gives k.",
            "5q0, alone or with 45q15, follows the formula within 0.3%. Other pairs do within 3%, "
            "except that e0 gives k only roughly where mortality is low.",
            "A table is extrapolated if 5q0 is outside 0.002 to 0.45, or k outside -4 to 4.",
            OUR_AX,
            OUR_BEND,
        ]
        return model(name, members, credit, departures)
    if name in COALE_DEMENY:
        own = COALE_DEMENY[name]
        logs = family(
            lambda sex: coale_demeny(rows("coale_demeny_regression", sex, own)), gompertz_to_100
        )
        published = {"male": (20, 77), "female": (20, 80), "both": (20, 78.5)}
        credit = (
            f"Coale-Demeny {own}. Coale and Demeny (1983), Regional Model Life Tables and Stable "
            "Populations, second edition."
        )
    else:
        own, components = UNITED_NATIONS[name], partial(rows, "un1982_principal_components")
        logs = family(
            lambda s: united_nations(rows("un1982_average_patterns", s, own), components(s)),
            logistic_to_100,
        )
        published = dict.fromkeys(SEXES, (35, 75))
        credit = (
            f"United Nations {own}. United Nations (1982), Model Life Tables for Developing "
            "Countries."
        )
    members = {sex: member(logs[sex], E0, sex, published[sex], national) for sex in SEXES}
    return model(name, members, credit, [*FAMILY_DEPARTURES, OLD_AGES[name[:2]]])


def model(name: str, members: dict[str, Member], credit: str, departures: list[str]) -> mt.Model:
    origin = {
        "credit": credit,
        "software": f"modeltables {mt.__version__}",
        "standard": "the table with an e0 of 60",
        "departures": departures,
    }
    return mt.Model(Contents(name, AGES, "surface", origin, members))


def brass(path: Path) -> mt.Model:
    logits = pd.read_csv(path).set_index("age")["half_logit"].dropna()
    ages = AGES[logits.index.max() >= AGES]
    standard = mt.LifeTable.from_lx([1, *expit(-2 * logits[ages[1:]])], ages=ages, sex=SEXES)
    credit = "Brass's general standard. Brass (1971), On the scale of mortality."
    lattice = {"alpha": (-1.6, 1.6), "beta": (0.32, 2.6), "step": 0.04}
    contents = contents_of(
        mt.build_model(standard=standard, name="brass", credit=credit, **lattice)
    )
    departures = ["The same standard serves each sex. One entry holds beta at 1.", OUR_AX]
    return mt.Model(replace(contents, origin=contents.origin | {"departures": departures}))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("data", type=click.Path(exists=True))
def main(folder: Path, data: str) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    national = wpp.read(data)
    for name in NAMES:
        keep(build(name, folder, national), GRIDS)


if __name__ == "__main__":
    main()
