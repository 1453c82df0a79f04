"""Cells to a layout, which says what each column holds."""
