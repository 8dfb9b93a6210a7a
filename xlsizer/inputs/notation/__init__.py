"""How people write words, dates, prices and lengths of time in cells."""
