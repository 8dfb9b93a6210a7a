"""Run by the Python that Setup.exe installed: the add-in's VBA calls a formula through the real DLL and COM."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

from real_python import WithRealPython

from xlsizer.common.templates import template

book = Path(sys.argv[1], "starter.xlsx")
book.write_bytes(template("starter"))
excel = WithRealPython(book, interpreter=sys.executable)
cost = excel.formula("RAN_TOTAL_COST", "Items!A1:C101", "Owned tiers!A1:D6", "Leased tiers!A1:D6", 0.3)
excel.end_python()
assert round(cost, 2) == 1872.86, cost
print("RAN_TOTAL_COST gave", cost)
