"""Stage 3, roles: what each column is, by its words and by its cells."""
