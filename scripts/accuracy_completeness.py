"""Print the errors of the measures of completeness, for docs/accuracy-and-speed.md.

    python scripts/accuracy_completeness.py FOLDER [--settings]

FOLDER holds simulated.csv.gz, real_censuses.csv.gz and the national sets. The settings of the joint
fit were chosen on a third of the countries, which --settings scores. The default is the rest.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import modeltables as mt

CASE = ["scenario", "country", "sex", "year1"]
PATHS = 200  # for the limits of 45q15, which spans several age groups


def as_keywords(rows, case):
    """The cases of a long frame, in batches of one open age: their first rows, and their counts."""
    open_age = rows.groupby(case)["age"].transform("max")
    for _, alike in rows.groupby(open_age):
        wide = alike.pivot(index=case, columns="age", values=["first", "second", "deaths"])
        cases = alike.groupby(case).first().loc[wide.index].reset_index()
        keywords = {name: wide[name].to_numpy() for name in ("first", "second", "deaths")}
        yield (
            cases,
            keywords
            | {
                "ages": wide["first"].columns.to_numpy(),
                "years": np.column_stack([cases["year1"], cases["year1"] + cases["years"]]),
                "sex": cases["sex"].to_numpy(),
                "on_error": "flag",
            },
        )


def holds(limits, truth):
    """A refused case does not hold the truth."""
    low, high = limits
    return 100.0 * ((low <= truth) & (truth <= high))


def e15_limits(tables):
    return [limit[:, tables.ages.tolist().index(15)] for limit in tables.interval("ex")]


def scores_of_completeness(cases, keywords, tables):
    truth, fit = cases["completeness"].to_numpy(), tables.goodness_of_fit()
    classical = mt.completeness(**keywords)
    estimates = {
        name: rows["completeness"] for name, rows in classical.groupby("method", sort=False)
    }
    estimates["joint"] = fit["completeness"]
    scores = {
        name: 100 * np.abs(values.to_numpy() / truth - 1) for name, values in estimates.items()
    }
    for name in ("ggb", "seg", "hybrid"):
        scores[f"{name} wins"] = 100.0 * (scores[name] < scores["joint"])
    scores["holds c"] = holds([fit["completeness_low"], fit["completeness_high"]], truth)
    scores["refused"] = 100.0 * fit["completeness"].isna()
    return pd.DataFrame(scores).assign(scenario=cases["scenario"])


def scores_with_known_tables(cases, keywords):
    tables = mt.fit_censuses(**keywords)
    alone = mt.fit_censuses(**keywords | {"deaths": None})
    has_table = ~np.isnan(tables.ex[:, 0])
    limits = np.full((2, len(cases)), np.nan)
    drawn = tables[has_table].simulate(paths=PATHS, seed=0).entry("45q15")
    limits[:, has_table] = np.quantile(drawn, [0.025, 0.975], axis=0)
    return scores_of_completeness(cases, keywords, tables).assign(
        **{
            "holds 45q15": holds(limits, cases["q45_15"]),
            "holds e15": holds(e15_limits(tables), cases["e15"]),
            "e15 error": np.abs(tables.entry("e15") - cases["e15"]),
            "alone: holds e15": holds(e15_limits(alone), cases["e15"]),
            "alone: e15 error": np.abs(alone.entry("e15") - cases["e15"]),
            "alone: refused": 100.0 * np.isnan(alone.ex[:, 0]),
        }
    )


def summary(scores):
    by_scenario = pd.concat(scores).groupby("scenario")
    return by_scenario.mean().assign(cases=by_scenario.size())


def with_known_tables(folder, for_settings=False):
    rows = pd.concat(
        pd.read_csv(folder / f"{name}.csv.gz") for name in ("simulated", "real_censuses")
    )
    rows = rows[(rows["country"] % 3 == 0) == for_settings]
    return summary(scores_with_known_tables(*batch) for batch in as_keywords(rows, CASE))


def wholly_real(folder):
    """Registers that are taken as complete, of which 70% of the deaths are kept."""
    states = pd.read_csv(folder / "brazil_states.csv")
    states = states[states["area"].isin(["SP", "RJ", "PR", "SC", "RS"]) & (states["year1"] > 1991)]
    nation = pd.read_csv(folder / "argentina.csv")
    rows = pd.concat(
        [states.assign(scenario="Brazil's south"), nation.assign(scenario="Argentina")]
    )
    rows = rows.assign(
        years=rows["year2"] - rows["year1"], deaths=0.7 * rows["deaths"], completeness=0.7
    )
    return summary(
        scores_of_completeness(cases, keywords, mt.fit_censuses(**keywords))
        for cases, keywords in as_keywords(rows, ["scenario", "area", "sex", "year1"])
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--settings", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", mt.ModelTablesWarning)
    print(with_known_tables(arguments.folder, arguments.settings).round(1).to_string())
    print(wholly_real(arguments.folder).round(1).to_string())
