"""Files of answers about children, parents and siblings."""
