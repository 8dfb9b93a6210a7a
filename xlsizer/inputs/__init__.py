"""Cells to a Case, and a Case to a Problem. Each table has one home, with its reading and its checks."""
