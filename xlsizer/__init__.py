"""How much warehouse storage to own, and how much to lease."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xlsizer.issues.errors import InfeasibleError, InputError, OutputError, XlsizerError

if TYPE_CHECKING:
    from xlsizer.api import floor_area, forecast, plan, solve
    from xlsizer.api.results import Plan, Result

__version__ = "0.4.0"
__all__ = [
    "InfeasibleError",
    "InputError",
    "OutputError",
    "Plan",
    "Result",
    "XlsizerError",
    "floor_area",
    "forecast",
    "plan",
    "solve",
]

_LAZY = {
    "solve": "xlsizer.api",
    "plan": "xlsizer.api",
    "forecast": "xlsizer.api",
    "floor_area": "xlsizer.api",
    "Result": "xlsizer.api.results",
    "Plan": "xlsizer.api.results",
}


def __getattr__(name: str) -> Any:
    """Load the mathematics on first use, so that `xlsizer --help` does not wait for numpy."""
    if name not in _LAZY:
        raise AttributeError(f"module 'xlsizer' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_LAZY[name]), name)
    return value
