"""Plans: a ledger prices any schedule of quotes month by month, and a search looks for the cheapest.

It is not named `plan`, since that would hide the function `xlsizer.plan`.
"""
