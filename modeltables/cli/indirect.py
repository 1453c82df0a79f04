"""modeltables indirect"""

import warnings
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from modeltables._errors import ModelTablesError, ModelTablesWarning, warn
from modeltables._messages import Message, in_turn
from modeltables.cli import options
from modeltables.cli.errors import BadParameter, UsageError
from modeltables.cli.help import Command, ReadingOption
from modeltables.cli.output import Output
from modeltables.cli.terminal import note
from modeltables.query.place import Place

if TYPE_CHECKING:
    import pandas as pd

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
_STYLES = {
    **dict.fromkeys(("share_dead", "share_alive", "multiplier", "probability"), ".4f"),
    **dict.fromkeys(("infant_mortality", "5q0", "5q0_low", "5q0_high"), ".4f"),
    **dict.fromkeys(("45q15", "45q15_low", "45q15_high"), ".4f"),
    **{"parity": ".3f", "years_ago": ".2f", "date": ".2f"},
}
_reading = partial(click.option, cls=ReadingOption)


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
@click.option(
    "--date",
    multiple=True,
    metavar="YEAR",
    help="The date of the census or survey, as 2020.21 or 2020-03-15. Repeat it for a file of "
    "several years. Default: the date in FILE.",
)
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
@click.option("--country", metavar="NAME", help="Use this country's own pattern.")
@click.option("--country-column", metavar="NAME", help="Take each area's country from this column.")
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
@options.choice("--parent", ("mother", "father"), "Keep only this parent, or say which it is.")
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
    "--people",
    type=options.number,
    metavar="N",
    help="The number who answered in each age group, if FILE has only means or shares.",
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
@options.where(cls=ReadingOption)
@options.pairs(
    "--role",
    "roles",
    cls=ReadingOption,
    metavar="COLUMN=ROLE",
    help="Say what a column holds: age, sex, year, label, ignore, women, born, dead, alive, total, "
    'unknown, births or "mean age". More may be said, as in "C=mean daughters born".',
)
@_reading("--sheet", metavar="NAME", help="Read only this sheet of a workbook.")
@_reading("--cells", metavar="A4:H115", help="Read only this range of cells, header included.")
@options.choice(
    "--decimal",
    ".,",
    "The decimal mark, if the file does not show it.",
    cls=ReadingOption,
    metavar=".|,",
)
@_reading("--encoding", metavar="NAME", help="The encoding of the text, if it is an unusual one.")
@options.pairs(
    "--age-label",
    "age_labels",
    cls=ReadingOption,
    metavar="LABEL=AGES",
    help="Say which ages an unusual label stands for.",
)
@_reading("--missing", multiple=True, metavar="TEXT", help="A mark of a value that is not given.")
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

    out = Output(given, _STYLES)
    _check_usage(relatives, given)
    answers = read_answers(given["file"], relatives, **{name: given[name] for name in _READING})
    method = given["method"] or ("classical" if relatives == "siblings" else "direct")
    estimate = partial(getattr(indirect, relatives), **answers | _keywords(answers, given))
    estimates = estimate(method=method)
    out.plot(
        lambda plots, ax: plots.indirect_estimates(
            estimates, *_points_under(estimate, method), ax=ax
        )
    )
    heading = _heading(estimates)
    if out.format != "text":
        note(heading)
        estimates["year"] = estimates["year"].astype("Int64").to_numpy(object, na_value=None)
    out.frame(estimates, heading)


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


def _points_under(estimate: "partial[pd.DataFrame]", method: str) -> list["pd.DataFrame"]:
    """The classical estimates to draw under a direct fit: of its model if possible, or of West."""
    if method != "direct":
        return []
    with warnings.catch_warnings(action="ignore", category=ModelTablesWarning):
        for model in ({}, {"model": "cd-west"}):
            try:
                return [estimate(method="classical", on_error="flag", **model)]
            except ModelTablesError as error:
                reason = error.message
    warn("the plot has no classical points: {reason}", reason=reason)
    return []


def _heading(estimates: "pd.DataFrame") -> Message:
    method, models, countries = (estimates.attrs[n] for n in ("method", "models", "countries"))
    sentences = [
        Message(
            "{entry} by {method}.", entry="5q0" if "5q0" in estimates else "45q15", method=method
        ),
        Message("Model: {models}.", models=", ".join(models)),
    ]
    if len(countries) == 1:
        sentences.append(Message("Pattern: {country}.", country=countries[0]))
    elif countries:
        sentences.append(Message("Patterns: {countries}.", countries=", ".join(countries)))
    return in_turn(sentences)
