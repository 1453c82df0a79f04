"""Compute the classical models from their published equations.

    python scripts/classical.py FOLDER WPP_FILE

FOLDER holds log_quadratic_coefficients.csv, and in published/ the coefficients of Coale and Demeny
(1983), of the United Nations (1982), and Brass's general standard. The UN's national tables are
used only to measure each model's errors.
"""

import warnings
from dataclasses import replace
from pathlib import Path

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
from modeltables.model.contents import Contents, Member, UsualFamily
from modeltables.model.derived import LEVEL
from modeltables.model.formula import laid_out
from modeltables.model.residuals import Residuals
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
LEVELS_E0 = np.arange(15, 100.1, 0.5)  # the men of level 1 are below 20
USUAL_END = 70  # the e0 past which the equations part from the tables of real populations
UN_RANGE = (35, 75)
# The e0 of the tables about which the errors of Coale and Demeny's families are taken.
ERRORS_RANGE = {"male": (20, 77), "female": (20, 80), "both": (20, 78.5)}
FASTEST_SHIFT = 0.0095  # of the old-age log hazards, for a year of e0: they must still fall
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
    "scaled to the e80 of the first edition (1966), and at the last to give the printed e0.",
    "un": "From age 85 on, the logit of the death rate rises in a line to 0.75 at age 110.",
}
FAMILY_DEPARTURES = [
    "Past the published range, the tables bend smoothly towards the model world.",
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
    level = (14 + 58 / 2999 * np.arange(-400, 3700))[:, None]  # nominally e10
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


def bent_to_world(logs: np.ndarray, sex: str, start: float) -> np.ndarray:
    """Past the e0 `start`, the gap to world dies away, while every hazard goes on falling."""
    step, within = 0.05, logs[e0_of(logs, sex) <= start]
    ahead = np.arange(start, 125, step)
    world = mt.lookup({"e0": ahead.clip(max=WORLD_ENDS)}, sex=sex, model="world")
    # Past its data, the gains must come more and more from the old ages.
    onward = np.interp(AGES[:-1], [70, 95], [-0.11, -0.06])
    target = np.log(core(world).hazard()) + (ahead - WORLD_ENDS).clip(0)[:, None] * onward
    last_slope = np.diff(within[-2:], axis=0)[0] / np.diff(e0_of(within[-2:], sex))
    path = [within[-1]]
    for e0, here, slope in zip(ahead, target, np.gradient(target, step, axis=0), strict=True):
        turned = 1 - np.exp(-(((e0 - start) / 4) ** 2))
        towards = np.minimum(slope - (path[-1] - here) / 12, -0.004)
        path.append(path[-1] + step * (last_slope + turned * (towards - last_slope)))
    return np.vstack([within, path[1:]])


def cohort_of_both(logs: dict[str, np.ndarray], e0: np.ndarray) -> np.ndarray:
    """Log hazards at each value of `e0`, from those of males and females at many levels."""
    middle = np.arange(e0[0] - 1, e0[-1] + 1, 0.05)
    lx = sum(
        share * np.exp(-np.exp(at_e0(logs[sex], sex, middle + gap)).cumsum(axis=1))
        for sex, share, gap in (("male", BOYS, -SEX_GAP / 2), ("female", 1 - BOYS, SEX_GAP / 2))
    )
    return at_e0(np.log(np.diff(-np.log(lx), prepend=0)), "both", e0)


def family(
    equations: dict[str, np.ndarray], ends: dict[str, float], e0: np.ndarray
) -> dict[str, np.ndarray]:
    """The log hazards of each sex at each value of `e0`. The equations hold up to `ends`."""
    bent = {sex: bent_to_world(logs, sex, ends[sex]) for sex, logs in equations.items()}
    return {sex: at_e0(logs, sex, e0) for sex, logs in bent.items()} | {
        "both": cohort_of_both(bent, e0)
    }


def family_members(
    equations: dict[str, np.ndarray],
    ranges: dict[str, tuple[float, float]],
    errors_ranges: dict[str, tuple[float, float]],
    e0: np.ndarray,
    national: mt.LifeTable,
) -> dict[str, Member]:
    """The equations over their published `ranges`, with the errors of the usual family.

    That one bends from USUAL_END. Further on, the print misses real tables by its own bias, which
    says nothing of how tables scatter about a family.
    """
    logs = family(equations, {sex: ends[1] for sex, ends in ranges.items()}, e0)
    usual = family(equations, dict.fromkeys(SEXES, USUAL_END), e0)
    # The table of both sexes, which is not published, parts from the usual one only past its end.
    gap = (usual["both"] - logs["both"])[np.searchsorted(e0, e0.clip(max=USUAL_END))]
    logs["both"] += gap * np.interp(e0, [USUAL_END, USUAL_END + 5], [1, 0])[:, None]
    members = {}
    for sex in SEXES:
        measured = member(usual[sex][np.isin(e0, E0)], E0, sex, ranges[sex], national)
        about = UsualFamily(measured.surfaces[LEVEL], np.array(errors_ranges[sex], float))
        surface = by_e0(logs[sex], e0)
        # The one figure that is shown for its error is that of the published family itself.
        error = errors(surface, "e0", sex, measured.standard, national).error
        residuals = {key: replace(item, error=error) for key, item in measured.residuals.items()}
        members[sex] = replace(
            measured, surfaces={LEVEL: surface}, residuals=residuals, usual=about
        )
    return members


def possible(qx: np.ndarray) -> np.ndarray:
    return qx[((qx > 0) & (qx < 0.97)).all(axis=1)]


def e0_at_5q0(logs: np.ndarray, sex: str, q5: np.ndarray) -> np.ndarray:
    """Where among many levels these values of 5q0 lie."""
    return np.interp(-to_hazard(q5), -np.exp(logs[:, :2]).sum(axis=1), e0_of(logs, sex))


def with_printed_e0(logs: np.ndarray, sex: str, printed: pd.DataFrame) -> np.ndarray:
    """Shift the hazards from age 80 on, so that the last levels have their printed e0."""
    last = printed[printed["e0"] > USUAL_END + 3]
    e0, q5 = e0_of(logs, sex), last["q5"].to_numpy()
    knots, shifts = [USUAL_END + 0.1, *e0_at_5q0(logs, sex, q5)], np.zeros(len(last))
    for _ in range(20):
        shifted = logs + np.outer(np.interp(e0, knots, [0, *shifts]), AGES[:-1] >= 80)
        shifts += (e0_at_5q0(shifted, sex, q5) - last["e0"].to_numpy()) / 3
        shifts = np.minimum(shifts, FASTEST_SHIFT * (np.array(knots[1:]) - knots[0]))
    return shifted


def coale_demeny_members(
    regressions: pd.DataFrame, printed: pd.DataFrame, name: str, national: mt.LifeTable
) -> dict[str, Member]:
    """Of the printed levels, only where each one lies along its family is kept."""
    equations, levels = {}, {}
    for sex in SEXES[:2]:
        rows = printed[printed["sex"] == sex]
        logs = gompertz_to_100(possible(coale_demeny(regressions[regressions["sex"] == sex])), sex)
        equations[sex] = with_printed_e0(logs, sex, rows)
        levels[sex] = e0_at_5q0(equations[sex], sex, rows["q5"].to_numpy()).round(2)
    levels["both"] = (BOYS * levels["male"] + (1 - BOYS) * levels["female"]).round(2)
    # Half of the last digit of a printed e0 on each side, so that every printed level is within.
    ranges = {sex: (e0[0] - 0.05, e0[-1] + 0.05) for sex, e0 in levels.items()}
    members = family_members(equations, ranges, ERRORS_RANGE, LEVELS_E0, national)
    return {sex: replace(members[sex], levels=levels[sex], childhood=name.lower()) for sex in SEXES}


def member(
    logs: np.ndarray,
    e0: np.ndarray,
    sex: str,
    published: tuple[float, float],
    national: mt.LifeTable,
) -> Member:
    """A family of one parameter, from its log hazards at each value of `e0`."""
    standard = to_logits(np.exp(logs[e0 == 60][0]))
    grid = make_grid(standard, None, (-1.5, 1.5), (0.5, 2), 0.125)
    surface = by_e0(logs, e0)
    return Member(
        standard,
        grid,
        ranges={LEVEL: np.array(published, float)[:, None]},
        surfaces={LEVEL: surface},
        residuals={("surface", LEVEL): errors(surface, "e0", sex, standard, national)},
    )


def by_e0(logs: np.ndarray, e0: np.ndarray) -> Surface:
    """`e0` goes in steps of half a year."""
    return Surface(np.array([[2.0]]), np.array([-2 * e0[0]]), logs.astype(np.float32))


def errors(
    surface: Surface, names: str, sex: str, standard: np.ndarray, national: mt.LifeTable
) -> Residuals:
    """How far the national tables are from the surface."""
    sample = make_sample(core(national.select(sex=sex)), AGES, standard, None)
    meets = meeter(names, sex)
    hazard = SurfaceFamily(meets.entries, surface).predict(sample.targets(meets.entries), meets)
    return measure(sample, np.arange(len(hazard)), hazard, meets, True)


class LogQuadratic:
    """ln mx = a + b h + c h^2 + v k, with h = ln 5q0."""

    # The surface of the first pair is stored. For the others, only the range and the errors are.
    PAIRS = ("5q0/45q15", "1q0/45q15", "5q0/35q15", "1q0/35q15", "5q0/e0", "1q0/e0")
    SHAPE = (41, 27)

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

    def surface(self, national: np.ndarray) -> Surface:
        """By 5q0 and 45q15. The first fixes h, and k is found by bisection."""
        names = self.PAIRS[0]
        matrix, offset, usual = frame(self.points(names, national), np.array([True, True]))
        finer = (np.array(self.SHAPE) - 1) / (np.array(usual) - 1)
        matrix, offset = matrix * finer[:, None], offset * finer
        wanted = np.linalg.solve(matrix, np.indices(self.SHAPE).reshape(2, -1) - offset[:, None])
        every = np.linspace(-9, np.log(0.85), 4000)
        h = np.interp(wanted[0], self.points(names, self.logs(every, 0))[0], every)
        k = np.zeros_like(h)
        for halving in range(26):
            above = self.points(names, self.logs(h, k))[1] > wanted[1]
            k += np.where(above, -12, 12) / 2**halving
        return Surface(matrix, offset, self.logs(h, k).reshape(*self.SHAPE, -1).astype(np.float32))

    def published_range(self, names: str) -> np.ndarray:
        h, k = np.meshgrid(np.log(np.geomspace(0.002, 0.45, 30)), [-4, 4])
        meets = meeter(names, self.sex)
        targets = meets.measure(np.exp(self.logs(h.ravel(), k.ravel())).T)
        values = np.where(meets.quotient[:, None], to_quotient(targets), targets)
        return corners(meets.entries, values)

    def member(self, national: mt.LifeTable) -> Member:
        # Below a 5q0 of about 0.0005, the rates of most ages rise again.
        level = self.logs(np.linspace(np.log(0.8), -7.5, 6000), 0)
        e0 = np.arange(12, e0_of(level, self.sex)[-1], 0.5)
        published = tuple(e0_of(self.logs(np.log([0.45, 0.002]), 0), self.sex).round(1))
        alone = member(at_e0(level, self.sex, e0), e0, self.sex, published, national)

        stored = self.surface(np.log(core(national.select(sex=self.sex)).hazard()))
        ranges, residuals, formula = {}, {}, parse_entries(self.PAIRS[0])
        for names in self.PAIRS:
            pair = parse_entries(names)
            surface = stored if pair == formula else laid_out(stored, meeter(names, self.sex))
            ranges[pair] = self.published_range(names)
            residuals["surface", pair] = errors(surface, names, self.sex, alone.standard, national)
        return replace(
            alone,
            surfaces={formula: stored} | alone.surfaces,
            ranges=ranges | alone.ranges,
            residuals=residuals | alone.residuals,
            formula=formula,
        )


def build(name: str, folder: Path, national: mt.LifeTable) -> mt.Model:
    def rows(file: str, family: str | None = None) -> pd.DataFrame:
        table = pd.read_csv(folder / "published" / f"{file}.csv")
        return table if family is None else table[table["family"].str.lower() == family.lower()]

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
            "One entry sets k = 0, and so do entries that all end by age 5. Any other pair also "
            "gives k. A table follows the formula within 1% by the usual pairs.",
            "Where no table of the formula has the pair, k is 0 and the table is bent to meet it. "
            "It is then extrapolated.",
            "A table is extrapolated if 5q0 is outside 0.002 to 0.45, or k outside -4 to 4.",
            OUR_AX,
            OUR_BEND,
        ]
        return model(name, members, credit, departures)
    if name in COALE_DEMENY:
        title = COALE_DEMENY[name]
        regressions, printed = (
            rows(f"coale_demeny_{file}", title) for file in ("regression", "levels")
        )
        members = coale_demeny_members(regressions, printed, title, national)
        credit = (
            f"Coale-Demeny {title}. Coale and Demeny (1983), Regional Model Life Tables and Stable "
            "Populations, second edition."
        )
    else:
        title, components = UNITED_NATIONS[name], rows("un1982_principal_components")
        patterns, equations = rows("un1982_average_patterns", title), {}
        for sex in SEXES[:2]:
            qx = united_nations(*(part[part["sex"] == sex] for part in (patterns, components)))
            equations[sex] = logistic_to_100(possible(qx), sex)
        ranges = dict.fromkeys(SEXES, UN_RANGE)
        members = family_members(equations, ranges, ranges, E0, national)
        credit = (
            f"United Nations {title}. United Nations (1982), Model Life Tables for Developing "
            "Countries."
        )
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
