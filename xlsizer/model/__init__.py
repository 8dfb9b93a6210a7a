"""What is to be solved: a Problem, with its stock, its tariffs and its quotes. No cells and no files."""
