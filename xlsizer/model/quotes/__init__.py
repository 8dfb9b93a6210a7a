"""The Quotes table: its typed lines (`table`), their checks (`checks`), and their conversion for the ledger."""
