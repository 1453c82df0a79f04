"""Bytes to cells: text, workbooks and typed sources."""
