"""Whose answers each column holds: those about which parent, or about which sex."""

import pandas as pd

from modeltables._errors import ModelTablesError, warn
from modeltables._messages import Setting
from modeltables.files.answers.records import Records
from modeltables.files.answers.rules import how_to_name
from modeltables.table.labels import some_of

PARENTS = ("mother", "father")
_SHARED = ("women", "total", "births", "mean_age")  # one such column may serve both sexes
_MOST_BOYS = 1.6  # for each girl. Both sexes together are about twice the girls
_ENOUGH_GIRLS = 100  # for that ratio to tell


def with_whose(records: Records, relatives: str, wanted: str | None) -> Records:
    """Give every number its sex or parent. One that serves several is repeated for each."""
    records = _without_couples(records)
    whose = _plain_sexes(records.numbers)
    is_shared = (whose == "") & records.numbers["quantity"].isin(_SHARED)
    if relatives == "births":
        is_shared[:] = False
    elif (is_unnamed := (whose == "") & ~is_shared).any():
        whose = whose.mask(is_unnamed, _of_unnamed(set(whose) - {""}, relatives, wanted))
    named = list(dict.fromkeys(whose[~is_shared]))
    if not named:
        raise ModelTablesError("it has no living or dead relatives.", remedy=how_to_name(relatives))
    if wanted is not None and wanted not in named:
        raise ModelTablesError(
            'it has no answers for "{wanted}". It has: {named}.',
            wanted=wanted,
            named=some_of(named),
        )
    is_mean_age = records.numbers["quantity"] == "mean_age"
    if relatives == "parents" and len(named) > 1 and (is_shared & is_mean_age).any():
        warn(
            'a column of mean ages names neither parent, so it is not used. Name it "mean age of '
            'mothers" or "mean age of fathers".'
        )
        is_shared &= ~is_mean_age
    parts = []
    for name in [wanted] if wanted else named:
        has_own = records.numbers["quantity"].isin(set(records.numbers["quantity"][whose == name]))
        parts.append(records.numbers[(whose == name) | (is_shared & ~has_own)].assign(whose=name))
    numbers = pd.concat(parts)
    return Records(records.labels.loc[numbers.index], numbers)


def _of_unnamed(named: set[str], relatives: str, wanted: str | None) -> str:
    """Whose answers are those of a column that does not say."""
    if named and relatives != "parents":
        return "both"
    if len(named) == 1:
        return next(iter(named))
    if not named and (wanted or relatives == "children"):
        return wanted or "both"
    if named:
        raise ModelTablesError(
            "it has answers for both parents, and a column that names neither.",
            remedy="Say whose it is, as in {roles}.",
            roles=Setting("roles", {"D": "mother unknown"}),
        )
    name, first, second = (
        ("parent", *PARENTS) if relatives == "parents" else ("sex", "male", "female")
    )
    raise ModelTablesError(
        "it does not say which relatives the answers are about.",
        remedy="Add {first} or {second}.",
        argument=name,
        first=Setting(name, first),
        second=Setting(name, second),
    )


def _without_couples(records: Records) -> Records:
    """A column such as "only mother dead" counts a part of those whose mother is dead."""
    is_of_couple = (records.numbers["quantity"] == "couple").to_numpy()
    if not is_of_couple.any():
        return records
    columns = list(dict.fromkeys(records.numbers["column"][is_of_couple]))
    if not records.numbers["quantity"].isin(["alive", "dead"]).any():
        raise ModelTablesError(
            'the column "{column}" is about both parents at once, and the method takes each alone. '
            'Make a column such as "mother dead", by adding those who have lost only their mother '
            "to those who have lost both parents.",
            column=columns[0],
        )
    warn(
        "these columns are about both parents at once, so they are not used: {names}. Those whose "
        "mother or father is dead must include those who have lost both.",
        names=some_of(columns),
    )
    return Records(*(frame[~is_of_couple] for frame in records))


def _plain_sexes(numbers: pd.DataFrame) -> pd.Series:
    """The columns beside it tell whether a word such as "hijos" or "mujeres" names one sex."""
    whose = numbers["whose"]
    has_boys = (whose == "male").any()
    whose = whose.replace("feminine", "female" if has_boys else "")
    are_boys = not has_boys and (whose == "female").any() and _are_as_few_as_girls(numbers)
    return whose.replace("masculine", "male" if are_boys else "")


def _are_as_few_as_girls(numbers: pd.DataFrame) -> bool:
    """Whether the "hijos" who were born are few enough to be only the sons."""
    born = numbers[numbers["quantity"].isin(["born", "total"])]
    for form, of_form in born.groupby("form"):
        masculine, female = (of_form[of_form["whose"] == name] for name in ("masculine", "female"))
        girls = female["value"].sum()
        is_telling = girls >= _ENOUGH_GIRLS if form == "count" else girls > 0
        if is_telling and masculine["value"].sum() > _MOST_BOYS * girls:
            warn(
                'the column "{column}" is far larger than "{female}", so it and those like it are '
                "taken to hold both sexes.",
                column=masculine["column"].iloc[0],
                female=female["column"].iloc[0],
            )
            return False
    return True
