"""Measure speed and memory against yardsticks in the same run, and print the table in docs/.

    python scripts/benchmark.py [lookups] [guided] [process] [build] [files] [fits] [indirect]
                                [censuses] [projection] [single_years] [memory] [--against CHECKOUT]

The floor is numpy.expm1 on an array of the output's size. The solver is scipy.optimize.fsolve on
the logit system, once for each table. Each time is the best of several.
"""

import os
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pyarrow.csv
from accuracy_fit import population, topals
from build_grids import GRIDS, build_mexico
from scipy.optimize import fsolve
from timing import Clock, Seconds, peak_over_output

import modeltables as mt
from modeltables.model.countries import countries

ROWS = 1_000_000
RANDOM = np.random.default_rng(0)
COMMAND = [sys.executable, "-m", "modeltables"]
# Runs a command, and prints its peak memory in kB. A child of this process would inherit its peak.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
CLOCK = Clock()
best = CLOCK.best


def run(*words: object) -> str:
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


def show(work: str, seconds: Seconds | None, ratio: str, repeated: int = 1) -> None:
    """One row of the table. The time is that of work which was `repeated` so many times."""
    took = share = ""
    if seconds is not None:
        each = seconds / repeated
        took = f"{each * 1e3:.3g} ms" if each < 1 else f"{each:.3g} s"
        share = "" if np.isnan(seconds.share) else f"{seconds.share:.2f}"
    if not CLOCK.follows:
        click.echo(f"| {work} | {took} | {share} | {ratio} |")


def solver(standard: np.ndarray, young: float, old: float) -> np.ndarray:
    """qx from 30q5 and 40q35, on the standard's logits at 1, 5, ..., 85."""

    def survivors(p: np.ndarray) -> np.ndarray:
        return 1 / (1 + np.exp(2 * (p[0] + p[1] * standard)))

    def misses(p: np.ndarray) -> list[float]:
        lx = survivors(p)
        return [1 - lx[7] / lx[1] - young, 1 - lx[15] / lx[7] - old]

    lx = np.concatenate([[1], survivors(fsolve(misses, [0, 1]))])
    return 1 - lx[1:] / lx[:-1]


def random_entries(rows: int) -> dict[str, np.ndarray]:
    alpha, beta = RANDOM.uniform(-0.8, 0.6, rows), RANDOM.uniform(0.7, 1.5, rows)
    tables = mt.load_model("mexico").pattern(alpha, beta, sex="male")
    return {name: np.array(tables.entry(name)) for name in ("30q5", "40q35", "5q0", "45q15", "e0")}


def lookups() -> None:
    values, lx = random_entries(ROWS), mt.load_model("mexico").standard("male").lx[1:] / 1e5
    standard = np.log(1 / lx - 1) / 2
    # Enough to take as long as a million lookups, so that noise weighs on both alike.
    some = np.column_stack([values["30q5"], values["40q35"]])[:2000].tolist()

    def solve() -> None:
        for young, old in some:
            solver(standard, young, old)

    def measure(name: str, names: str, column: str) -> None:
        model, entries = mt.load_model(name), {n: values[n] for n in names.split("/")}
        blank, label = RANDOM.random((ROWS, len(model.ages))), f"{model.default_method} by {names}"
        ours, floor, solving = best(
            lambda: getattr(model.lookup(entries, sex="male"), column),
            lambda: np.expm1(blank),
            solve,
        )
        work, ratio = f"1,000,000 lookups to {column}, {label}", f"{ours / floor:.1f} x the floor"
        if column != "qx" or "e" in names:
            show(work, ours, ratio)
            return
        faster = solving / len(some) * ROWS / ours
        show(work, ours, f"{ratio}; {faster:,.0f} x faster than the solver")
        singles = [{n: float(entries[n][row]) for n in entries} for row in range(len(some))]
        one, solving = best(
            lambda: [model.lookup(e, sex="male").qx for e in singles], solve, repeats=9
        )
        show(f"one lookup, {label}", one, f"{one / solving:.2f} x one solver call", len(some))
        peak = peak_over_output(lambda: [model.lookup(entries, sex="male").qx])
        show(f"peak memory of 1,000,000 lookups, {label}", None, f"{peak:.2f} x the output")

    for column in ("qx", "ex"):
        measure("mexico", "30q5/40q35", column)
        measure("world", "5q0/45q15", column)
    for names, column in (("e0", "qx"), ("e0", "mx"), ("5q0/e0", "qx")):
        for name in ("mexico", "world"):
            measure(name, names, column)


def paths(rows: int) -> dict[str, Callable[[], mt.LifeTable]]:
    """Two ways to look up so many tables by e0, by name."""
    e0, sexes = RANDOM.uniform(45, 80, rows), ["male", "female"]
    codes = np.array(countries().codes)[:100, None]
    bases = mt.lookup({"e0": [60, 64]}, sex=sexes, country=codes)
    path = np.linspace([60, 64], [75, 80], rows // (2 * len(codes)))[:, None]
    return {
        "by e0": lambda: mt.lookup({"e0": e0}, sex="male", model="world"),
        "along paired paths from each country's base table": lambda: mt.lookup(
            {"e0": path}, sex=sexes, model="world", reference=bases, paired=True
        ),
    }


def single_years() -> None:
    blank = RANDOM.random((ROWS // 10, 101))
    for name, look_up in paths(len(blank)).items():
        ours, floor = best(lambda f=look_up: f().single_years().mx, lambda: np.expm1(blank))
        show(
            f"100,000 lookups to mx in single years, {name}",
            ours,
            f"{ours / floor:.0f} x the floor",
        )


def memory() -> None:
    if CLOCK.follows:  # nothing is timed here
        return
    for name, look_up in paths(ROWS).items():
        look_up()  # so that the model and the modules are loaded
        for columns in (["mx"], ["qx", "ex"]):

            def work(look_up=look_up, columns=columns) -> list[np.ndarray]:
                tables = look_up().single_years()
                return [getattr(tables, column) for column in columns]

            label = f"1,000,000 lookups to {' and '.join(columns)} in single years, {name}"
            show(f"peak memory of {label}", None, f"{peak_over_output(work):.2f} x the output")


def guided() -> None:
    values, blank = random_entries(ROWS), RANDOM.random((ROWS, 22))
    pair, level = ({n: values[n] for n in names} for names in (("5q0", "45q15"), ("e0",)))
    base = mt.lookup({"e0": 60}, sex="male", country="PER")
    table = mt.lookup(pair, sex="male", model="world")
    for name, work in {
        "1,000,000 lookups to qx, by e0 with a reference": lambda: (
            mt.lookup(level, sex="male", model="world", reference=base).qx
        ),
        "1,000,000 lookups to mx, by e0 with a reference": lambda: (
            mt.lookup(level, sex="male", model="world", reference=base).mx
        ),
        "the interval of ex for 1,000,000 tables": lambda: table.interval("ex"),
    }.items():
        ours, floor = best(work, lambda: np.expm1(blank), repeats=3)
        show(name, ours, f"{ours / floor:.0f} x the floor")
    place = {
        "country": RANDOM.choice(countries().codes, ROWS),
        "year": RANDOM.integers(1950, 2020, ROWS),
    }
    ours, plain = best(
        lambda: mt.lookup(pair, sex="male", **place, on_error="flag").qx,
        lambda: mt.lookup(pair, sex="male", model="latin-america", on_error="flag").qx,
    )
    show("1,000,000 lookups of mixed countries", ours, f"{ours / plain:.1f} x one regional model")


def fits() -> None:
    national = mt.lookup({"e0": np.linspace(40, 82, 200)}, sex="male", model="world")
    truth = mt.lookup({"e0": RANDOM.uniform(55, 80, 100_000)}, sex="male", model="latin-america")
    exposure = population(truth, 20_000)
    deaths = RANDOM.poisson(exposure * truth.mx)

    def fit(areas: int) -> mt.LifeTable:
        return mt.fit(deaths[:areas], exposure[:areas], ages=truth.ages, sex="male")

    ours, theirs, many = best(
        lambda: fit(10_000),
        lambda: topals(deaths[:10_000], exposure[:10_000], national),
        lambda: fit(100_000),
        repeats=2,
    )
    show("fitting 10,000 areas", ours, f"{ours / theirs:.0f} x batched TOPALS")
    tracemalloc.start()
    result = fit(100_000)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    memory = f"peak memory {peak / kept:.1f} x the result"
    show(f"fitting {len(result):,} areas", many, f"{many / ours:.1f} x a tenth of them; {memory}")


def indirect() -> None:
    areas = 1000
    truth = mt.lookup({"e0": RANDOM.uniform(55, 80, areas)}, sex="male", model="latin-america")
    exposure = population(truth, 20_000)
    deaths = RANDOM.poisson(exposure * truth.mx)
    level = RANDOM.uniform(0.3, 1.5, (areas, 1))
    born = RANDOM.poisson(800 * np.array([0.2, 1.2, 2.5, 3.7, 4.7, 5.4, 5.8]), (areas, 7))
    dead = RANDOM.binomial(born, level * np.linspace(0.08, 0.17, 7))
    alive = RANDOM.binomial(1500, np.exp(-level * np.geomspace(0.02, 0.8, 9)))
    of_mothers = {"ages": range(5, 50, 5), "mean_age": 27, "correct_bias": True}
    fit, *questions = best(
        lambda: mt.fit(deaths, exposure, ages=truth.ages, sex="male"),
        lambda: mt.indirect.children(born, dead, women=800, ages=range(15, 50, 5), date=2020.5),
        lambda: mt.indirect.parents(alive, 1500, date=2020.5, **of_mothers),
        repeats=3,
    )
    for name, seconds in zip(("children", "parents"), questions, strict=True):
        show(f"the direct fit of {areas:,} areas, {name}", seconds, f"{seconds / fit:.1f} x fit")


def censuses() -> None:
    truth = mt.lookup({"e0": RANDOM.uniform(50, 78, 1000)}, sex="male", model="latin-america")
    first = population(truth, 500_000)
    deaths = RANDOM.poisson(first * truth.mx * 0.8 * 11)
    second = first * np.exp(0.2 + 0.02 * RANDOM.standard_normal(first.shape))
    years = np.column_stack([np.full(1000, 2000), RANDOM.uniform(2009.5, 2010.5, 1000)])
    keywords = {"ages": truth.ages, "sex": "male", "on_error": "flag"}
    ours, of_deaths = best(
        lambda: mt.fit_censuses(first, second, deaths=deaths, years=years, **keywords),
        lambda: mt.fit(deaths, first * 11, **keywords),
        repeats=2,
    )
    show("fitting 1,000 areas to censuses and deaths", ours, f"{ours / of_deaths:.0f} x fit")


def process() -> None:
    for name, entries in (
        ("mexico", "30q5=0.0483335 40q35=0.4631252"),
        ("world", "5q0=0.05 45q15=0.2"),
    ):
        words = [*COMMAND, "lookup", "--sex", "male", "--model", name, *entries.split()]
        ours, base = best(
            lambda words=words: run(*words),
            lambda: run(sys.executable, "-c", "import numpy, h5py, click"),
            repeats=20,
        )
        show(
            f"`modeltables lookup` on {name}, whole process",
            ours,
            f"{ours / base:.2f} x importing numpy, h5py and click",
        )


def build() -> None:
    code = f"import sys; sys.path.append({str(Path(__file__).parent)!r}); import build_grids"
    code += "; build_grids.build_mexico()"
    ours, base = best(
        lambda: run(sys.executable, "-c", code),
        lambda: run(sys.executable, "-c", "import pandas, scipy, h5py"),
    )
    show(
        "building mexico, whole process",
        ours,
        f"{ours / base:.1f} x importing pandas, scipy and h5py",
    )
    observed, standard = (
        mt.read_tables(GRIDS / "mexico_observed.csv"),
        build_mexico().standard(["male", "female"]),
    )
    for copies in (1, 10):
        few, many = (
            mt.LifeTable.concat(observed.with_labels(copy=copy) for copy in range(count))
            for count in (copies, 10 * copies)
        )
        small, large = best(
            *(lambda t=t: mt.build_model(t, standard=standard) for t in (few, many)), repeats=2
        )
        show(f"building on {len(many):,} patterns", large, f"{large / small:.1f} x a tenth of them")


def run_for_peak(words: list[object], peaks: list[float]) -> None:
    """Run a command, and add its peak memory in MB to the list."""
    peaks.append(int(run(sys.executable, "-c", PEAK, *words)) / 1000)


def files() -> None:
    frame = pd.DataFrame(random_entries(ROWS))[["30q5", "40q35"]].assign(
        sex="male", area=np.arange(ROWS)
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind in ("parquet", "csv"):
            times, peaks = [], []
            for rows in (ROWS // 10, ROWS):
                getattr(frame[:rows], f"to_{kind}")(folder / f"in.{kind}", index=False)
                words = [
                    *COMMAND,
                    "lookup",
                    "--input",
                    folder / f"in.{kind}",
                    "-o",
                    folder / f"out.{kind}",
                ]
                (seconds,) = best(partial(run_for_peak, words, peaks), repeats=1)
                times.append(seconds)
            (short, long), (small, large) = times, peaks
            ratio = f"{long / short:.1f} x 100,000 rows; {large:.0f} MB against {small:.0f} MB"
            show(f"`lookup --input`, 1,000,000 rows of {kind}, all columns", long, ratio)
        for count in (5_000, 50_000):
            mt.write_tables(mt.lookup(frame[:count]), folder / f"{count}.csv")
        short, long = best(
            *(lambda n=n: mt.read_tables(folder / f"{n}.csv") for n in (5_000, 50_000)), repeats=2
        )
        show("reading 950,000 rows of CSV", long, f"{long / short:.1f} x a tenth of them")
        tables = mt.lookup(frame[:50_000])
        arrow = pyarrow.Table.from_pandas(tables.to_frame())
        ours, theirs = best(
            lambda: mt.write_tables(tables, folder / "ours.csv"),
            lambda: pyarrow.csv.write_csv(arrow, folder / "theirs.csv"),
        )
        show("writing 950,000 rows of CSV", ours, f"{ours / theirs:.1f} x pyarrow's writer")


def projection() -> None:
    ages, years = np.arange(101), np.arange(51)[:, None]
    rates = np.exp(
        -9.5 + 0.088 * ages - (0.03 - 0.00022 * ages) * (years + RANDOM.normal(0, 1, years.shape))
    )
    exposure = np.broadcast_to(4e5 * np.exp(-((ages / 75) ** 6)) + 300, rates.shape)
    deaths = RANDOM.poisson(rates * exposure)
    tables = mt.LifeTable.from_counts(
        deaths, exposure, ages=ages, sex="male", labels={"year": years[:, 0]}
    )
    ours, svd = best(
        lambda: mt.projection.lee_carter_poisson(tables),
        lambda: np.linalg.svd(np.log(rates.T), full_matrices=False),
        repeats=20,
    )
    show(
        "Poisson Lee-Carter, 101 ages by 51 years",
        ours,
        f"{ours / svd:.0f} x one SVD of that matrix",
    )


PARTS = {
    part.__name__: part
    for part in (
        lookups,
        single_years,
        memory,
        guided,
        process,
        build,
        files,
        fits,
        censuses,
        indirect,
        projection,
    )
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option(
    "--against",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="A checkout of another release. Each time is also shown as a share of that release's.",
)
@click.option("--follow", is_flag=True, hidden=True)
def main(parts: tuple[str, ...], against: Path | None, follow: bool) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    if against and not (against / "modeltables" / "__init__.py").is_file():
        raise click.BadParameter("this is not a checkout of modeltables.", param_hint="--against")
    CLOCK.follows = follow
    if not follow:
        click.echo("| Work | Time | Share | Against the yardstick |\n| --- | --- | --- | --- |")
    for name in parts or PARTS:
        RANDOM.bit_generator.state = np.random.default_rng(0).bit_generator.state  # as the other's
        follower = [str(Path(__file__).resolve()), "--follow", name]
        with CLOCK.in_turn_with(against, follower) if against else nullcontext():
            try:
                PARTS[name]()
            except (AttributeError, TypeError) as error:
                if not follow:
                    raise
                click.echo(f"The other release cannot run the part {name}: {error}", err=True)


if __name__ == "__main__":
    main()
