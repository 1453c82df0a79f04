"""Made-up data for two areas, of each kind that the package takes, as long frames."""

import numpy as np
import pandas as pd

AREAS = ["North", "South"]
LEVELS = {"North": 1.0, "South": 1.8}
AGES = [0, 1, *range(5, 90, 5)]
YEARS = [2000, 2005, 2010, 2015, 2020]
_FINE = np.arange(0, 120, 0.01) + 0.005


def _survivors(level):
    hazard = level * (0.03 * np.exp(-4 * _FINE) + 0.0004 + 0.00003 * np.exp(0.095 * _FINE))
    return np.exp(-np.cumsum(hazard) * 0.01 + hazard * 0.005), hazard


def true_e0(area):
    return _survivors(LEVELS[area])[0].sum() * 0.01


def _groups(level, ages):
    """The deaths and the people of a stationary population, with 2,000 births a year."""
    alive, hazard = _survivors(level)
    starts = np.searchsorted(_FINE, ages)
    people = np.add.reduceat(20 * alive, starts)
    return {
        "age": ages,
        "deaths": np.add.reduceat(20 * alive * hazard, starts),
        "population": people,
    }


def entries():
    columns = {"5q0": [0.02, 0.015, 0.07, 0.06], "45q15": [0.15, 0.09, 0.3, 0.22]}
    return pd.DataFrame({"area": np.repeat(AREAS, 2), "sex": ["male", "female"] * 2, **columns})


def counts(ages=AGES):
    areas = [
        pd.DataFrame({"area": area, "sex": "male", **_groups(LEVELS[area], ages)}) for area in AREAS
    ]
    return pd.concat(areas, ignore_index=True)


def unlike_counts():
    """The second area has wider groups than the first."""
    narrow, wide = counts(), counts([0, 5, *range(15, 95, 10)])
    frame = pd.concat([narrow[narrow["area"] == "North"], wide[wide["area"] == "South"]])
    return with_age_labels(frame)


def rates():
    frame = counts()
    return frame.assign(mx=frame.pop("deaths") / frame.pop("population"))


def count_series():
    frames = []
    for area in AREAS:
        for step, year in enumerate(YEARS):
            level = LEVELS[area] * np.exp(-0.08 * step + 0.01 * (step % 2))
            frames.append(
                pd.DataFrame({"area": area, "year": year, "sex": "male", **_groups(level, AGES)})
            )
    return pd.concat(frames, ignore_index=True)


def censuses():
    people = counts(list(range(0, 90, 5))).drop(columns="deaths")
    return pd.concat([people.assign(year=2000), people.assign(year=2010)], ignore_index=True)


def registers():
    """Two censuses of a stationary population, and 70% of the deaths between them."""
    frame = counts(list(range(0, 90, 5)))
    people = frame.pop("population")
    return frame.assign(deaths=7 * frame["deaths"], pop2000=people, pop2010=people)


def with_age_labels(frame):
    """The same rows, with "1-4" for 1 and "85+" for 85."""
    if frame["age"].dtype.kind != "i":
        return frame
    frame = frame.reset_index(drop=True)
    labels = []
    for area, age in zip(frame["area"], frame["age"], strict=True):
        later = frame["age"][(frame["area"] == area) & (frame["age"] > age)]
        labels.append(f"{age}-{later.min() - 1}" if len(later) else f"{age}+")
    return frame.assign(age=labels).replace({"age": {"0-0": "0"}})


def _by_area(ages, columns):
    frames = [pd.DataFrame({"area": area, "age": ages, **columns(LEVELS[area])}) for area in AREAS]
    frame = pd.concat(frames, ignore_index=True)
    return frame.assign(age=[f"{age}-{age + 4}" for age in frame["age"]])


def children():
    born = 1000 * np.array([0.2, 1.2, 2.5, 3.7, 4.7, 5.4, 5.8])
    share = np.linspace(0.05, 0.11, 7)
    return _by_area(
        range(15, 50, 5), lambda level: {"women": 1000, "born": born, "dead": level * share * born}
    )


def relatives():
    hazard = np.geomspace(0.015, 0.25, 6)
    return _by_area(
        range(20, 50, 5), lambda level: {"total": 1000, "alive": 1000 * np.exp(-level * hazard)}
    )
