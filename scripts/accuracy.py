"""Measure the models on countries that they were not fitted to, and print the tables in docs/.

    python scripts/accuracy.py WPP_FILE LOG_QUADRATIC_COEFFICIENTS [OBSERVED_FILE]...

Countries are held out in five folds by their code. Each build sees the other four folds only, and
chooses its own smoothing within them.
"""

import warnings
from collections import defaultdict

import click
import numpy as np
import wpp
from log_quadratic import log_quadratic

import modeltables as mt
from modeltables.builder.builder import DEFAULT_SETS

SEXES = ("male", "female")
PAIR = "5q0/45q15"
SETS = (*DEFAULT_SETS, "1q0/5q0/45q15", "5q0/45q15/e0")
GROUPS = 18  # ages 0 to 80-84


def misses(found: mt.LifeTable, truth: mt.LifeTable) -> np.ndarray:
    """For each table: the mean squared error of ln nqx, and the squared one of years before 85."""
    ratio = np.log(found.qx[:, :GROUPS] / truth.qx[:, :GROUPS])
    years = (found.Lx[:, :GROUPS] - truth.Lx[:, :GROUPS]).sum(axis=1) / 1e5
    return np.array([(ratio**2).mean(axis=1), years**2])


def covered(found: mt.LifeTable, truth: mt.LifeTable) -> np.ndarray:
    """For each table: the share of its qx and of its ex in the 95% interval, where that is free."""
    shares = []
    for column in ("qx", "ex"):
        low, high, value = (
            values[:, :GROUPS] for values in (*found.interval(column, 0.95), getattr(truth, column))
        )
        shares.append(((low <= value) & (value <= high)).mean(axis=1, where=high > low * 1.000001))
    return np.array(shares)


def answer(model: mt.Model, truth: mt.LifeTable, names: str, **keywords: object) -> mt.LifeTable:
    entries = {name: truth.entry(name) for name in names.split("/")}
    return model.lookup(entries, sex=truth.sex, on_error="flag", **keywords)


def score(model: mt.Model, truth: mt.LifeTable, names: str, **keywords: object) -> np.ndarray:
    found = answer(model, truth, names, **keywords)
    kept = np.isin(found.status, ["ok", "extrapolated"])
    scores = np.full((4, len(truth)), np.nan)
    scores[:, kept] = [*misses(found[kept], truth[kept]), *covered(found[kept], truth[kept])]
    return scores


def held_out(
    tables: mt.LifeTable, sets: tuple[str, ...] = SETS
) -> dict[tuple[str, str], np.ndarray]:
    """Scores of one sex's tables, by variant and set of entries; NaN where there is none."""
    country, year = tables.labels["country"], tables.labels["year"]
    place = {key: row for row, key in enumerate(zip(country, year, strict=True))}
    earlier = np.array([place.get(key, -1) for key in zip(country, year - 10, strict=True)])
    scores: dict[tuple[str, str], np.ndarray] = defaultdict(
        lambda: np.full((4, len(tables)), np.nan)
    )
    fitted = [names for names in sets if names.count("/") < 2]
    for fold in range(5):
        seen = country % 5 != fold
        for name in wpp.MODELS:  # world first: it stands for the countries of no region
            own = wpp.members(tables, name)
            background = None if name == "world" else tables[seen & ~own]
            model = mt.build_model(
                tables[seen & own], background=background, entries=fitted, step=0.1
            )
            rows = np.flatnonzero(own & ~seen)
            dated = rows[earlier[rows] >= 0]
            found = {names: score(model, tables[rows], names) for names in sets}
            older = score(model, tables[dated], PAIR, reference=tables[earlier[dated]])
            for variant in ("world", "regional")[name != "world" :]:
                scores[f"{variant}, with a reference", PAIR][:, dated] = older
                for names in sets:
                    scores[variant, names][:, rows] = found[names]
            if name == "world":
                scores["world, logit grid", PAIR][:, rows] = score(
                    model, tables[rows], PAIR, method="grid"
                )
    return dict(scores)


def baseline(coefficients: str, tables: mt.LifeTable) -> np.ndarray:
    found = log_quadratic(coefficients, tables.sex[0], tables.entry("5q0"), tables.entry("45q15"))
    return misses(found, tables)


def show(header: str, rows: list[list[str]]) -> None:
    names = header.split("; ")
    for cells in (names, ["---"] * len(names), *rows):
        click.echo(f"| {' | '.join(cells)} |")
    click.echo()


def root_mean(squares: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(squares)))


def report(tables: mt.LifeTable, coefficients: str) -> None:
    by_sex = [tables[tables.sex == sex] for sex in SEXES]
    runs = [(held_out(own), baseline(coefficients, own)) for own in by_sex]
    for own, (scores, base) in zip(by_sex, runs, strict=True):
        scores["log-quadratic", PAIR] = base
        seen = scores["regional, nothing held out", PAIR] = np.empty((4, len(own)))
        for name in wpp.MODELS:
            rows = wpp.members(own, name)
            seen[:, rows] = score(mt.load_model(name), own[rows], PAIR)
    rows = []
    for variant in (
        *("log-quadratic", "world, logit grid", "world", "regional", "regional, nothing held out"),
        *("world, with a reference", "regional, with a reference"),
    ):
        pairs = [(scores[variant, PAIR], base) for scores, base in runs]
        shares = [root_mean(s[0]) / root_mean(b[0, ~np.isnan(s[0])]) for s, b in pairs]
        errors = [f"{root_mean(s[0]):.3f}" for s, _ in pairs]
        years = [f"{root_mean(s[1]):.2f}" for s, _ in pairs]
        rows.append([variant, *(f"{share:.3f}" for share in shares), *errors, *years])
    show("Model; Share, male; female; ln nqx, male; female; Years, male; female", rows)

    rows = []
    for suffix, names in [*(("", names) for names in SETS), (", with a reference", PAIR)]:
        found = [[s[variant + suffix, names] for s, _ in runs] for variant in ("world", "regional")]
        errors = [f"{root_mean(s[0]):.3f}" for pair in found for s in pair]
        cover = [[100 * np.nanmean(s[at]) for pair in found for s in pair] for at in (2, 3)]
        refused = "" if suffix else str(sum(np.isnan(s[0]).sum() for s in found[1]))
        rows.append(
            [names + suffix, *errors, *(f"{min(c):.1f}-{max(c):.1f}" for c in cover), refused]
        )
    show(
        "Entries; World, male; female; Regional, male; female; qx in, %; ex in, %; Refused",
        rows,
    )


def report_observed(paths: tuple[str, ...], coefficients: str) -> None:
    rows = []
    for path in paths:
        tables = mt.LifeTable.concat([mt.read_tables(path).abridged().with_open_age(100)])
        for sex in (sex for sex in SEXES if sex in tables.sex):
            own = tables[tables.sex == sex]
            found = [
                misses(answer(mt.load_model(name), own, PAIR), own) for name in ("world", "europe")
            ]
            errors = [f"{root_mean(s[0]):.3f}" for s in (baseline(coefficients, own), *found)]
            rows.append([click.format_filename(path, shorten=True), sex, str(len(own)), *errors])
    show("File; Sex; Tables; Log-quadratic; world; europe", rows)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True))
@click.argument("coefficients", type=click.Path(exists=True))
@click.argument("observed", nargs=-1, type=click.Path(exists=True))
def main(data: str, coefficients: str, observed: tuple[str, ...]) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    if observed:
        report_observed(observed, coefficients)
    report(wpp.read(data), coefficients)


if __name__ == "__main__":
    main()
