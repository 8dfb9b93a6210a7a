"""Cells in, a Problem out. Every message about a cell starts here."""
