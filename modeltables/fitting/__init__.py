"""A model is the prior, and deaths or two censuses correct it."""
