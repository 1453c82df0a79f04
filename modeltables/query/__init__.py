"""From a model and entries to life tables, and the comparison of models."""
