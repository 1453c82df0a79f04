"""The rows of files to entries for a lookup."""
