"""The inputs as the user gave them (`Case`), and the one route from those to a `Problem` (`to_problem`)."""
