"""What the starters tell their user."""

_STOCK = (
    "Press Import stock on the xlsizer tab and pick your export, or put your stock on the {stock} sheet. Cream cells "
    "are yours to change; type under a table to add a row."
)
_SIZE = (
    "Press Size warehouse on the xlsizer tab. With no such tab, save this file, open xlsizer from the Start menu (or "
    "run xlsizer app), and press Size a workbook."
)
SIZE_STEPS = (
    _STOCK,
    "Put the cost of owning space on Owned tiers, and the cost of renting it on Leased tiers. Name each rate's period "
    "in its heading, as in Unit cost (per month).",
    "On Settings, say how often stock may overflow the space you own, and how much space you have already.",
    _SIZE,
)
ITEMS = (
    "One row for each item. Its stock swings between nothing and its economic order quantity, the square root of "
    "2 × Demand × Cost ratio. Cost ratio is the cost of one order over the cost of holding one unit for the period of "
    "Demand.\n\nYou may head the columns another way:\n• Min and Max\n• Order quantity\n• Demand, Order cost and "
    "Holding cost\n\nOptional: Safety stock (not with Min and Max), Units per pallet, Class."
)
HISTORY = (
    "Stock on hand, counted at even intervals. The rows of one date are added up, and each date counts equally.\n\n"
    "Item is optional, as are Site, Class and Units per pallet. A column for each item, or for each date, works too."
)
TIERS = (
    "What {what} costs. Space above From, up to To, costs Fixed cost, plus Unit cost for each unit above From. Fixed "
    "cost is the whole cost at the start of its tier: lower tiers are not added to it.\n\n"
    "The last To is {limit}. Leave it blank for no limit.\n\n"
    "Name each rate's period in its heading, as in Unit cost (per month). Rates that name none are taken to be for "
    "one and the same period."
)
SCENARIOS = (
    "Optional. Each row is solved beside the main case. Head a column with any setting's name; a blank keeps the "
    "value from Settings."
)
SPARE = (
    "In the spare rows, pick any other setting from the drop-down. The sheet Other settings says what each one means."
)
