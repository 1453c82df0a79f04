"""modeltables indirect"""

from functools import partial
from typing import Any

import click

from modeltables.cli import options, reading
from modeltables.cli.errors import BadParameter, UsageError
from modeltables.cli.help import Command
from modeltables.cli.output import Output
from modeltables.cli.terminal import note
from modeltables.query.place import Place
from modeltables.report import inquiries

_METHODS = ("direct", "classical", "trussell", "palloni-heligman", "timaeus", "timaeus-zaba-ali")
# The options that only some questions have.
_QUESTIONS_OF = {
    "sex": ("children", "siblings"),
    "split_sexes": ("children",),
    "parent": ("parents",),
    "conversion": ("parents", "siblings"),
    "correct_bias": ("parents",),
    **dict.fromkeys(("mean_age", "births", "design_effect", "exact"), ("children", "parents")),
}
_READING = (
    *("date", "sex", "parent", "mean_age", "births", "people", "where", "roles", "cells"),
    *("sheet", "decimal", "encoding", "age_labels", "missing"),
)
_ESTIMATING = (
    *("model", "conversion", "split_sexes", "correct_bias", "design_effect", "exact", "years"),
)


def _mean_age(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Any:
    """One number, or those of mother=27 and father=33."""
    if len(texts) == 1 and "=" not in texts[0]:
        return options.number(texts[0])
    pairs = [text.partition("=") for text in texts]
    ages = {parent.strip().lower(): options.number(age) for parent, sign, age in pairs if sign}
    if len(ages) < len(texts):
        raise BadParameter("give one age, or one for each parent, as in mother=27.")
    return ages or None


@click.command("indirect", cls=Command)
@click.argument("relatives", type=click.Choice(["children", "parents", "siblings"]))
@click.argument("file")
@reading.inquiry
@options.choice(
    "--method",
    _METHODS,
    "The direct fit, or the classical method, which may be named by its authors. Default: direct, "
    "but siblings have only the classical one.",
    metavar="NAME",
)
@click.option(
    "--model",
    metavar="NAME|FILE",
    help="A built-in model, or the file of your own. Default: world for the direct fit, and "
    "cd-west for a classical method.",
)
@options.country
@options.country_column
@options.choice(
    "--conversion",
    ("model", "iussp"),
    "Turn a classical probability into 45q15 by the model's table, or as the IUSSP's workbooks do.",
    default="model",
)
@options.sex("Keep only the children or siblings of this sex, or say which they are.")
@click.option(
    "--split-sexes", is_flag=True, help="Split the 5q0 of both sexes into those of boys and girls."
)
@click.option(
    "--mean-age",
    multiple=True,
    callback=_mean_age,
    metavar="AGE",
    help="The parents' mean age at the births of the last year. For both parents, repeat it: "
    "mother=27 and father=33.",
)
@click.option(
    "--births", metavar="FILE", help="Compute the mean age from these births by the parent's age."
)
@click.option(
    "--correct-bias", is_flag=True, help="Correct for the deaths of parents that go unreported."
)
@click.option(
    "--design-effect",
    type=options.number,
    metavar="N",
    help="Divide the size of the sample by this, for the limits.",
)
@click.option("--exact", is_flag=True, help="The answers have no errors of reporting.")
@click.option(
    "--years", type=options.integers, metavar="A-B", help="Keep only the estimates of these years."
)
@options.skip_invalid
@options.output
@options.plot
@reading.of_answers
def command(relatives: str, **given: Any) -> None:
    """Estimate mortality from answers about children, parents or siblings.

    FILE holds the answers of a census or a survey by five-year age group, for one area or many.
    Children give 5q0, and parents or siblings give 45q15. The result is a file of dated entries,
    which "lookup --input" and "fit --input" take.

    \b
    Examples:
      modeltables indirect children kids.csv --date 2020.21 --split-sexes -o child.csv
      modeltables indirect parents mothers.csv --date 2020.21 --mean-age 27 -o adult.csv
      modeltables lookup --input child.csv --input adult.csv --model world --summary
    """
    from modeltables import indirect
    from modeltables.files.answers.read import read_answers
    from modeltables.indirect.comparison import classical_points

    out = Output(given, inquiries.STYLES)
    _check_usage(relatives, given)
    answers = read_answers(given["file"], relatives, **{name: given[name] for name in _READING})
    method = given["method"] or ("classical" if relatives == "siblings" else "direct")
    estimate = partial(getattr(indirect, relatives), **answers | _keywords(answers, given))
    estimates = estimate(method=method)

    def draw(plots: Any, ax: Any) -> None:
        points = classical_points(estimate) if method == "direct" else []
        plots.indirect_estimates(estimates, *points, ax=ax)

    out.plot(draw)
    heading = inquiries.heading(estimates)
    if out.format == "text":
        out.frame(estimates, heading)
    else:
        note(heading)
        out.frame(inquiries.for_file(estimates), heading)


def _check_usage(relatives: str, given: dict[str, Any]) -> None:
    from modeltables.indirect.api import METHODS

    for name, questions in _QUESTIONS_OF.items():
        if relatives not in questions:
            options.forbid(options.NOT_FOR.with_values(choice=relatives), name)
    if given["method"] not in (None, *METHODS[relatives]):
        raise UsageError(
            "the methods for {relatives} are {methods}.",
            relatives=relatives,
            methods=", ".join(METHODS[relatives]),
        )
    if given["country"] is not None:
        options.not_with("--country", "country_column")


def _keywords(answers: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    keywords = {name: given[name] for name in _ESTIMATING if options.typed(name)}
    place = Place(country=given["country"], country_column=given["country_column"])
    keywords["country"] = place.keywords(answers["labels"])["country"]
    keywords["on_error"] = options.on_error(given)
    return keywords
