"""The tables and their columns, each declared once, and the matching of a user's spelling to a declared name."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property, lru_cache


@lru_cache(4096)
def key(name: str) -> str:
    """Return a name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name.replace("_x000D_", "")).casefold())


def keys(name: str) -> tuple[str, str]:
    """Return the key of a name as it stands, and without any units in brackets."""
    return key(name), key(re.sub(r"[(\[{（].*?[)\]}）]", "", name, flags=re.S))


def _key_with_percent(name: str) -> str:
    """Return a key that tells Change % from Change."""
    return key(name.replace("%", "percent"))


@dataclass(frozen=True)
class Name:
    """A name that users spell in their own way: `synonyms` lists other spellings, separated by commas."""

    name: str
    synonyms: str = ""

    def spellings(self) -> list[str]:
        return [self.name, *filter(None, self.synonyms.split(", "))]


class Vocabulary:
    """A set of declared names, which finds the one that a user's spelling means."""

    def __init__(self, names: Iterable[Name]) -> None:
        self._names = {_key_with_percent(spelling): name.name for name in names for spelling in name.spellings()}

    def find(self, text: str) -> str | None:
        whole, without_units = keys(text)
        return self._names.get(_key_with_percent(text)) or self._names.get(whole) or self._names.get(without_units)

    def nearest(self, text: str, cutoff: float = 0.8) -> str | None:
        """Return the declared name that a misspelling is closest to."""
        close = get_close_matches(keys(text)[1], self._names, 1, cutoff)
        return self._names[close[0]] if close else None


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
