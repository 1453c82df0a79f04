"""modeltables info"""

import textwrap

import click
import numpy as np

from modeltables._api import Model, contents_of, load_model
from modeltables.cli.terminal import aligned
from modeltables.model.contents import METHODS
from modeltables.model.storage import BUILT_IN
from modeltables.table.ages import describe_ages

_MOST_LEFT_OUT = 20


@click.command("info")
@click.argument("model", required=False)
def command(model: str | None) -> None:
    """List the built-in models, or show one's origin, ranges and errors.

    \b
    Example:
      modeltables info mexico
    """
    if model is not None:
        click.echo(describe(load_model(model)))
        return
    rows = [
        [
            m.name,
            ", ".join(m.sexes),
            f"0 to {m.ages[-1]}+",
            m.default_method,
            m.origin["credit"].split(". ")[0],
        ]
        for m in map(load_model, BUILT_IN)
    ]
    names = ("model", "sexes", "ages", "method", "fitted to")
    click.echo("\n".join(aligned(dict(zip(names, np.array(rows).T, strict=True)))))


def describe(model: Model) -> str:
    origin = model.origin
    lines = [f'Model "{model.name}", built by {origin.get("software")}.']
    lines += textwrap.wrap(str(origin.get("credit", "")), 90)
    lines += [
        "",
        f"Ages {describe_ages(model.ages)}. Default method {model.default_method}.",
        f"Standard: {origin.get('standard')}. Logit correction before the regressions: "
        f"{'on' if origin.get('logit_correction') else 'off'}.",
    ]
    for sex, member in contents_of(model).members.items():
        alpha, beta, ratio = member.grid.alpha, member.grid.beta, member.infant_ratio
        lines.append(
            f"{sex}: {member.patterns:,} observed patterns; alpha {alpha[0]:g} to {alpha[-1]:g} "
            f"and beta {beta[0]:g} to {beta[-1]:g}, by {alpha[1] - alpha[0]:.6g}"
            + (f"; infant ratio {ratio:g}." if ratio else ".")
        )
    left_out = list(origin.get("left_out", ()))
    lines += [f"Left out {why}." for why in left_out[:_MOST_LEFT_OUT]]
    if len(left_out) > _MOST_LEFT_OUT:
        lines.append(f"Left out {len(left_out) - _MOST_LEFT_OUT:,} more.")
    summary = model.summary()
    if len(summary):
        lines += [
            "",
            "The observed range, and each method's error in ln nqx on held-out patterns:",
            "",
        ]
        columns = {name: summary[name].to_numpy() for name in summary}
        lines += aligned(columns, dict.fromkeys(METHODS, ".3f"))
    return "\n".join(lines)
