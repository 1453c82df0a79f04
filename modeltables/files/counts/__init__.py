"""The rows of files to deaths, population and censuses."""
