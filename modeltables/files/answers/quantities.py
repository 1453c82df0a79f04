"""From whatever a file gives, as counts, means or shares, to the counts that the methods take."""

from typing import NamedTuple

import numpy as np

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.answers.rules import how_to_name
from modeltables.table.arrays import Array

_MOST_CHILDREN = 16  # a larger number is not a mean
_MOST_EXCESS = 1.1  # of the living and the dead over their total: more is not from rounding
_FEWEST_WOMEN = 100  # with as many, so few children can only be a mean


class Given(NamedTuple):
    """The numbers of some tables by quantity and form, each as (tables, ages)."""

    arrays: dict[tuple[str, str], Array]

    def of(self, quantity: str, form: str = "count") -> Array | None:
        return self.arrays.get((quantity, form))

    def share(self, quantity: str) -> Array | None:
        percent = self.of(quantity, "percent")
        if percent is not None and quantity != "unknown" and not (percent > 1).any():
            warn(
                "every percentage is 1 or less.",
                remedy="If they are proportions, say so, as in {roles}.",
                roles=Setting("roles", {"C": "share dead"}),
            )
        return self.of(quantity, "share") if percent is None else percent / 100


def counts_of(given: Given, whose: Array, relatives: str) -> dict[str, Array]:
    """Each sex or parent may have columns of other kinds, such as the living or the dead."""
    counts: dict[str, Array] = {}
    for name in dict.fromkeys(whose):
        rows = whose == name
        arrays = {kind: values[rows] for kind, values in given.arrays.items()}
        held = Given({kind: v for kind, v in arrays.items() if not np.isnan(v).all()})
        part = _of_children(held) if relatives == "children" else _of_relatives(held, relatives)
        for keyword, values in part.items():
            counts.setdefault(keyword, np.empty((len(whose), values.shape[1])))[rows] = values
    return counts


def _of_children(given: Given) -> dict[str, Array]:
    """born, dead and women. Where only means are known, there is one woman in each group."""
    women = given.of("women")
    born, dead, alive = (_children(given, name, women) for name in ("born", "dead", "alive"))
    at_home, elsewhere = (_children(given, name, women) for name in ("at_home", "elsewhere"))
    if alive is None and at_home is not None and elsewhere is not None:
        alive = at_home + elsewhere
    if born is None and dead is not None and alive is not None:
        born = dead + alive
    elif born is not None and dead is not None and alive is not None:
        _check_sum(born, dead + alive, given.of("unknown"))
        # Children whose fate is unknown count in the parity, and die as the others do.
        dead = np.where(dead + alive > 0, born * dead / np.fmax(dead + alive, 1e-300), dead)
    elif born is not None and (unknown := given.of("unknown")) is not None:
        known = born - np.nan_to_num(unknown)
        dead = dead if alive is None else known - alive
        dead = None if dead is None else dead * born / np.fmax(known, 1e-300)
    elif born is not None and dead is None and alive is not None:
        dead = born - alive
    if born is not None and dead is None and (share := _share_dead(given)) is not None:
        dead = born * share
    if born is None or dead is None:
        raise ModelTablesError(
            "it must have the children ever born, and those who are dead or those who are alive.",
            remedy=how_to_name("children"),
        )
    women = _ones_beside(born) if women is None else women
    return {"born": born, "dead": dead, "women": women}


def _of_relatives(given: Given, relatives: str) -> dict[str, Array]:
    """alive and total, without those who do not know. Shares alone have the total 1."""
    alive, dead, total = (given.of(name) for name in ("alive", "dead", "total"))
    unknown = given.of("unknown")
    if alive is not None and dead is not None:
        if _are_shares(alive + dead):
            alive, dead = (v * (1 if total is None else total) for v in (alive, dead))
        if total is not None:
            _check_sum(total, alive + dead, unknown)
        if not _are_shares(alive + dead):
            return {"alive": alive, "total": alive + dead}
        return {"alive": alive / np.fmax(alive + dead, 1e-300), "total": _ones_beside(alive + dead)}
    if total is not None and unknown is not None:
        total = total - np.nan_to_num(unknown)
    if alive is not None and _are_shares(alive):
        share = alive
    elif dead is not None and _are_shares(dead):
        share = 1 - dead
    elif total is not None and alive is not None:
        return {"alive": alive, "total": total}
    elif total is not None and dead is not None:
        if (dead % 1 > 0).any() and not ((dead > 100) | (total % 1 > 0)).any():
            warn(
                "the dead are taken as counts, though they have decimals.",
                remedy="If they are percentages, say so, as in {roles}.",
                roles=Setting("roles", {"C": "percent dead"}),
            )
        return {"alive": total - dead, "total": total}
    elif (share_dead := _share_dead(given)) is not None:
        share = 1 - share_dead
    else:
        raise ModelTablesError(
            "it must have two of the relatives alive, those dead and their total, or else the "
            "share alive.",
            remedy=how_to_name(relatives),
        )
    total = _ones_beside(share) if total is None else total
    return {"alive": share * total, "total": total}


def _children(given: Given, name: str, women: Array | None) -> Array | None:
    count, mean = given.of(name), given.of(name, "mean")
    if count is not None and women is not None and _are_means(count, women):
        born = given.of("born")
        if born is not None and not _are_means(born, women):
            raise ModelTablesError(
                'the children born are counts, but the column "{name}" has small decimals, which '
                "may be shares of the children or means for each woman.",
                remedy="Say which, as in {share} or {mean}.",
                name=name,
                share=Setting("roles", {"D": f"share {name}"}),
                mean=Setting("roles", {"D": f"mean {name}"}),
            )
        warn('the column of children "{name}" is taken to hold means for each woman.', name=name)
        count, mean = None, count
    if mean is not None and (count is None or women is None):
        return mean if women is None else mean * women
    return count


def _ones_beside(values: Array) -> Array:
    return np.where(np.isnan(values), np.nan, 1)


def _are_means(children: Array, women: Array) -> bool:
    is_small = not (children > _MOST_CHILDREN).any() and (children % 1 > 0).any()
    return bool(is_small and (women >= _FEWEST_WOMEN).any())


def _are_shares(values: Array) -> bool:
    """Two rounded shares may add up to a little over 1."""
    return bool(not (values > 1.02).any() and (values > 0).any())


def _share_dead(given: Given) -> Array | None:
    dead, alive, unknown = (given.share(name) for name in ("dead", "alive", "unknown"))
    for share in (dead, alive):
        if share is not None and (share > 1).any():
            raise ModelTablesError(
                "it has a share of {share:g}, which is above 1.",
                remedy="If the shares are percentages, say so, as in {roles}.",
                share=np.nanmax(share),
                roles=Setting("roles", {"C": "percent dead"}),
            )
    known = 1 if unknown is None else np.fmax(1 - np.nan_to_num(unknown), 1e-300)
    if dead is not None and alive is not None:
        return np.asarray(dead / np.fmax(dead + alive, 1e-300))
    if alive is not None:
        return 1 - alive / known
    return None if dead is None else dead / known


def _check_sum(total: Array, known: Array, unknown: Array | None) -> None:
    """What the living and the dead leave of the total is taken as unknown."""
    is_given = ~np.isnan(total + known)
    if known[is_given].sum() > _MOST_EXCESS * total[is_given].sum():
        raise ModelTablesError(
            "the living and the dead add up to {known:,.0f}, which is more than their total of "
            "{total:,.0f}.",
            remedy="Check what the columns hold, and correct it with {roles}.",
            known=known[is_given].sum(),
            total=total[is_given].sum(),
            roles=Setting("roles"),
        )
    rest = total - known - (0 if unknown is None else np.nan_to_num(unknown))
    if (is_apart := np.abs(rest) > 0.02 * total).any():
        warn(
            "the living and the dead add up to {known:g} where the total is {total:g}. The share "
            "dead is taken from the first two.",
            known=known[is_apart][0],
            total=total[is_apart][0],
        )
