"""What a user can do about a fit or a forecast that fails."""

from modeltables._messages import Message, Setting


def method(name: str) -> Setting:
    """A method of projection, which in Python is a function."""
    return Setting("method", name, python=name.replace("-", "_") + "()")


AGES = Setting("ages")
FROM_OBSERVED = Setting("start", "observed")
MERGE_AGES = Setting("merge_ages", True, python="tables.abridged()")
SELECT = Setting("where", python="select()")

MERGE = Message("Fit five-year groups, with {merge}.", merge=MERGE_AGES)
FEWER_YEARS = Message(
    "Fit only the years whose trend you expect to continue, or forecast fewer years."
)
OTHER_METHOD = Message(
    "Use {method} with {start} instead.", method=method("lee-carter"), start=FROM_OBSERVED
)
