"""The options that say how a file is read."""

from functools import partial
from typing import Any

import click

from modeltables.cli.help import ReadingOption
from modeltables.cli.options import choice, number, pairs, sex, together, where
from modeltables.table.life_table import LifeTable

_option = partial(click.option, cls=ReadingOption)
_choice: Any = partial(choice, cls=ReadingOption)
_pairs: Any = partial(pairs, cls=ReadingOption)

indicator = _option(
    "--indicator",
    "indicators",
    multiple=True,
    metavar="ENTRY",
    help="Use only these entries of the file, as in 5q0,45q15. If the file does not name its "
    "values, this says which entry they are.",
)
_scale = _option(
    "--scale",
    type=float,
    metavar="N",
    help="The file's rates or probabilities are per N, such as 1000.",
)
_of_rates = together(
    _choice(
        "--column",
        ("qx", "mx", "lx", "px", "dx", "deaths"),
        "The column to make the tables from. If the file does not name its values, this says "
        "what they are.",
    ),
    _scale,
)
_exposure = partial(
    _option,
    "--exposure",
    metavar="FILE",
    help="The file of exposures, if the other holds only deaths.",
)
_of_cells = together(
    _choice("--decimal", ".,", "The decimal mark, if the file does not show it.", metavar=".|,"),
    _option(
        "--encoding",
        metavar="NAME",
        help="The encoding of the text, if it is not UTF-8, UTF-16 or Windows-1252.",
    ),
    _option("--sheet", metavar="NAME", help="Read only this sheet of a workbook."),
    _option("--cells", metavar="A4:H115", help="Read only this range of cells, header included."),
)
_roles = partial(_pairs, "--role", "roles", metavar="COLUMN=ROLE")
_age_labels = _pairs(
    "--age-label",
    "age_labels",
    metavar="LABEL=AGES",
    help="Say which ages an unusual label stands for, as in 44565=1-4.",
)
_missing = _option(
    "--missing",
    multiple=True,
    metavar="TEXT",
    help='A mark of a value that is not given. Usual ones, such as "Suppressed", are known.',
)
_of_any = together(
    _of_cells,
    _roles(
        help="Say what a column holds, as in B=qx or Alter=age. COLUMN is a header or a letter. "
        'The roles are listed by "modeltables inspect --help".',
    ),
    _choice(
        "--last-row",
        ("open", "closed", "end"),
        "Say whether the last row is an open age group, a closed group as wide as the one before "
        "it, or the end of life.",
    ),
    _age_labels,
)
_of_counts = together(
    _missing,
    _choice(
        "--blanks",
        ("zero", "missing"),
        "What it means if an age has exposure but no number of deaths.",
    ),
    _option(
        "--sum-over",
        multiple=True,
        metavar="LABEL",
        help="Add up the counts over this label, such as the cause of death or the district.",
    ),
    _option("--omit-ages", metavar="AGES", help="Leave out the counts at these ages, as in 105+."),
    _choice(
        "--unknown",
        ("share", "omit"),
        "Share the counts of unknown age or sex among the others, or leave them out.",
    ),
    _option(
        "--deaths-years",
        type=number,
        metavar="N",
        help="The deaths are those of N years, and the population is that of one.",
    ),
)
kept_sex = sex("Keep only this sex. If the file names no sex, this says which it is.")
_file = together(click.argument("file"), kept_sex)
_where = where(cls=ReadingOption)
options = together(_where, _of_rates, _exposure(), _of_any, _of_counts)
tables_file = together(_file, options)
counts_file = together(_file, _where, _exposure(), _of_any, _of_counts)
# --exposure is taken only to tell its user about --deaths.
census_file = together(_file, _where, _exposure(hidden=True), _of_any, _of_counts)
any_file = together(
    counts_file,
    _choice(
        "--column",
        ("qx", "mx", "lx", "px", "dx", "deaths", "exposure", "migrants"),
        "What the values are, if the file does not name them. A population is exposure.",
    ),
    _scale,
)
of_answers = together(
    _where,
    _of_cells,
    _roles(
        help="Say what a column holds: age, sex, year, label, ignore, women, born, dead, alive, "
        'total, unknown, births or "mean age". More may be said, as in "C=mean daughters born".',
    ),
    _age_labels,
    _missing,
)
inquiry = together(
    click.option(
        "--date",
        multiple=True,
        metavar="YEAR",
        help="The date of the census or survey, as 2020.21 or 2020-03-15. Repeat it for a file of "
        "several years. Default: the date in FILE.",
    ),
    choice("--parent", ("mother", "father"), "Keep only this parent, or say which it is."),
    click.option(
        "--people",
        type=int,  # which refuses 1,500 and 1.500, as they may or may not be thousands
        metavar="N",
        help="The number who answered in each age group, if FILE has only means or shares.",
    ),
)
OF_COUNTS = ("missing", "blanks", "sum_over", "omit_ages", "unknown", "deaths_years")
READING = (
    *("sex", "where", "column", "scale", "exposure", "decimal", "encoding", "sheet"),
    *("cells", "roles", "last_row", "age_labels", *OF_COUNTS),
)


def settings(given: dict[str, Any], *further: str) -> dict[str, Any]:
    """The keywords for a reader: the options for reading that have a value, and any further."""
    return {name: given[name] for name in (*READING, *further) if given.get(name) is not None}


def read(path: str, given: dict[str, Any], **more: Any) -> LifeTable:
    """The tables of a file, under the command's options for reading."""
    from modeltables.files.tables.read import read_tables

    return read_tables(path, **settings(given, "convention") | more)
