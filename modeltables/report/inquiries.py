"""How the estimates from answers about relatives are shown."""

from typing import TYPE_CHECKING

from modeltables._messages import Message, in_turn
from modeltables.model.country_names import country_name
from modeltables.table.arrays import Columns

if TYPE_CHECKING:
    import pandas as pd

STYLES = {
    **dict.fromkeys(("share_dead", "share_alive", "multiplier", "probability"), ".4f"),
    **dict.fromkeys(("infant_mortality", "5q0", "5q0_low", "5q0_high"), ".4f"),
    **dict.fromkeys(("45q15", "45q15_low", "45q15_high"), ".4f"),
    **{"parity": ".3f", "years_ago": ".2f", "date": ".2f"},
}


def heading(estimates: "pd.DataFrame") -> Message:
    """The method, the models and the countries behind a result of `indirect`."""
    method, models, countries = (estimates.attrs[n] for n in ("method", "models", "countries"))
    entry = "5q0" if "5q0" in estimates else "45q15"
    sentences = [
        Message("{entry} by {method}.", entry=entry, method=Message(method)),
        Message("Model: {models}.", models=", ".join(models)),
    ]
    if len(countries) == 1:
        sentences.append(Message("Pattern: {country}.", country=country_name(countries[0])))
    elif countries:
        names = in_turn(map(country_name, countries), ", ")
        sentences.append(Message("Patterns: {countries}.", countries=names))
    return in_turn(sentences)


def for_file(estimates: "pd.DataFrame") -> Columns:
    """The columns of a file of dated entries. A year is whole, or else it is left empty."""
    years = estimates["year"].astype("Int64").to_numpy(object, na_value=None)
    return {str(name): estimates[name].to_numpy() for name in estimates} | {"year": years}
