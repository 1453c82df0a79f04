"""What a model holds, how each part of it gives a pattern, and its HDF5 file."""
