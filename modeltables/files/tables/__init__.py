"""The rows of a file to life tables."""
