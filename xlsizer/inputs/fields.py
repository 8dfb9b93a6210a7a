"""The field table: every setting, with its type, default, bounds and help."""

from dataclasses import dataclass

from xlsizer.common.limits import MAX_YEARS
from xlsizer.inputs import schema
from xlsizer.inputs.schema import Name, Vocabulary
from xlsizer.inputs.units import IN_SQUARE_METRES, LENGTH, UNITS, VOLUME, WEIGHT
from xlsizer.issues import CONFIRMED
from xlsizer.issues.errors import ParseError
from xlsizer.issues.messages import Message
from xlsizer.model.problem import BILLINGS, DEFAULT_ALPHA0, MODELS
from xlsizer.model.rate_card import MONTH, PART_PERIODS, PER_YEAR, PRICINGS, PRO_RATA, YEAR
from xlsizer.model.terms import Timing

PROBABILITY, POSITIVE, NOT_NEGATIVE, CHOICE, TEXT = "0 to 1", "above 0", "0 or more", "choice", "text"
SHARE, WHOLE, RATE, SIGNED_RATE = "above 0, up to 1", "a whole number", "0% or more", "above -100%"
PERCENTS = (PROBABILITY, SHARE, RATE, SIGNED_RATE)
#: A month, which is held as text such as 2027-04.
CALENDAR_MONTH = "a month"
#: A date, which is held as text such as 2027-04-15.
DAY = "a date"
#: Text that may be given several times. All its values count, the latest first.
LIST = "list"
RATES = (RATE, SIGNED_RATE)
MARKS = {"point": ".", "comma": ","}
DAY_FIRST, MONTH_FIRST = ORDERS = ("day-first", "month-first")
YEAR_FIRST = "year-first"
YES, NO = "yes", "no"


@dataclass(frozen=True)
class Setting(Name):
    kind: str = TEXT
    help: str = ""
    default: float | str | None = None
    choices: tuple[str, ...] = ()
    #: The period that it is an amount for; and the period that it is a number of.
    per: str = ""
    counts: str = ""
    #: Whether it acts on cells or sheets, and so is no keyword of the Python functions.
    is_for_cells: bool = False
    #: A value outside this range is a question.
    plausible: tuple[float, float] | None = None

    @property
    def keyword(self) -> str:
        """Return its name as an argument of the Python functions."""
        return "alpha0" if self.name == ALPHA0 else self.name.lower().replace(" ", "_")

    def check(self, value: float, *, is_percent: bool = False) -> None:
        """Raise a ParseError if the setting cannot have this value. `is_percent` says that it was typed with a %."""
        if self.kind in (PROBABILITY, SHARE):
            self._check_share(value)
        elif self.kind in RATES:
            self._check_rate(value, is_percent=is_percent)
        elif self.kind == WHOLE:
            if value not in range(1, MAX_YEARS + 1):
                raise ParseError(Message("years-out-of-range", limit=MAX_YEARS))
        elif self.name == FORMAT_VERSION and value > CURRENT_FORMAT:
            raise ParseError(Message("format-is-newer"))
        elif self.name == RACK_LEVELS and not 1 <= value <= 60:
            raise ParseError(Message("out-of-bounds", bounds="from 1 to 60", hint=None))
        elif self.name == "Lead time" and value > MAX_YEARS:
            raise ParseError(Message("lead-time-out-of-range", limit=MAX_YEARS))
        elif value < 0 or (value == 0 and self.kind == POSITIVE):
            raise ParseError(Message("out-of-bounds", bounds=self.kind, hint=None))

    def _check_share(self, value: float) -> None:
        if not 0 <= value <= 1 or (value == 0 and self.kind == SHARE):
            bounds = "from 0 to 1" if self.kind == PROBABILITY else self.kind
            raise ParseError(Message("out-of-bounds", bounds=bounds, hint=_percent_hint(value) if value > 1 else None))

    def _check_rate(self, value: float, *, is_percent: bool) -> None:
        if abs(value) >= 1 and not is_percent:
            raise ParseError(Message("rate-too-large", hint=_percent_hint(value)))
        if value <= -1 or value > 10 or (value < 0 and self.kind == RATE):
            raise ParseError(Message("out-of-bounds", bounds=f"{self.kind}, and no more than 1000%", hint=None))


def _percent_hint(value: float) -> Message | None:
    if not 1 <= abs(value) <= 100:
        return None
    return Message("percent-hint", value=value, share=value / 100)


def _for_all_items(column: Name, meaning: str) -> Setting:
    explanation = f"{meaning}, for all items where there is no such column."
    return Setting(column.name, column.synonyms, POSITIVE, explanation, is_for_cells=True)


def _of_space(name: str, kind: str, meaning: str, default: float | None = None) -> Setting:
    return Setting(name, "", kind, meaning, default, is_for_cells=True)


def _one_of(
    name: str, meaning: str, choices: tuple[str, ...], default: str | None = None, *, is_for_cells: bool = False
) -> Setting:
    return Setting(name, "", CHOICE, meaning, default, choices, is_for_cells=is_for_cells)


def _answer(name: str, meaning: str, *choices: str) -> Setting:
    return Setting(name, "", CHOICE if choices else LIST, meaning, choices=choices)


ALPHA0, SERVICE_LEVEL, AREA = "Max shortage probability", "Service level", "Area per position"
FIRST_YEAR, IGNORED, PRICE_FACTOR = "First year", "Ignore table", "Price factor"
PLAN_START, DECISION_DATE, PAYMENT_TIMING = "Plan start", "Decision date", "Payment timing"
TEMPLATE, SIZING_TEMPLATE, PLAN_TEMPLATE = "Template", "sizing", "plan"
#: The layout of new workbooks. It rises with each release that changes what a stored workbook means.
FORMAT_VERSION, CURRENT_FORMAT = "Format version", 5
RACK = ("Rack length", "Rack height", "Horizontal speed", "Vertical speed")
PALLET_LENGTH, PALLET_WIDTH, LOAD_HEIGHT = LOAD = ("Pallet length", "Pallet width", "Load height")
LOAD_WEIGHT, CUBE_FILL = "Load weight", "Cube fill"
AISLE_WIDTH, RACK_LEVELS, OTHER_FLOOR = "Aisle width", "Rack levels", "Other floor share"
HANDLING = ("Handling in", "Handling out", "Shuttle cost", "Own handling")
#: The settings that are amounts of money, and those that are factors which may be typed as percentages.
MONEY = ("Minimum charge", *HANDLING, "Order cost", "Holding cost")
FACTORS = ("Stock multiplier", "Holding cost", PRICE_FACTOR)
EXAMPLES = "Examples"
#: Plausible ranges that several fields share: a yearly change in stock and in prices, and a building's years.
GROWTH_RANGE, INFLATION_RANGE, LIFE_RANGE = (-0.4, 0.4), (-0.05, 0.2), (2.0, 100.0)
#: Plausible ranges for a lease: its term in years, and the floor area in m² that one position takes.
TERM_RANGE, AREA_RANGE = (0.0, 35.0), (0.1, 6.0)
#: In the order of the starters' Settings sheet, with the few that most people need first.
GROUPS = {
    "What most people need": (
        Setting(
            ALPHA0,
            "α0, Alpha0, Maximum shortage probability, Shortage probability",
            PROBABILITY,
            "The highest chance you accept that stock exceeds the space you own. 100% leaves it to the prices.",
            DEFAULT_ALPHA0,
        ),
        Setting(SERVICE_LEVEL, "", PROBABILITY, "In place of Max shortage probability: 90% here is 10% there."),
        Setting(
            "Existing capacity",
            "",
            NOT_NEGATIVE,
            "Space that is there and paid for. Owned tiers then price what is added.",
            0.0,
        ),
        Setting(
            "Usable share",
            "",
            SHARE,
            "The share of owned positions that you can fill in practice.",
            1.0,
            plausible=(0.4, 1),
        ),
        Setting("Years", "", WHOLE, "Plan this many years ahead. Blank: find one size.", counts=YEAR),
        Setting(
            "Growth",
            "",
            SIGNED_RATE,
            "Of stock, a year. One size is then for the year ahead. Blank: a forecast's own, or none.",
            plausible=GROWTH_RANGE,
            per=YEAR,
        ),
        _one_of(
            "Wait and see",
            "Whether this year's steps allow for what a year of stock will teach. Blank: yes, if there is a forecast.",
            (YES, NO),
        ),
        Setting("Currency", "", TEXT, "A label only.", ""),
        Setting(
            "Site name", "", TEXT, "A label for a plan's first page. Blank: the workbook's name.", is_for_cells=True
        ),
    ),
    "Building": (
        Setting(
            "Life", "", POSITIVE, "The years over which a build cost is spread.", counts=YEAR, plausible=LIFE_RANGE
        ),
        Setting("Discount rate", "", RATE, "Your cost of capital, a year.", 0.0, per=YEAR, plausible=(0, 0.3)),
        Setting(
            "Lead time",
            "",
            NOT_NEGATIVE,
            "In a plan: the years from ordering a building to opening it. Or type 18 months.",
            0.0,
            plausible=(0, 5),
            counts=YEAR,
        ),
        Setting("Build step", "", POSITIVE, "In a plan: extensions come in multiples of this."),
        Setting(
            AREA, "", POSITIVE, "With its share of the aisles. Gives floor areas, and converts rates quoted by area."
        ),
        _one_of("Area unit", "What that area is in.", tuple(IN_SQUARE_METRES)),
        Setting("Current capacity", "", NOT_NEGATIVE, "A size to price beside the optimum, as if it were built anew."),
    ),
    "Prices through time": (
        Setting(
            "Inflation",
            "",
            SIGNED_RATE,
            "In a plan: how fast costs rise, a year.",
            0.0,
            per=YEAR,
            plausible=INFLATION_RANGE,
        ),
        Setting(
            "Rent growth",
            "",
            SIGNED_RATE,
            "How fast rents, handling and shuttling rise. Blank: Inflation.",
            per=YEAR,
            plausible=INFLATION_RANGE,
        ),
        Setting(
            "Build cost growth",
            "",
            SIGNED_RATE,
            "How fast one-off costs rise. Blank: Inflation.",
            per=YEAR,
            plausible=INFLATION_RANGE,
        ),
        Setting(
            "Tax rate",
            "",
            PROBABILITY,
            "In a plan: the tax on profit, which every cost lowers.",
            0.0,
            plausible=(0, 0.6),
        ),
        Setting(
            "Depreciation years",
            "",
            POSITIVE,
            "The years over which tax relieves a building. Blank: Life.",
            plausible=(1, 100),
            counts=YEAR,
        ),
        Setting(FIRST_YEAR, "", POSITIVE, "The calendar year in which a plan starts, where the stock has no dates."),
        Setting(
            PLAN_START,
            "",
            CALENDAR_MONTH,
            "The plan's first month. Blank: next month, or after the history.",
        ),
        Setting(DECISION_DATE, "", DAY, "In a plan: nothing that was due before this day is advised. Blank: today."),
        _one_of(
            PAYMENT_TIMING,
            "In a plan: when recurring charges are paid. Textbooks use the start or the end of each year.",
            tuple(timing.value for timing in Timing),
            Timing.MONTHLY.value,
        ),
    ),
    "Leasing": (
        Setting(
            "Minimum charge", "", NOT_NEGATIVE, "The least storage bill of a month in which you lease.", 0.0, per=MONTH
        ),
        Setting(HANDLING[0], "", NOT_NEGATIVE, "What the outside warehouse charges to take in one pallet.", 0.0),
        Setting(HANDLING[1], "", NOT_NEGATIVE, "What it charges to send one out.", 0.0),
        Setting(HANDLING[2], "", NOT_NEGATIVE, "What it costs to truck one pallet there and back.", 0.0),
        Setting(HANDLING[3], "", NOT_NEGATIVE, "What you save by not handling that pallet yourself.", 0.0),
        Setting(
            "Stock turns",
            "",
            POSITIVE,
            "How often a year the stock in leased space is replaced.",
            per=YEAR,
            plausible=(0.3, 120),
        ),
        _one_of(
            "Part periods",
            "How spot space is billed for part of a period: by the day, in full, at half for late receipts, or from "
            "each pallet's arrival.",
            tuple(PART_PERIODS),
            PRO_RATA,
        ),
        _one_of(
            "Lease billing",
            "average-overflow prices one lease of the usual overflow; as-used prices each. Blank: as-used for a "
            "history.",
            BILLINGS,
        ),
    ),
    "How prices are read": (
        _one_of("Planning period", "What results are for, and any rate that names no period.", tuple(PER_YEAR)),
        _one_of(
            "Tier pricing",
            "The unit cost is for the space above From (above-start), for all of it (all-units), or band by band "
            "(graduated).",
            PRICINGS,
            PRICINGS[0],
        ),
        _one_of(
            "Owned pricing",
            "Whether a band of Owned tiers prices all the space (all-units), or its own part (graduated).",
            PRICINGS,
        ),
        _one_of(
            "Leased pricing",
            "Whether a band of Leased tiers prices all the space (all-units), or its own part (graduated).",
            PRICINGS,
        ),
    ),
    "Stock": (
        _one_of(
            "Occupancy model",
            "history or forecast for a stock history; normal or exact for items. Blank: what suits your stock.",
            MODELS,
        ),
        Setting("Stock multiplier", "", POSITIVE, "Scales every stock level: 1.1 is 10% more.", 1.0, is_for_cells=True),
        Setting("Site", "", TEXT, "Which site to size; all pools them.", is_for_cells=True),
        Setting(
            "Opening stock",
            "",
            NOT_NEGATIVE,
            "With movements: the stock before the first of them, in their unit.",
            is_for_cells=True,
        ),
        _for_all_items(schema.UNITS_PER_PALLET, "Divides the stock levels"),
        _one_of(
            "Part pallets",
            "whole rounds each item up to full pallets on each date.",
            ("share", "whole"),
            "share",
            is_for_cells=True,
        ),
        Setting("Space unit", "", TEXT, "What the stock is counted in.", "pallets"),
        _for_all_items(schema.COST_RATIO, "Order cost over holding cost"),
        _for_all_items(schema.ORDER_COST, "The cost of placing one order"),
        _for_all_items(schema.HOLDING_COST, "The cost of holding one unit over the period of Demand"),
    ),
    "Pallets and racking": (
        _of_space(PALLET_LENGTH, LENGTH, "With its unit, such as 48 in. In a rack, it runs away from the aisle."),
        _of_space(PALLET_WIDTH, LENGTH, "With its unit, such as 40 in. In a rack, it faces the aisle."),
        _of_space(LOAD_HEIGHT, LENGTH, "How high goods are stacked on a pallet, such as 1.5 m."),
        _of_space(LOAD_WEIGHT, WEIGHT, "The most that goods on one pallet may weigh, such as 1,000 kg."),
        _of_space(
            CUBE_FILL, SHARE, "The share of a load's volume that goods fill, where only volumes are known.", 0.85
        ),
        _of_space(AISLE_WIDTH, LENGTH, "With its unit. With Rack levels, it gives a blank Area per position."),
        _of_space(RACK_LEVELS, POSITIVE, "How many pallets stand above each other, counting the one on the floor."),
        _of_space(
            OTHER_FLOOR, PROBABILITY, "Floor for docks, offices and cross aisles, on top of the racks' area.", 0.0
        ),
    ),
    "Extras": (
        _one_of(
            "Live",
            "yes adds a sheet that finds the optimum with Excel's own formulas.",
            (YES, NO),
            NO,
            is_for_cells=True,
        ),
        _one_of(
            TEMPLATE,
            "The starter that this workbook began as. Under plan, a blank Max shortage probability is 100%.",
            (SIZING_TEMPLATE, PLAN_TEMPLATE),
            is_for_cells=True,
        ),
        Setting(
            FORMAT_VERSION,
            "",
            POSITIVE,
            "Leave this as it is. It tells later releases how to read the workbook.",
            is_for_cells=True,
        ),
        Setting(RACK[0], "", POSITIVE, "For crane times: the length of one aisle's rack at the recommended capacity."),
        Setting(RACK[1], "", POSITIVE, "Its height, in the same unit."),
        Setting(RACK[2], "", POSITIVE, "The crane's speed along the aisle, in that unit per second."),
        Setting(RACK[3], "", POSITIVE, "Its speed up and down, in that unit per second."),
        Setting("Handling time", "", NOT_NEGATIVE, "Seconds for the crane to pick up or put down one load.", 0.0),
    ),
}
SETTINGS = tuple(setting for group in GROUPS.values() for setting in group)
#: Where a table of stock stands, and what its rows are.
LAYOUT = (
    _answer("Layout", "stated guesses nothing, and reads no column that no setting names.", "guess", "stated"),
    _answer("Stock sheet", "The sheet to read, where several could be meant; all stacks them."),
    _answer(
        "Stock form",
        "What the rows are: stock on each date, movements, one count, or items.",
        *("levels", "movements", "count", "items"),
    ),
    _answer("Heading rows", "Such as 7, 7-8 or none."),
    _answer("Data rows", "Such as 9-350; 9- runs to the end; 3, 7, 11-40."),
    _answer("Group rows", "Rows that only name the rows under them. Their names are the column groups."),
    _answer("Fill down", "Columns in which a blank means the same as above."),
    _answer("Column blocks", "Where the same columns stand again to the right, the first column of each block."),
    _answer("Stock rows", "A column and the rows to keep, such as Version: Actual, or column A: not Total."),
    _answer("Date parts", "What each Date column holds, such as year + month."),
    _answer("Report date", "The date of one count, or the year of months that have none."),
    _answer(
        "Stock unit",
        "What the figures are in.",
        "none",
        "pallet",
        "case",
        "each",
        "kg",
        "tonne",
        "lb",
        "bulk",
        "unknown",
    ),
    _answer("Direction", "What a file, a movement type, a status or a location means, such as 601: out, or WH: ours."),
    *(
        _answer(
            f"{name} unit", f"What {name} is in, where its heading does not say.", *(unit.name for unit in UNITS[kind])
        )
        for name, kind in (
            ("Length", LENGTH),
            ("Width", LENGTH),
            ("Height", LENGTH),
            ("Volume", VOLUME),
            ("Weight", WEIGHT),
        )
    ),
    *(
        _answer(f"{name} period", f"The period that {name} is for.", "none", *PER_YEAR)
        for name in ("Demand", "Holding cost")
    ),
)
#: How a text file is split into cells.
DIALECT = (
    _answer("Encoding", "Of a text file, such as utf-8, windows-1250 or shift-jis."),
    _answer("Separator", "Between the fields of a text file.", "comma", "semicolon", "tab", "bar"),
    _answer("Quotes", "none reads the quotes in a text file as plain letters.", "usual", "none"),
)
#: The answers to questions about the input. None is needed until it is asked for.
ANSWERS = (
    _answer("Decimal mark", "For text such as 1.234, which reads both ways.", *MARKS),
    _answer("Date order", "For text such as 01/02/24, which reads several ways.", *ORDERS, YEAR_FIRST),
    Setting(
        "Blank stock",
        "",
        CHOICE,
        "zero reads a blank as no stock; skip leaves its date out.",
        "error",
        ("error", "zero", "skip"),
    ),
    _answer("Subtotals", "For rows that may be sums of others: skip them, or count them.", "skip", "count"),
    _answer("Repeated rows", "For rows of one date that nothing tells apart.", "add", "last", "first"),
    _answer("Missing counts", "An item with no row on a date has none, or carries its last count.", "zero", "carry"),
    _answer("Empty periods", "skip leaves out the last periods, where they show no stock.", "count", "skip"),
    _answer("Unusable stock", "Text counts as a blank; a negative is no stock, or is kept.", "zero", "keep"),
    _answer("Overlapping periods", "For dates that several files or sheets cover.", "add", "last", "first"),
    _answer("Repeated items", "For an item in several rows: add its demand, or keep them apart.", "add", "separate"),
    _answer("Holding cost basis", "Whether Holding cost is an amount, or a share of unit cost.", "amount", "share"),
    _answer(EXAMPLES, "checked says that the starter's figures which you have kept are right for you.", "checked"),
    _answer(CONFIRMED, "An unusual entry that is right as it is, in the words of the question about it."),
    _answer(IGNORED, "A table that is not to be read: Outlook, Offers or Quotes."),
    Setting(
        PRICE_FACTOR,
        "",
        NOT_NEGATIVE,
        "As Price factor [cwt]: what a price is multiplied by, for a word or a column that is not understood.",
    ),
)
#: Each says which of the user's columns has that role.
COLUMN_SETTINGS = {column.name: _answer(f"{column.name} column", "") for column in schema.NAMEABLE}
BY_NAME = {setting.name: setting for setting in (*SETTINGS, *LAYOUT, *DIALECT, *ANSWERS, *COLUMN_SETTINGS.values())}
VOCABULARY = Vocabulary(BY_NAME.values())
#: These may be given for one table of stock alone.
BY_TABLE = BY_NAME.keys() - {setting.name for setting in SETTINGS}
#: These say how the cells are read, so they cannot differ between scenarios.
NOTATION = BY_TABLE - {"Blank stock"}
