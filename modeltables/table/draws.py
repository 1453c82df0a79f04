"""Random draws for a model's errors, which are alike for the sexes and the years of one place.

scripts/accuracy_observed.py measures the correlations, and docs/methods.md describes them.
"""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from modeltables._errors import warn
from modeltables.table.arrays import Array
from modeltables.table.error_labels import without_errors
from modeltables.table.identity import kind_of, name_key, numbered, time_labels
from modeltables.table.keys import Keys
from modeltables.table.labels import distinct, some_of
from modeltables.table.periods import period_of
from modeltables.table.tables import Parts, Tables, Uncertainty

BETWEEN_SEXES = 0.75
_LASTS, _SHAPE = 40, 1.3  # errors t years apart have the correlation exp(-(t / 40) ** 1.3)


class ModelErrors(Uncertainty):
    """Errors that come from a model, which is wrong in much the same way all over one place."""

    @abstractmethod
    def with_normals(self, normals: Array) -> "ModelErrors":
        """The same, to be simulated from what `normals_by_place` gave."""


def over_time(years_apart: Array) -> Array:
    """The correlation of errors so many years apart."""
    return np.asarray(np.exp(-((np.abs(years_apart) / _LASTS) ** _SHAPE)))


def normals_by_place(
    keys: Keys, paths: int, ages: int, random: "np.random.Generator"
) -> Array | None:
    """Standard normals, as (paths, rows, ages + 1). None if no two rows are of one place.

    The last is for an error of the whole table.
    """
    place, year = _places_and_years(keys)
    _warn_if_years_are_apart(keys, place, year)
    sizes = np.bincount(place)
    if sizes.max(initial=0) < 2:
        return None
    normals = random.standard_normal((paths, keys.size, ages + 1))
    sex = keys.codes
    in_order, starts = np.lexsort([year, sex, place]), sizes.cumsum() - sizes
    for size in np.unique(sizes[sizes > 1]):
        rows = in_order[starts[sizes == size, None] + np.arange(size)]  # (places, size)
        # Most places have the same sexes and years, and so one matrix serves them all.
        kind = np.unique(np.hstack([sex[rows], year[rows]]), axis=0, return_inverse=True)[1].ravel()
        for alike in (rows[kind == number] for number in range(kind.max() + 1)):
            root = _root_of_correlations(sex[alike[0]], year[alike[0]])
            normals[:, alike] = root @ normals[:, alike]
    return normals


def drawn_together(parts: Parts, keys: Keys, paths: int, random: "np.random.Generator") -> Parts:
    """The parts of a joined batch with these keys, made to share the draws of each place."""
    widths = [len(tables.ages) for _, part in parts if (tables := _from_model(part))]
    normals = normals_by_place(keys, paths, max(widths), random) if widths else None
    if normals is None:
        return parts
    return [(rows, _with_normals(part, normals[:, rows])) for rows, part in parts]


def _from_model(tables: Tables) -> Tables | None:
    """The tables as a model gave them, before any change of their ages."""
    from modeltables.table.regroup import Regrouped  # a plain lookup does without it

    if isinstance(tables.uncertainty, Regrouped):
        return _from_model(tables.uncertainty.old)
    return tables if isinstance(tables.uncertainty, ModelErrors) else None


def _with_normals(tables: Tables, normals: Array) -> Tables:
    from modeltables.table.regroup import Regrouped

    errors = tables.uncertainty
    if isinstance(errors, Regrouped):
        errors = replace(errors, old=_with_normals(errors.old, normals))
    elif isinstance(errors, ModelErrors):
        errors = errors.with_normals(normals)
    return replace(tables, uncertainty=errors)


def _places_and_years(keys: Keys) -> tuple[Array, Array]:
    """Rows are of one place if they differ only in sex and time.

    Rows that do not differ at all are of different places. As in pairs, the first of them goes
    with the first of the other sex, and so on.
    """
    keys = without_errors(keys)
    year = _years(keys)
    labels = numbered(list(keys.timeless().labels.values()), keys.size)
    # A time that is not a year, such as "before", parts the places as any other label does.
    with_time = keys.size + numbered(list(keys.labels.values()), keys.size)
    labels = np.where(np.isnan(year), with_time, labels)
    year = np.nan_to_num(year)
    same = numbered([labels, keys.codes, year], keys.size)
    order = np.argsort(same, kind="stable")
    turn = np.empty(keys.size, int)
    turn[order] = np.arange(keys.size) - np.searchsorted(same[order], same[order])
    return numbered([labels, turn], keys.size), year


def _warn_if_years_are_apart(keys: Keys, place: Array, year: Array) -> None:
    """A label that changes with the year, such as a survey's name, makes each year a place."""
    labels = without_errors(keys).timeless().labels
    areas = {name: values for name, values in labels.items() if kind_of(name) in ("code", "name")}
    area = numbered(list(areas.values()), keys.size)
    if not time_labels(keys.labels):  # a label such as SurveyYear does not date a table
        dates = [values for name, values in labels.items() if "year" in name_key(name)]
        year = numbered(dates, keys.size)
    if _has_several_years(area, year) and not _has_several_years(place, year):
        changing = [
            name
            for name, values in labels.items()
            if not _has_several_years(numbered([area, values], keys.size), year)
        ]
        if changing:
            warn(
                "the paths of different years are drawn independently, as their tables also "
                "differ in {labels}. If they are of one place, remove those labels and "
                "give the years in a label named year.",
                labels=some_of(changing),
            )


def _has_several_years(group: Array, year: Array) -> bool:
    return len(np.unique(numbered([group, year], len(year)))) > len(np.unique(group))


def _years(keys: Keys) -> Array:
    """The middle of each table's period, or NaN."""
    years = np.full(keys.size, np.nan)
    for name in time_labels(keys.labels):
        values, value_of_row = distinct(keys.labels[name].ravel())
        periods = [period_of(getattr(value, "year", value)) or np.nan for value in values]
        middles = np.array([np.mean(period) for period in periods])
        years = np.where(np.isnan(years), middles[value_of_row], years)
    return years


def _root_of_correlations(sex: Array, year: Array) -> Array:
    with_both = np.sqrt((1 + BETWEEN_SEXES) / 2)  # the error of both sexes is their mean
    by_sex = np.array(
        [[1, BETWEEN_SEXES, with_both], [BETWEEN_SEXES, 1, with_both], [with_both, with_both, 1]]
    )
    values, vectors = np.linalg.eigh(by_sex[np.ix_(sex, sex)] * over_time(year[:, None] - year))
    return np.asarray((vectors * np.sqrt(values.clip(0))) @ vectors.T)
