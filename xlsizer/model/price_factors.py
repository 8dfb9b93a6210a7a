"""Factors for the words of a price that are not understood. Each is asked about, and the answer is a setting."""

from xlsizer.errors import InputError
from xlsizer.issues import Issue, choice
from xlsizer.messages import Message
from xlsizer.model.case import Price
from xlsizer.model.fields import PRICE_FACTOR
from xlsizer.model.settings import Settings, for_table

_SIZES = {"It is only a label": 1, "They are in pence or cents": 0.01, "They are in thousands": 1000}


def factors_of(price: Price, settings: Settings) -> dict[str, float]:
    """Return what the amount is to be multiplied by, each factor under its reason."""

    def answer(word: str, question: Message, choices: dict[str, float]) -> float:
        if (factor := settings.price_factor(word)) is not None:
            return factor
        setting = for_table(PRICE_FACTOR, word)
        options = tuple(choice(label, setting, f"{factor:g}") for label, factor in choices.items())
        raise InputError(Issue(question, price.place, options, "" if word == price.label else setting))

    basis, factors = price.basis, {}
    if price.is_doubtful:
        question = Message("is-price-additional", label=price.label)
        if not answer(price.label, question, {"Yes: add it": 1, "No: leave it out": 0}):
            return {"× 0, as it is left out": 0.0}
    if basis.scale != 1:
        factors[f"× {basis.scale:,.10g}"] = basis.scale
    for unit in basis.unknown_units:
        question = Message("unknown-price-unit", label=price.label, unit=unit)
        held = answer(unit, question, {f"One: a {unit} is a pallet position": 1})
        factors[f"× {held:g} {unit} a position"] = held
    if basis.unit and (stated := settings.price_factor(basis.unit)) is not None:
        factors[f"× {stated:g} {basis.unit} a position"] = stated
    for word in basis.rest:
        question = Message("unknown-heading-word", word=word, label=price.label)
        choices = dict(sorted(_SIZES.items(), key=lambda pair: word in ("p", "c") and pair[1] != 0.01))
        if (factor := answer(word, question, choices)) != 1:
            factors[f"× {factor:,.10g} for {word!r}"] = factor
    return factors
