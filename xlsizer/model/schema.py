"""The tables and their columns, each declared once. Templates and the reference page are checked against this."""

from dataclasses import dataclass
from functools import cached_property

from xlsizer.model.names import Name, Vocabulary


@dataclass(frozen=True)
class TableKind(Name):
    columns: tuple[Name, ...] = ()
    #: A heading row has at least one of these columns.
    telling: tuple[str, ...] = ()

    @cached_property
    def vocabulary(self) -> "Vocabulary":
        return Vocabulary(self.columns)


ITEM = Name(
    "Item",
    "SKU, ID, Code, Item code, Item ID, Item number, Item no, Item name, SKU code, SKU ID, Product, Product code, "
    "Product ID, Material, Material number, Part, Part number, Article, 품목",
)
CLASS = Name("Class", "ABC, ABC class, Storage class")
ZONE = Name("Zone", "Temperature zone, Storage zone, Temp zone")
SITE = Name("Site", "Warehouse, Plant, Depot, Facility, 창고")
DATE = Name("Date", "Snapshot date, Stock date, As of, As of date, Month end, Timestamp, 날짜, 일자")
UNITS_PER_PALLET = Name("Units per pallet", "Units/pallet, Qty per pallet, Pallet quantity, Pallet qty")
COST_RATIO = Name("Cost ratio", "ξ, Xi")
ORDER_COST = Name("Order cost", "Ordering cost, Cost per order, Setup cost")
HOLDING_COST = Name("Holding cost", "Carrying cost, Unit holding cost")

ITEMS = TableKind(
    "Items",
    "Item list, SKUs, SKU list",
    (
        ITEM,
        Name("Min", "Minimum, Min stock, Minimum stock, Stock min, Min level, Min qty"),
        Name("Max", "Maximum, Max stock, Maximum stock, Stock max, Max level, Max qty"),
        Name("Order quantity", "EOQ, Order qty, Lot size, Reorder quantity, Economic order quantity"),
        Name("Demand", "Annual demand, Yearly demand, Demand per year, Annual usage, 수요"),
        ORDER_COST,
        HOLDING_COST,
        COST_RATIO,
        Name("Safety stock", "Safety, Buffer stock, Safety qty"),
        UNITS_PER_PALLET,
        CLASS,
        SITE,
    ),
    ("Max", "Order quantity", "Demand"),
)
_LIMITS = (
    Name("From", "Start, Above, Over, Lower, Lower bound, Min pallets, Von, Ab, Desde"),
    Name("To", "End, Up to, Upper, Upper bound, Max pallets, Bis, Hasta"),
)
_RATES = (
    Name("Fixed cost", "Fixed, Fixed costs, Fixed charge"),
    Name("Unit cost", "Unit costs, Variable cost, Variable, Cost per unit, Cost per pallet, Rate, Unit rate"),
    Name("Per"),
)
_BUILD_COSTS = (Name("Build cost"), Name("Build cost per unit"))
_PRICED = ("From", "To", "Fixed cost", "Unit cost", "Build cost", "Build cost per unit", "Cost")
OWNED = TableKind("Owned tiers", "Owned, Owned costs", (*_LIMITS, *_RATES, *_BUILD_COSTS), _PRICED)
LEASED = TableKind("Leased tiers", "Leased, Leased costs, Lease tiers", (*_LIMITS, *_RATES, Name("Months")), _PRICED)
CONTRACTS = TableKind(
    "Contracts",
    "",
    # Months is a Term where it holds plain numbers, which its cells tell.
    (
        Name("Name", "Contract, Contract name"),
        *_RATES,
        Name("Months"),
        Name("Term", "Months, Term in months, Duration"),
    ),
    ("Term", "Unit cost"),
)
OFFERS = TableKind(
    "Offers",
    "",
    (
        Name("Name", "Offer, Offer name, Option, Property"),
        Name("Positions", "Pallets, Pallet positions, Pallet spaces, Spaces, Capacity, Size"),
        Name("Area", "Floor area"),
        Name("Cost", "Rent, Annual rent, Yearly cost, Running cost"),
        Name("Up-front cost", "Up-front, One-off cost, Build cost, Fit-out, Capex"),
        Name("Per"),
        Name("Years", "Term, Lease term, Length, Duration, Years left"),
        Name("Earliest", "Earliest year, Earliest start, Available from"),
        Name("Latest", "Latest year, Latest start"),
        Name("Signed", "Committed"),
        Name("After", "Follows"),
        Name("Group"),
        Name("Off site", "Remote"),
    ),
    ("Positions", "Area"),
)
OUTLOOK = TableKind(
    "Outlook",
    "",
    (
        Name("Year", "Plan year, Calendar year"),
        Name("Date", "Month"),
        Name("Stock", "Mean stock, Average stock, Avg stock, Pallets, Average pallets, Expected stock"),
        Name("Growth", "Growth rate, Stock growth"),
        Name("Change", "Step change, Step"),
        Name("Change %", "% change, Step change %, Change in %"),
        ZONE,
    ),
    ("Stock", "Growth", "Change", "Change %"),
)
QUOTES = TableKind(
    "Quotes",
    "",
    (
        Name("Quote", "Quote name, Deal"),
        Name("Line", "Line item"),
        Name("Value", "Amount"),
        Name("Per", "Unit"),
        Name("When"),
        Name("Increase", "Escalation, Uplift"),
        ZONE,
        Name("Note", "Notes, Comment, Comments"),
    ),
    ("Line",),
)
PRICE_TABLES = (OWNED, LEASED, CONTRACTS)
SETTINGS = TableKind("Settings", "Setting", (Name("Setting", "Name, Parameter"), Name("Value")), ("Value",))
HISTORY = TableKind(
    "History",
    "Stock history, Inventory history",
    (
        DATE,
        Name(
            "Stock",
            "On hand, Stock on hand, Qty on hand, On hand qty, Quantity on hand, Inventory, Quantity, Qty, "
            "Stock level, Total stock, 재고",
        ),
        ITEM,
        SITE,
        CLASS,
        ZONE,
        UNITS_PER_PALLET,
    ),
    ("Date",),
)
MOVEMENTS = TableKind(
    "Movements",
    "Stock movements",
    (
        DATE,
        Name("Quantity"),
        Name("Direction"),
        Name("In"),
        Name("Out"),
        Name("Balance"),
        Name("Status", "State"),
        Name("Source", "Source location, From location, Origin"),
        Name("Destination", "Destination location, To location"),
        Name("Date out"),
        ITEM,
        SITE,
        ZONE,
        UNITS_PER_PALLET,
    ),
    ("Date",),
)
SCENARIOS = TableKind("Scenarios", "", (Name("Scenario", "Name, Scenario name, Case"),), ("Scenario",))
TABLES = (ITEMS, QUOTES, OWNED, LEASED, CONTRACTS, OFFERS, OUTLOOK, SETTINGS, HISTORY, MOVEMENTS, SCENARIOS)
#: These come as raw exports, in any layout.
STOCK_TABLES = (ITEMS, HISTORY, MOVEMENTS)
#: Columns of stock that are known by their cells or by a setting, and by no heading of their own.
_UNHEADED = tuple(
    map(Name, ("Unit", "Pallet ID", "Label", "Ti", "Hi", "Item cost", "Length", "Width", "Height", "Volume", "Weight"))
)
#: The columns for which a user can name a heading of their own.
NAMEABLE = (*{column.name: column for kind in (*STOCK_TABLES, OWNED) for column in kind.columns}.values(), *_UNHEADED)
