"""Columns of results to files."""
