"""What can be wrong with one value of a column. Each message is later given the value and age."""

from modeltables._messages import Message

NOT_A_PROBABILITY = Message(
    "qx is {value:g} at age {age:g}, but a probability must be from 0 to 1.",
    remedy="If it is per 1,000, divide by 1,000.",
    argument="qx",
)
UNLIKE_ENDS = Message(
    "qx is {value:g} at age {age:g}, but other tables end in 1, an open group. Make them "
    "separately, then use concat."
)
NEGATIVE_SURVIVORS = Message(
    "lx is {value:g} at age {age:g}, but the number of survivors must be 0 or more."
)
NO_RADIX = Message("lx is {value:g} at age {age:g}, but it must be above 0 at the first age.")
NEGATIVE_RATE = Message("mx is {value:g} at age {age:g}, but a rate must be 0 or more.")
NO_OPEN_DEATHS = Message(
    "mx is {value:g} at age {age:g}, but the open group needs deaths. Use a lower open age."
)
TOO_IRREGULAR = Message(
    "mx is {value:g} at age {age:g}, but the rates around it are too irregular for Arriaga's "
    "conversion."
)
TOO_WIDE = Message(
    "mx is {value:g} at age {age:g}, but the Reed-Merrell formula fails in so wide a group."
)
TOO_MANY_DIE = Message(
    "mx is {value:g} at age {age:g}, but with its ax more would die than are alive. If rates are "
    "per 1,000, divide by 1,000; otherwise use the modern convention and its own ax."
)
NEGATIVE_COUNT = Message("deaths is {value:g} at age {age:g}, but a count must be 0 or more.")
NO_EXPOSURE = Message(
    "exposure is {value:g} at age {age:g}, but a rate needs exposure above 0. Merge that group "
    "with a neighbour."
)
AX_OUTSIDE = Message(
    "ax is {value:g} at age {age:g}, but it must be above 0 and within the width of its group."
)
