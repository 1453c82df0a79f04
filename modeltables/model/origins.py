"""How a model's standard was made. A model file says it in English."""

from modeltables._messages import Message
from modeltables.table.names import in_english

GIVEN = Message("given")
AVERAGED = {
    "logits": Message("mean logits of the patterns"),
    "rates": Message("mean rates of the patterns"),
    "arriaga": Message("mean rates of the patterns, by Arriaga's conversion"),
}


def standard_in_words(recorded: object) -> object:
    """The message for what a file records, or the record itself if it is none of ours."""
    known = (origin for origin in (GIVEN, *AVERAGED.values()) if in_english(origin) == recorded)
    return next(known, recorded)
