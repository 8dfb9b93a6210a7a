"""Loading a Case from a workbook, or from the ranges that a formula is given."""
