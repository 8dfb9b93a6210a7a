"""Finding a table among cells, and reading its columns."""
