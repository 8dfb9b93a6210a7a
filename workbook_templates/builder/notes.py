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
PLAN_STEPS = (
    _STOCK,
    "Put the builder's rates on Owned tiers, the price of spot space on Leased tiers, space that you can reserve by "
    "the month on Contracts, and leases of a set size on Offers. Make each heading name its period.",
    "Put what you know of the years ahead on Outlook. Clear the rows of any of those tables that you do not need.",
    "On Settings, replace the example's figures with your own. Leave Max shortage probability at 100% and Wait and "
    "see at yes, unless you have a reason.",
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
BUILDER = (
    "What an extension costs, by its size in positions. The two build costs are paid once, and are spread over "
    "the Life on Settings. Fixed cost and Unit cost are what it costs to run.\n\n"
    "The last To is the most that the site lets you add. Leave it blank for no limit."
)
SPOT = (
    "What space costs that you take as you need it. Leased pricing, on Settings, says whether a band's rate is for all "
    "the pallets (all-units) or for those within the band (graduated).\n\n"
    "Handling and any minimum charge go on Settings."
)
CONTRACTS = (
    "Optional. Space that you reserve for Term months in a row, and pay for whether or not you use it. The plan picks "
    "at most one contract a year, with its amount and its months.\n\nClear the rows if you have no such offer."
)
SCENARIOS = (
    "Optional. Each row is solved beside the main case. Head a column with any setting's name; a blank keeps the "
    "value from Settings."
)
OFFERS = (
    "Optional. Space that comes in one piece, to take once or leave: a lease, or with no Years a building.\n\n"
    "For a lease that is running out, give the years left, and yes under Signed. For a sublet, make Positions and Cost "
    "negative.\n\nMore columns: Area, Service charge, Latest, Off site, After (a renewal: name the offer that it "
    "follows), and Group (at most one of a group is taken)."
)
OUTLOOK = (
    "Optional. What you know and the history cannot. Year is a calendar year, or 1 for the plan's first.\n\n"
    "• Stock: that year's mean\n• Growth: over the year before\n• Change: gained or lost from then on\n\n"
    "For months, head the first column Date."
)
PLAN_ALPHA0 = "The highest chance you accept that stock exceeds your space. 100%, or a blank, leaves it to the prices."
SPARE = (
    "In the spare rows, pick any other setting from the drop-down. The sheet Other settings says what each one means."
)
