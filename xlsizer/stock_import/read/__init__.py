"""Reading obeys a Layout. It knows no heading's words, drops no row that is kept, and asks only about cells."""
