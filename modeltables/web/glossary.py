"""What the columns mean. Their names are the same in every language."""

from modeltables._messages import Message

OF_TABLE = {
    "age, n": Message("The first age of the group, and its width."),
    "mx": Message("The death rate."),
    "qx": Message("The probability of dying in the group."),
    "ax": Message("The years lived in the group by those who die in it."),
    "lx": Message("The survivors to this age, of 100,000."),
    "dx": Message("The deaths in the group."),
    "Lx": Message("The person-years lived in the group."),
    "Tx": Message("The person-years lived from this age on."),
    "ex": Message("Life expectancy at this age."),
    "Sx": Message("The survivorship ratio, for a projection."),
}
_OF_LISTING = {
    "observed": Message("The deaths that were counted, or the people at the second census."),
    "expected": Message("The number that the fitted table gives for them."),
    "deviance": Message("How far the counts are from the fitted table."),
    "freedom": Message("The degrees of freedom. The deviance is near them if chance explains it."),
    "error": Message("The estimated relative error of a count."),
    "spread": Message("The standard deviation of e0 among the areas of the pool."),
    "completeness": Message("The share of the deaths that are registered."),
    "coverage": Message("The coverage of the second census over that of the first."),
    "ggb": Message("The completeness by the generalized growth balance."),
    "seg": Message("The completeness by synthetic extinct generations."),
    "hybrid": Message("The completeness by the hybrid of those two methods."),
    "country_found": Message("The country whose age pattern was used."),
    "status": Message("It is ok, or extrapolated if a warning puts the row in doubt."),
}


def of_listing(names: list[str]) -> dict[str, Message]:
    return {name: _OF_LISTING[name] for name in names if name in _OF_LISTING}
