"""What the lines above a table, or above each block of its rows, say of it."""

import re
from collections.abc import Sequence

from modeltables._errors import warn
from modeltables._messages import Setting
from modeltables.files.formats.chunk import is_note
from modeltables.files.vocabulary import words
from modeltables.table.identity import name_key
from modeltables.table.names import sex_name


def sex_in_titles(titles: Sequence[str], given: str | None = None) -> str | None:
    """The sex that stands alone in a title, as in 'Sonora, males 2010'.

    One within a phrase may be part of a name, so it is announced, and `given` outranks it.
    """
    lines = [re.sub(r"(?i)last modified.*", "", line) for line in titles if not is_note(line)]
    for line in reversed(lines):
        if sex := sex_alone_in(line):
            return sex
    for line in reversed(lines):
        sexes = words.sexes_in(re.sub(r"(?i)\b(all|todos|persons|man)\b", "", line))
        if sexes and (sexes == ["both"] or len(sexes := [s for s in sexes if s != "both"]) == 1):
            if not given:
                warn(
                    'the title "{line}" is taken to mean the sex "{sex}".',
                    line=line,
                    sex=sexes[0],
                )
            elif sexes[0] not in (given, "both"):
                warn(
                    'the title "{line}" seems to say {sex}, but {given} is used.',
                    line=line,
                    sex=sex_name(sexes[0]),
                    given=Setting("sex", given),
                )
            return given or sexes[0]
    return None


def sex_alone_in(line: str) -> str | None:
    """The sex that is a phrase of its own in a line."""
    kind = r"(complete |abridged |cohort |period )*life tables?"
    line = re.sub(rf"(?i)(?<=male ){kind}|{kind} for(?= (fe)?males)|% ?(fe)?male", ",", line)
    phrases = (words.plain(phrase) for phrase in re.split(r"[,.:;()\d]|\s[-\u2013]\s", line))
    named = {sex for p in phrases if words.is_sex(p) for sex in words.sexes_in(p)}
    return named.pop() if len(named := named - {"both"} or named) == 1 else None


def sex_of_sheet(name: str, names: Sequence[str], given: str | None) -> str | None:
    """The sex in a sheet's name. Against a `given` sex it counts only if other sheets name one."""
    letters = {name_key(header) for header in names}
    if len(name) == 1 and "m" in letters and len(letters & {"f", "h", "w"}) == 1:
        return words.read_sexes([header for header in names if words.is_sex(header)], None, []).get(
            name
        )
    sexes = {header: sex_alone_in(header.replace("_", ",")) for header in names}
    return sexes.get(name) if not given or len({*sexes.values()} - {None}) > 1 else None


def repeats_title(before: Sequence[str], after: Sequence[str]) -> bool:
    """Whether the lines at a page break name no other sex than those at the top."""
    return {*map(sex_alone_in, after)} <= {None, *map(sex_alone_in, before)}


def measure_in_title(title: str) -> str | None:
    """The one column that a title names."""
    measures = words.measures_named(re.sub(r"(?i)population|poblaci[oó]n", "", title))
    return measures[0] if len(measures) == 1 else None


def block_labels(blocks: list[list[str]]) -> tuple[str, list[str]]:
    """A label's name, and its value for each block: the lines of title that differ."""
    depth = max(map(len, blocks))
    lines = [[""] * (depth - len(block)) + list(map(_without_sex, block)) for block in blocks]
    telling = [column for column in zip(*lines, strict=True) if len(set(column)) > 1]
    labels = [", ".join(filter(None, parts)) for parts in zip(*telling, strict=True)]
    years = [re.fullmatch(r"(?i)(?:year|año|period|periodo)? ?(\d{4}(-\d{4})?)", x) for x in labels]
    if labels and all(years):
        return "year", [year[1] for year in years if year]
    return "title", labels


def _without_sex(title: str) -> str:
    phrases = re.split(r"([,.:;()]|\d+|\s-\s)", title)
    kept = (phrase for phrase in phrases if not (words.is_sex(phrase) and words.sexes_in(phrase)))
    return " ".join("".join(kept).split()).strip(" ,.;:-")
