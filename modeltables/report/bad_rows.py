"""The rows of a batch that have no answer, listed in one way for every task and front."""

from collections.abc import Sequence

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Message, Setting, in_turn, one_of

ON_ERROR = ("raise", "flag", "skip")
LISTED = 20  # the bad rows that a refusal names
_FLAG_OR_SKIP = one_of(['on_error="flag"', 'on_error="skip"'])


def refusal(faults: Sequence[Message], bad: int, total: int) -> Message:
    """Why nothing is given. Each fault names its row, and only the first `LISTED` are needed."""
    lines = list(faults[:LISTED])
    if total == 1:
        return lines[0]
    if bad > len(lines):
        lines.append(Message("Other bad rows: {count:,}.", count=bad - len(lines)))
    keep_others = Message(
        "To keep the others, use {skip}.",
        skip=Setting("skip_invalid", True, python=_FLAG_OR_SKIP),
    )
    remedy = keep_others if bad < total else None
    count = Message("Bad rows: {bad:,} of {total:,}.", remedy=remedy, bad=bad, total=total)
    return in_turn([*lines, count], "\n")


def leave_out(faults: Sequence[Message], total: int) -> None:
    """Name every row that is left out. If no row remains, refuse."""
    if len(faults) == total > 0:
        nothing_left = Message("Nothing is left, because no row has an answer.")
        raise ModelTablesError(in_turn([refusal(faults, total, total), nothing_left], "\n"))
    if faults:
        count = Message("Left out {bad:,} of {total:,} rows:", bad=len(faults), total=total)
        warn(in_turn([count, *faults], "\n"))
