"""Prices as they are quoted, turned into the two tariffs that the solver takes."""

#: How many of each period make a year.
PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": 365}
