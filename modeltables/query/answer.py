"""The steps of a lookup: rows of entries in, a batch of life tables out."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, check_choice, warn
from modeltables._messages import Setting
from modeltables.model import infant
from modeltables.model.contents import METHODS, Contents
from modeltables.query import solve
from modeltables.query.intervals import Errors, LookupErrors
from modeltables.query.plan import Plan, plan_for
from modeltables.query.request import Request, is_level, make_request
from modeltables.table.arrays import Array
from modeltables.table.conventions import check_convention
from modeltables.table.identity import spelling
from modeltables.table.keys import SEXES
from modeltables.table.matching import partners, references
from modeltables.table.tables import Ending, Tables

if TYPE_CHECKING:
    from modeltables.query.country import Places


class Answer(NamedTuple):
    """A finished lookup. Bad rows are flagged, and `refusals` can explain each one."""

    job: solve.Job
    models: list[Contents]  # a row's group is its sex, plus 3 for each step along this list
    fell_back: bool  # on the grid, from the method asked for
    status: Array
    worst: int
    tables: Tables

    @property
    def request(self) -> Request:
        return self.job.request

    def model(self, row: int) -> Contents:
        groups = self.job.groups
        return self.models[max(int(groups[row] if groups.ndim else groups), 0) // len(SEXES)]

    def ask_for_years(self) -> None:
        """Warn if a country's pattern depends much on a year that was not given."""
        if self.request.country is None:
            return
        from modeltables.query.country import CountryShape

        if isinstance(self.job.guide, CountryShape):
            self.job.guide.ask_for_years(self.job.plans, self.job.groups, self.request)


def look_up(
    model: Contents | None,
    entries: Any,
    *,
    method: str | None = None,
    reference: Tables | None = None,
    convention: str = "modern",
    paired: bool = False,
    countries: Any = None,
    by_position: bool = True,
    **by_row: Any,
) -> Answer:
    """`by_row` holds the arguments that have a value for each row, such as sex and country.

    With no `model`, each country takes its regional one. `countries` replaces the built-in ones.
    Unless `by_position`, a batch of references must be matched by its labels.
    """
    request, chosen = _with_references(entries, by_row, reference, by_position)
    if request.country is not None:
        from modeltables.query.country_column import read_countries

        heading = getattr(by_row["country"], "name", None)
        country = read_countries(request.country, request.keys.labels, heading)
        request = request._replace(country=country)
    models, places = models_of(request, model, countries)
    job, guide = _place(request, models[0].ages, places, countries)
    method = models[0].default_method if method is None else method
    check_choice("method", method, METHODS)
    check_convention(convention, models[0].ages)
    other = partners(request.identity) if paired else None
    for missing, reason in ((chosen, solve.NO_REFERENCE), (other, solve.NO_PARTNER)):
        job = job if missing is None else job.without(missing < 0, reason)
    plans = _plans(models, job, method, convention)
    request = job.request = request.with_e0_of_levels(job.groups, plans)
    if reference is not None and chosen is not None:
        from modeltables.query.reference import Reference

        guide = job.reference = Reference(reference, chosen, job.groups, plans)
    job.plans, job.guide, job.partners, job.countries = plans, guide, other, countries
    qx, details = solve.solve(job)
    if paired and guide is None:
        _warn_if_published(models[0])
    if any(plan.levels is not None for plan in plans.values()):
        _warn_of_unused_level(request)
    fell_back = any(plan.method != method for plan in plans.values())
    batch, status = request.keys.batch, details["status"]
    worst = int(status.max()) if np.count_nonzero(status) else solve.OK
    guided = "" if guide is None else "country" if reference is None else "reference"
    errors = LookupErrors({g: Errors.of(plan) for g, plan in plans.items()}, job.groups, guided)
    words = {"status": solve.STATUS[: worst + 1], "adjustment": infant.OUTCOMES}
    if places is not None:
        details["country_found"] = np.broadcast_to(places.found, request.size)
        words["country_found"] = tuple(places.countries)
    tables = Tables(
        job.ages,
        qx.reshape(*batch, len(job.ages)),
        request.keys,
        convention,
        ending=Ending(tails=models[0].tails),
        method="grid" if fell_back else method,
        details={name: values.reshape(batch) for name, values in details.items()},
        words=words,
        uncertainty=errors,
    )
    if request.errors:
        uncertain = tuple(request.entries[at] for at in request.errors)
        errors = replace(errors, effects=solve.effects_of_errors(job, tables), uncertain=uncertain)
        tables = replace(tables, uncertainty=errors)
    return Answer(job, models, fell_back, status, worst, tables)


def _warn_if_published(model: Contents) -> None:
    if "departures" in model.origin:
        warn(
            'pairing the sexes has changed the age patterns of model "{model}", so these are not '
            "its published tables.",
            remedy="For those, leave out {paired}.",
            argument="paired",
            model=model.name,
            paired=Setting("paired", True),
        )


def _warn_of_unused_level(request: Request) -> None:
    """Beside other entries a column of levels is a label, though a family could use it."""
    for name, values in request.keys.labels.items():
        if is_level(name) and values.size and spelling(values.flat[0])[:1].isdigit():
            warn(
                "the column {column} is only a label, as there are other entries. To get the "
                "tables of those levels, leave out the other entries.",
                column=name,
            )


def _with_references(
    entries: Any, by_row: dict[str, Any], reference: Tables | None, by_position: bool
) -> tuple[Request, Array | None]:
    """The request, and the reference of each row: by labels if they tell, or else by position."""
    request = make_request(entries, by_row, levels=True)
    if reference is None:
        return request, None
    chosen = references(request.identity, reference.keys, by_position)
    if chosen is None:
        request = make_request(entries, by_row, reference.batch, levels=True)
        chosen = np.arange(reference.size).reshape(reference.batch)
        chosen = np.broadcast_to(chosen, request.keys.batch).ravel()
    return request, chosen


def models_of(
    request: Request, model: Contents | None, data: Any = None
) -> "tuple[list[Contents], Places | None]":
    """The models that the rows use, and the rows' countries if they have any."""
    if request.country is None:
        if model is None or request.year is not None:
            raise ModelTablesError(
                "a year needs a country. Add the country, or leave the year out.",
                argument="year",
            )
        return [model], None
    from modeltables.model.countries import countries
    from modeltables.query.country import find_places

    data = data or countries()
    places = find_places(request.country, data, regional=model is None)
    return [model] if model else [data.model(name) for name in places.names or ["world"]], places


def _place(
    request: Request, ages: Array, places: "Places | None", data: Any
) -> tuple[solve.Job, solve.Guide | None]:
    """Give each row its model, and the shape of its country if it has one."""
    if places is None:
        return solve.Job(request, ages, request.sex), None
    from modeltables.model.countries import countries
    from modeltables.query.country import CountryShape, check_years

    data = data or countries()
    groups = np.where(request.sex < 0, -1, request.sex + len(SEXES) * places.model)
    job = solve.Job(request, ages, groups).without(places.model < 0, solve.NO_COUNTRY)
    year = np.array(np.nan) if request.year is None else request.year
    check_years(year, data)
    return job, CountryShape(data, places, year)


def _plans(models: list[Contents], job: solve.Job, method: str, convention: str) -> dict[int, Plan]:
    """A sex that the model lacks flags its rows, but is refused at once if it is the only one."""
    plans, groups = {}, job.groups
    entries, by_level = job.request.entries, job.request.levels is not None
    for group in np.flatnonzero(np.bincount(groups + 1)[1:]) if groups.ndim else [int(groups)]:
        model, sex = models[group // len(SEXES)], SEXES[group % len(SEXES)]
        if sex in model.members or not job.request.sex.ndim:
            plans[int(group)] = plan_for(model, sex, entries, method, convention, by_level)
    return plans
