"""The inputs as the user gave them (`Case`), and their checks and conversions."""
