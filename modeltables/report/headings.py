"""The sentences that stand over one life table."""

import numpy as np

from modeltables._messages import Message, in_turn
from modeltables.report.columns import hides_country
from modeltables.table.life_table import LifeTable, core


def heading(table: LifeTable) -> list[Message]:
    """Its name and e0, its convention, and any notes on its country, fit or infant adjustment."""
    convention = Message(
        "Convention {convention}; open group {age:g}+, closure {closure}.",
        convention=table.convention,
        age=table.ages[-1],
        closure=table.closure,
    )
    notes = _country(table), _fit(table), _adjustment(table)
    return [_first_line(table), convention, *filter(None, notes)]


def _country(table: LifeTable) -> Message | None:
    if not hides_country(table):
        return None
    from modeltables.model.country_names import country_name  # a plain lookup does without it

    name = core(table).detail("country_found").item()
    return Message("The country is {country}.", country=country_name(name))


def _first_line(table: LifeTable) -> Message:
    tables = core(table)
    facts: list[Message | str] = []
    if np.isfinite(table.alpha):
        parameters = [name for name in ("alpha", "beta", "c", "d") if name in tables.details]
        facts += [f"{name} {tables.detail(name):.6f}" for name in parameters]
    if np.isfinite(table.level):
        facts.append(Message("level {level:g}", level=table.level))
    facts.append(f"e{table.ages[0]:g} {table.ex[0]:.3f}")
    if table.status == "extrapolated":
        facts.append(Message("extrapolated"))
    elif table.status != "ok":
        facts.append(table.status)
    return Message("{table}: {facts}", table=tables.keys.name(0), facts=in_turn(facts, ", "))


def _fit(table: LifeTable) -> Message | None:
    if "deviance" not in core(table).details:
        return None
    if table.method == "censuses" and "completeness" not in core(table).details:
        line = Message(
            "People at the second census: {observed:,.0f} observed, {expected:,.1f} expected. "
            "Deviance {deviance:.1f} on {freedom:.1f} degrees of freedom."
        )
    else:
        line = Message(
            "Deaths: {observed:,.0f} observed, {expected:,.1f} expected. Deviance {deviance:.1f} "
            "on {freedom:.1f} degrees of freedom."
        )
    names = ("observed", "expected", "deviance", "freedom")
    return line.with_values(**{name: float(core(table).detail(name)) for name in names})


def _adjustment(table: LifeTable) -> Message | None:
    if table.adjustment == "kept":
        return Message(
            "Infant adjustment: the model's 1q0 and 4q1 stay. They are replaced only if the "
            "observed 4q1 differs by more than 10%, or if a higher 1q0 is given alone."
        )
    if table.adjustment == "replaced":
        return Message(
            "Infant adjustment: the table takes the observed 4q1 = {child:.6f} and the corrected "
            "1q0 = {infant:.6f}.",
            child=table.entry("4q1"),
            infant=table.entry("1q0"),
        )
    if table.adjustment == "raised":
        return Message(
            "Infant adjustment: the model's 1q0 was raised to the observed value, "
            "1q0 = {infant:.6f}.",
            infant=table.entry("1q0"),
        )
    return None
