"""The steps of a lookup: rows of entries in, a batch of life tables out."""

from typing import Any, NamedTuple

from modeltables._errors import check_choice
from modeltables.model import infant
from modeltables.model.contents import METHODS, Contents
from modeltables.query.intervals import LookupErrors
from modeltables.query.plan import Plan, plan_for
from modeltables.query.reference import Reference, reference_batch
from modeltables.query.request import Request, make_request
from modeltables.query.solve import STATUS, solve
from modeltables.table.arrays import Array
from modeltables.table.conventions import check_convention
from modeltables.table.keys import SEXES
from modeltables.table.tables import Ending, Tables


class Answer(NamedTuple):
    """A finished lookup. Bad rows are flagged, and `refusals` can explain each one."""

    model: Contents
    request: Request
    plans: dict[int, Plan]  # by the code of each sex
    fell_back: bool  # on the grid, from the method asked for
    status: Array
    worst: int
    tables: Tables


def look_up(
    model: Contents,
    entries: Any,
    *,
    method: str | None = None,
    reference: Tables | None = None,
    convention: str = "modern",
    **by_row: Any,
) -> Answer:
    """`by_row` holds the arguments that have a value for each row, such as sex."""
    method = model.default_method if method is None else method
    check_choice("method", method, METHODS)
    check_convention(convention, model.ages)
    request = make_request(entries, by_row, () if reference is None else reference_batch(reference))
    plans = _plans(model, request, method, convention)
    carried = None if reference is None else Reference(reference, request, plans)
    qx, details = solve(request, plans, carried, model.ages)
    fell_back = any(plan.method != method for plan in plans.values())
    batch, worst = request.keys.batch, int(details["status"].max(initial=0))
    errors = {code: plan.errors[carried is not None] for code, plan in plans.items()}
    tables = Tables(
        model.ages,
        qx.reshape(*batch, len(model.ages)),
        request.keys,
        convention,
        ending=Ending(tails=model.tails),
        method="grid" if fell_back else method,
        details={name: values.reshape(batch) for name, values in details.items()},
        words={"status": STATUS[: worst + 1], "adjustment": infant.OUTCOMES},
        uncertainty=LookupErrors(errors),
    )
    return Answer(model, request, plans, fell_back, details["status"], worst, tables)


def _plans(model: Contents, request: Request, method: str, convention: str) -> dict[int, Plan]:
    if request.sex.ndim:
        sexes = [sex for sex in model.members if (request.sex == SEXES.index(sex)).any()]
    else:
        sexes = [SEXES[request.sex]]
    return {SEXES.index(s): plan_for(model, s, request.entries, method, convention) for s in sexes}
