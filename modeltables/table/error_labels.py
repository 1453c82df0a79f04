"""Labels such as 5q0_se, which hold the error of an entry and do not say whose table it is."""

import re

from modeltables.table.keys import Keys

ERROR_LABEL = re.compile(r"(\d+q\d+|e\d+)_(se|low|high)", re.IGNORECASE)


def without_errors(keys: Keys) -> Keys:
    """The keys that say which population a table is."""
    return keys.only(name for name in keys.labels if not ERROR_LABEL.fullmatch(name))
