"""What the lines above a table say of it."""

import re

from modeltables.files import words


def sex_in_title(title: str) -> str | None:
    """The one sex that a title names. 'Total', 'all' and 'man' say too little in a sentence."""
    if words.is_sex(title) and len(title.strip()) > 1:
        return words.sexes_in(title)[0] if words.sexes_in(title) else None
    sure = re.sub(r"\), total", " both", title.lower())  # as the Human Mortality Database has it
    sexes = words.sexes_in(re.sub(r"\b(total|all|todos|persons|man)\b", "", sure))
    return sexes[0] if len(sexes) == 1 else None


def measure_in_title(title: str) -> str | None:
    """The one column that a title names."""
    found = words.measures_named(re.sub(r"(?i)population|poblaci[oó]n", "", title))
    return found[0] if len(found) == 1 else None


def without_sex(title: str) -> str:
    """What is left of a block's title to label its tables with."""
    kept = (word for word in title.split() if not words.sexes_in(word))
    return re.sub(r"(?i)\bsex[eo]s\b", "", " ".join(kept)).strip(" ,.;:-")
