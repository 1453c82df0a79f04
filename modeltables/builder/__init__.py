"""From observed patterns or a standard to the contents of a model."""
