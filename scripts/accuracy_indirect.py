"""Print the accuracy of the indirect methods, as tables for docs/accuracy-and-speed.md.

    python scripts/accuracy_indirect.py FOLDER [--part tuning|held-out|all]

FOLDER holds simulated.csv.gz, children.csv, parents.csv and wpp2024.csv, which are not distributed
with the project. The allowances in modeltables/indirect/reporting.py were chosen on the "tuning"
countries, and the "held-out" ones are the rest.
"""

import warnings
import zlib
from pathlib import Path

import click
import numpy as np
import pandas as pd

import modeltables as mt

YEARS_AGO = (5, 10)
LOWEST_5Q0 = 0.02  # a simulated country with less has registers, and needs no indirect method
CENSUS, SURVEY = 100_000, 2_000  # respondents in a group, where the tables give only shares
SEXES = {"mother": "female", "father": "male"}


def read(folder: Path, name: str, part: str) -> pd.DataFrame:
    """A country's code alone decides its part, so that it is the same in every file."""
    frame = pd.read_csv(folder / name)
    is_tuning = frame["country"].map(lambda code: zlib.crc32(code.encode()) % 2 == 0)
    return frame[{"tuning": is_tuning, "held-out": ~is_tuning, "all": is_tuning | True}[part]]


def wide(frame: pd.DataFrame, column: str, by: str = "age") -> pd.DataFrame:
    return frame.pivot(index="source", columns=by, values=column)


def each(frame: pd.DataFrame, column: str) -> pd.Series:
    return frame.groupby("source")[column].first()


def keys_of(frame: pd.DataFrame) -> dict:
    date = each(frame, "date")
    return {"ages": sorted(set(frame["age"])), "date": date, "labels": {"source": date.index}}


def at_dates(estimates: pd.DataFrame, entry: str, truth: pd.DataFrame) -> pd.DataFrame:
    """Beside each true value: the path and its limits, or a line through the classical points."""
    rows = []
    by_source = dict(list(estimates.groupby("source")))
    for source, date, true in truth[["source", "date", "true"]].to_numpy():
        path = by_source[source]
        if "date" in path:
            points = path.dropna(subset="date")
            points = points[points["age_group"] != "15-19"] if entry == "5q0" else points
            line = np.polyfit(points["date"] - date, np.log(points[entry]), 1)
            rows.append((true, np.exp(line[1]), np.nan, np.nan))
        else:
            columns = (entry, f"{entry}_low", f"{entry}_high")
            rows.append((true, *(np.interp(date, path["year"] + 0.5, path[c]) for c in columns)))
    return pd.DataFrame(rows, columns=["true", "estimate", "low", "high"])


def score(pairs: pd.DataFrame) -> dict[str, float]:
    errors = 100 * np.log(pairs["estimate"] / pairs["true"])
    return {
        "cases": len(pairs) // len(YEARS_AGO),
        "error": errors.abs().mean(),
        "bias": errors.median(),
        "held": 100 * pairs["true"].between(pairs["low"], pairs["high"]).mean(),
    }


def simulated(folder: Path, part: str) -> pd.DataFrame:
    frame = read(folder, "simulated.csv.gz", part)
    frame = frame.assign(source=frame["country"] + frame["year"].astype(str), date=frame["year"])
    before = wide(frame, "true_5q0", "truth_years_ago")[5]
    return frame[frame["source"].map(before) >= LOWEST_5Q0]


def simulated_children(frame: pd.DataFrame, **keywords: object) -> pd.DataFrame:
    frame = frame[frame["age"] >= 15]
    women = 10 * CENSUS * wide(frame, "women_share")
    born = women * wide(frame, "parity")
    dead = born * wide(frame, "children_dead")
    return mt.indirect.children(born, dead, women=women, exact=True, **keys_of(frame), **keywords)


def simulated_parents(frame: pd.DataFrame, parent: str, **keywords: object) -> pd.DataFrame:
    keywords |= {"parent": parent, "mean_age": each(frame, f"mean_age_{parent}"), "exact": True}
    alive = CENSUS * wide(frame, f"{parent}_alive")
    return mt.indirect.parents(alive, CENSUS, **keys_of(frame), **keywords)


def simulated_truth(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = frame[frame["truth_years_ago"].isin(YEARS_AGO)]
    return rows.assign(date=rows["date"] - rows["truth_years_ago"], true=rows[column])


def real_truth(folder: Path, frame: pd.DataFrame, column: str) -> pd.DataFrame:
    by_country = dict(list(pd.read_csv(folder / "wpp2024.csv").groupby("country")))
    rows = []
    for source, (country, date) in frame.groupby("source")[["country", "date"]].first().iterrows():
        known = by_country[country]
        for then in date - np.array(YEARS_AGO):
            rows.append((source, then, np.interp(then, known["date"], known[column])))
    return pd.DataFrame(rows, columns=["source", "date", "true"])


def real_children(frame: pd.DataFrame, **keywords: object) -> pd.DataFrame:
    women = wide(frame, "women")
    born, dead = women * wide(frame, "mean_born"), women * wide(frame, "mean_dead")
    return mt.indirect.children(born, dead, women=women, **keys_of(frame), **keywords)


def real_parents(frame: pd.DataFrame, parent: str, **keywords: object) -> pd.DataFrame:
    frame = frame.assign(size=np.where(frame["kind"] == "census", CENSUS, SURVEY))
    size = wide(frame, "size")
    keywords |= {"parent": parent, "mean_age": each(frame, "mean_age")}
    return mt.indirect.parents(size * wide(frame, "alive"), size, **keys_of(frame), **keywords)


def parents_tables(folder: Path, part: str, parent: str) -> pd.DataFrame:
    frame = read(folder, "parents.csv", part)
    return frame[(frame["parent"] == parent) & (frame["suspect"] == 0)]


def simulated_scores(folder: Path, part: str, method: str = "direct") -> dict[str, dict]:
    frame = simulated(folder, part)
    estimates = simulated_children(frame, method=method)
    scores = {"5q0": score(at_dates(estimates, "5q0", simulated_truth(frame, "true_5q0")))}
    for parent, sex in SEXES.items():
        estimates = simulated_parents(frame, parent, method=method)
        truth = simulated_truth(frame, f"true_45q15_{sex}")
        scores[f"45q15, {parent}s"] = score(at_dates(estimates, "45q15", truth))
    return scores


def real_scores(folder: Path, part: str, method: str = "direct") -> dict[str, dict]:
    frame = read(folder, "children.csv", part)
    estimates = real_children(frame, method=method)
    scores = {"5q0": score(at_dates(estimates, "5q0", real_truth(folder, frame, "q5")))}
    for parent, sex in SEXES.items():
        frame = parents_tables(folder, part, parent)
        truth = real_truth(folder, frame, f"q45_{sex}")
        for suffix, correct in (("", False), (", corrected", True)):
            estimates = real_parents(frame, parent, method=method, correct_bias=correct)
            scores[f"45q15, {parent}s{suffix}"] = score(at_dates(estimates, "45q15", truth))
    return scores


def life_expectancy(folder: Path, part: str) -> dict[str, float]:
    """Of both sexes five years before a simulated census, through a lookup of each sex."""
    frame = simulated(folder, part)
    adult = pd.concat([simulated_parents(frame, parent) for parent in SEXES])
    entries = simulated_children(frame, split_sexes=True).merge(adult)
    # The middles of these two years lie on either side of the date.
    entries = entries[(entries["source"].map(each(frame, "date")) - entries["year"]).isin([5, 6])]
    tables = mt.lookup(entries, model="world").both_sexes()
    low, high = tables.interval("ex")
    columns = {"estimate": tables.ex[:, 0], "low": low[:, 0], "high": high[:, 0]}
    e0 = pd.DataFrame(columns).groupby(tables.labels["source"]).mean()
    true = wide(frame, "true_e0", "truth_years_ago")[5]
    return {
        "cases": len(e0),
        "error": (e0["estimate"] - true).abs().mean(),
        "held": 100 * true.between(e0["low"], e0["high"]).mean(),
    }


def reported_hazards(folder: Path, parent: str) -> pd.Series:
    """The correction of `correct_bias`: the median of reported over implied hazards, by age."""
    frame = parents_tables(folder, "tuning", parent)
    frame = frame[frame["alive"] > 0]
    return (np.log(frame["alive"]) / np.log(frame["wpp_alive"])).groupby(frame["age"]).median()


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--part", type=click.Choice(["tuning", "held-out", "all"]), default="held-out")
def main(folder: Path, part: str) -> None:
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    click.echo("| Answers | Entry | Inquiries | Classical | Direct | Its bias | Its limits hold |")
    click.echo("| --- | --- | --- | --- | --- | --- | --- |")
    for answers, scores in (("Simulated", simulated_scores), ("Real", real_scores)):
        classical = scores(folder, part, "classical")
        for entry, direct in scores(folder, part).items():
            click.echo(
                f"| {answers} | {entry} | {direct['cases']} | {classical[entry]['error']:.1f} "
                f"| {direct['error']:.1f} | {direct['bias']:+.0f} | {direct['held']:.0f}% |"
            )
    e0 = life_expectancy(folder, part)
    click.echo(f"\ne0 errs by {e0['error']:.2f} years, and its limits hold in {e0['held']:.0f}%.")
    for parent in SEXES:
        ratios = reported_hazards(folder, parent).round(2).tolist()
        click.echo(f"Reported over implied hazards of {parent}s, in the tuning part: {ratios}")


if __name__ == "__main__":
    main()
