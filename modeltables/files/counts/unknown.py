"""Deaths and people of unknown age or sex: they are stated, and on request shared out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from modeltables._errors import warn
from modeltables._messages import Message, Setting, about
from modeltables.files.counts.counts import Counts
from modeltables.files.tables.arrange import numbered
from modeltables.files.tables.body import UNKNOWN_AGE
from modeltables.files.tables.records import UNKNOWN_SEX
from modeltables.table.arrays import Array

_SHARE = Message(
    "To share them out in proportion to the others, add {share}.", share=Setting("unknown", "share")
)


def settle_unknown_sex(counts: Counts, unknown: str | None) -> Counts:
    """Shared counts go to males and females as the known ones of that area and age do."""
    is_unknown = (counts.sexes == UNKNOWN_SEX)[counts.area]
    if (count := counts.total(is_unknown)) <= 0:
        return counts
    is_known = np.isin(counts.sexes, ("male", "female"))
    total = counts.total(is_unknown | is_known[counts.area])
    if unknown == "share":
        place = numbered(counts.keys.assign(sex=""))
        has_both_sexes = np.bincount(place, is_known)[place] == 2
        pools = pd.DataFrame({"place": place[counts.area], "start": counts.start})
        takers = (is_known & has_both_sexes)[counts.area]
        counts = _shared_out(counts, numbered(pools), is_unknown, takers)
    if counts.measure == "deaths":
        fact = Message("{count:,.0f} of {total:,.0f} deaths ({share:.1%}) are of unknown sex.")
    else:
        fact = Message("{count:,.0f} of {total:,.0f} people ({share:.1%}) are of unknown sex.")
    _state(counts, fact, count, total, counts.total(is_unknown), unknown)
    return counts


def settle_unknown_age(counts: Counts, unknown: str | None) -> Counts:
    """Shared counts go to the ages of their area, in proportion."""
    is_unknown = counts.start == UNKNOWN_AGE
    if (count := counts.total(is_unknown)) > 0:
        total = counts.total()
        if unknown == "share":
            counts = _shared_out(counts, counts.area, is_unknown, ~is_unknown)
        if counts.measure == "deaths":
            fact = Message("{count:,.0f} of {total:,.0f} deaths ({share:.1%}) are of unknown age.")
        else:
            fact = Message("{count:,.0f} of {total:,.0f} people ({share:.1%}) are of unknown age.")
        _state(counts, fact, count, total, counts.total(is_unknown), unknown)
        shares = counts.by_area(is_unknown) / counts.by_area().clip(min=1)
        if shares.max() > max(0.05, 2 * count / max(total, count)):
            warn(
                "{file}: the share of unknown age is largest in {area}, where it is {share:.1%}.",
                file=counts.file,
                area=counts.name(int(shares.argmax())),
                share=shares.max(),
            )
    return counts.cells(~is_unknown)


def _shared_out(counts: Counts, pool: Array, givers: Array, takers: Array) -> Counts:
    """Within each pool, move the counts of some cells to others, if those hold any."""
    given, held = (np.bincount(pool, counts.numbers * cells)[pool] for cells in (givers, takers))
    can_share = held > 0
    raised = counts.value * (1 + given / np.where(can_share, held, np.inf))
    value = np.select([takers, givers & can_share], [raised, 0], counts.value)
    return replace(counts, value=value)


def _state(
    counts: Counts, fact: Message, count: float, total: float, left: float, unknown: str | None
) -> None:
    if unknown != "share":
        outcome = [Message("They are left out.")]
        if unknown is None:
            outcome.append(_SHARE)
    else:
        outcome = [Message("They are shared out in proportion to the others.")]
        if left:
            outcome.append(Message("Left out, as there are no others: {left:,.0f}.", left=left))
    fact = fact.with_values(count=count, total=total, share=count / max(total, count)).with_remedy(
        outcome
    )
    warn(about(counts.file, fact))
