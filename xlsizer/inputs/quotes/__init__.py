"""The Quotes table: its lines (`table`), their reading (`read`), their checks, and their conversion (`convert`)."""
