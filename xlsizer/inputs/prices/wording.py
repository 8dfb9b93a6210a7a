"""Every word and sign of a price is understood, or asked about. The answer is a factor for that word."""

from xlsizer.errors import Fault, InputError, choice
from xlsizer.inputs.prices.rates import Price
from xlsizer.inputs.settings import Settings, for_table
from xlsizer.inputs.settings.declared import PRICE_FACTOR

_SIZES = {"It is only a label": 1, "They are in pence or cents": 0.01, "They are in thousands": 1000}


def factors_of(price: Price, settings: Settings) -> dict[str, float]:
    """What the figure is to be multiplied by, each under its reason. Raises InputError with a question."""

    def answer(word: str, question: str, choices: dict[str, float]) -> float:
        if (factor := settings.price_factor(word)) is not None:
            return factor
        setting = for_table(PRICE_FACTOR, word)
        options = tuple(choice(label, setting, f"{factor:g}") for label, factor in choices.items())
        raise InputError(Fault(question, *price.place, options, "" if word == price.label else setting))

    basis, factors = price.basis, {}
    if price.is_doubtful:
        question = f"is {price.label} paid on top of the other prices?"
        if not answer(price.label, question, {"Yes: add it": 1, "No: leave it out": 0}):
            return {"× 0, as it is left out": 0.0}
    if basis.scale != 1:
        factors[f"× {basis.scale:,.10g}"] = basis.scale
    for unit in basis.unknown_units:
        question = f"{price.label} is quoted per {unit}, which is not known. How many {unit} does one position hold?"
        held = answer(unit, question, {f"One: a {unit} is a pallet position": 1})
        factors[f"× {held:g} {unit} a position"] = held
    if basis.unit and (stated := settings.price_factor(basis.unit)) is not None:
        factors[f"× {stated:g} {basis.unit} a position"] = stated
    for word in basis.rest:
        question = f"{word!r} in the heading of {price.label} is not understood. What does it say of the figures?"
        choices = dict(sorted(_SIZES.items(), key=lambda pair: word in ("p", "c") and pair[1] != 0.01))
        if (factor := answer(word, question, choices)) != 1:
            factors[f"× {factor:,.10g} for {word!r}"] = factor
    return factors
