"""A spreadsheet runs a CSV cell such as =SUM(A1). An apostrophe before it keeps it text."""

import re

# Text that already starts with an apostrophe gets another, so that reading can take one off.
_FORMULA = re.compile(r"'*\s*(?:[=@]|[+-](?![\d.]*(?:[eE][+-]?\d+)?\Z))")


def guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def has_guard(text: str) -> bool:
    """Whether any cell of a long text may have been guarded."""
    return "'" in text and re.search(r"'\s*[=@+-]", text) is not None
