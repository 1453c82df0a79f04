"""A model, described in words."""

import textwrap

from modeltables._messages import Message
from modeltables.model.contents import METHODS, Contents, Member
from modeltables.model.origins import standard_in_words
from modeltables.report.text import aligned
from modeltables.table.ages import describe_ages
from modeltables.table.names import sex_name

_MOST_LEFT_OUT = 20
_WIDTH = 90


def describe(model: Contents) -> str:
    origin = model.origin
    lines: list[Message | str] = [
        Message(
            'Model "{model}", built by {software}.',
            model=model.name,
            software=origin.get("software"),
        ),
        *textwrap.wrap(str(origin.get("credit", "")), _WIDTH),
        "",
        Message(
            "Ages {ages}. Default method {method}.",
            ages=describe_ages(model.ages),
            method=model.default_method,
        ),
    ]
    lines += _departures(model) if _is_published(model) else _build(model)
    return "\n".join(map(str, lines + _errors(model)))


def _is_published(model: Contents) -> bool:
    return "departures" in model.origin


def _departures(model: Contents) -> list[Message | str]:
    lines: list[Message | str] = ["", Message("Where it departs from the print:")]
    for departure in model.origin["departures"]:
        lines += textwrap.wrap(departure, _WIDTH, initial_indent="- ", subsequent_indent="  ")
    return lines


def _build(model: Contents) -> list[Message | str]:
    if model.origin.get("logit_correction"):
        standard = Message("Standard: {standard}. Logit correction before the regressions: on.")
    else:
        standard = Message("Standard: {standard}. Logit correction before the regressions: off.")
    made = standard_in_words(model.origin.get("standard"))
    lines: list[Message | str] = [standard.with_values(standard=made)]
    lines += [_member(sex, member) for sex, member in model.members.items()]
    left_out = list(model.origin.get("left_out", ()))
    lines += [Message("Left out {why}.", why=why) for why in left_out[:_MOST_LEFT_OUT]]
    if len(left_out) > _MOST_LEFT_OUT:
        lines.append(Message("Left out {count:,} more.", count=len(left_out) - _MOST_LEFT_OUT))
    return lines


def _member(sex: str, member: Member) -> Message:
    if member.infant_ratio:
        line = Message(
            "{sex}: {count:,} observed patterns; alpha {alpha_low:g} to {alpha_high:g} and beta "
            "{beta_low:g} to {beta_high:g}, by {step:.6g}; infant ratio {ratio:g}."
        )
    else:
        line = Message(
            "{sex}: {count:,} observed patterns; alpha {alpha_low:g} to {alpha_high:g} and beta "
            "{beta_low:g} to {beta_high:g}, by {step:.6g}."
        )
    alpha, beta = member.grid.alpha, member.grid.beta
    return line.with_values(
        sex=sex_name(sex),
        count=member.patterns,
        alpha_low=alpha[0],
        alpha_high=alpha[-1],
        beta_low=beta[0],
        beta_high=beta[-1],
        step=alpha[1] - alpha[0],
        ratio=member.infant_ratio,
    )


def _errors(model: Contents) -> list[Message | str]:
    from modeltables.model.summary import summarise

    summary = summarise(model)
    if not len(summary):
        return []
    if _is_published(model):
        title = Message(
            "The published range, and the error in ln nqx on national tables of 1950-2020:"
        )
        summary = summary.drop(columns=[name for name in METHODS if summary[name].isna().all()])
    else:
        title = Message(
            "The observed range, and each method's error in ln nqx on held-out patterns:"
        )
    columns = {name: summary[name].to_numpy() for name in summary}
    return ["", title, "", *aligned(columns, dict.fromkeys(METHODS, ".3f"))]
