"""Plans: a ledger prices any schedule of quotes month by month, and a search finds the cheapest.

Read `terms` first, then `payments` and `placement`, which `ledger` adds up. docs/ledger.md states the rules.
"""
