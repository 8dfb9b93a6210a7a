"""Settings that hold only beside some others, or beside certain tables."""

from xlsizer.core.problem import AS_USED, FORECAST, HISTORY, Rack
from xlsizer.errors import Fault, choice
from xlsizer.inputs import schema
from xlsizer.inputs.reading import Reading
from xlsizer.inputs.settings import Settings
from xlsizer.inputs.settings.declared import COLUMN_SETTINGS, RACK, YES
from xlsizer.phrasing import Minor, all_of, percent

_FOR_PLANS = ("Inflation", "Rent growth", "Build cost growth", "Tax rate")


def history_model(obstacle: str, settings: Settings, reading: Reading, *, is_plan: bool) -> str:
    """`obstacle` is why there can be no forecast."""
    stated = settings.text("Occupancy model")
    if stated == FORECAST and obstacle:
        instead = (choice("Size from the history as it is", "Occupancy model", HISTORY),)
        message = f"{obstacle} Use the history model instead."
        # A scenario's own cell would overrule the answer.
        is_scenario = settings is not reading.settings
        reading.faults.append(Fault(message, *settings.place("Occupancy model"), () if is_scenario else instead))
    if not stated and is_plan and obstacle:
        reading.warnings.append(f"{obstacle} The plan uses the history model: year 1 is like the history.")
    return stated or (FORECAST if is_plan and not obstacle else HISTORY)


def about_settings(settings: Settings, model: str, *, is_plan: bool) -> list[str]:
    """Those that do not do what their user may think."""
    warnings = []
    if not is_plan and model != FORECAST and settings.optional("Growth"):
        warnings.append(
            f"Growth does not move this size, since the {model} model takes the stock as it is. "
            "Set Years for a plan, or Occupancy model to forecast, or use Stock multiplier."
        )
    if not is_plan and (idle := [name for name in _FOR_PLANS if name in settings and settings.number(name)]):
        warnings.append(f"{all_of(idle)} counts only in a plan, and does not move this size. Set Years.")
    if is_plan and model != FORECAST and settings.text("Wait and see") == YES:
        warnings.append(Minor(f"Wait and see changes nothing here: under the {model} model, a year teaches nothing."))
    if is_plan and settings.text("Lease billing") not in ("", AS_USED):
        warnings.append("Lease billing is passed over: a plan always bills spot space as used.")
    if 0.02 <= (factor := settings.number("Stock multiplier")) < 0.5:
        warnings.append(
            f"Stock multiplier is {factor:g}, which leaves {percent(factor)} of the stock. "
            f"For {percent(factor)} more, set it to {1 + factor:g}."
        )
    return warnings


def check_named_prices(reading: Reading) -> None:
    """A heading that the user named must be in some table."""
    for name in (column.name for column in schema.OWNED.columns):
        setting = COLUMN_SETTINGS[name].name
        if setting in reading.settings and name not in reading.headings_found:
            heading = reading.settings.text(setting)
            message = f"no table has a column headed {heading!r} to use as {name}. Check the spelling, or clear it."
            reading.faults.insert(0, Fault(message, *reading.settings.place(setting)))


def rack_of(settings: Settings, reading: Reading) -> Rack | None:
    given = [name for name in RACK if name in settings]
    if len(given) == len(RACK):
        return Rack(*(settings.number(name) for name in (*RACK, "Handling time")))
    if given:
        lacking = ", ".join(name for name in RACK if name not in given)
        reading.faults.append(
            Fault(f"crane times also need {lacking}. Give all four, or none.", *settings.place(given[0]))
        )
    return None
