"""Labels such as 5q0_se, which hold the error of an entry and do not say whose table it is."""

from modeltables.table.identity import ERROR_LABEL
from modeltables.table.keys import Keys


def without_errors(keys: Keys) -> Keys:
    """The keys that say which population a table is."""
    return keys.only(name for name in keys.labels if not ERROR_LABEL.fullmatch(name))
