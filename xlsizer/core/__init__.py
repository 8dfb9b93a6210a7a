"""The mathematics: a Problem in, a Result or a Study out. No cells and no files."""
