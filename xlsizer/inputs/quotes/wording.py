"""What the name of a charge says about it. A planner may call a charge anything, so these are only the usual words."""

import re

from xlsizer.model.terms import Event


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)\b(?:{pattern})\b")


RENT = _words("rents?")
#: Other names for a rent. They also serve for forklifts and software, so they name the rent only if it is the largest.
LIKE_RENT = _words(r"rentals?|licen[cs]e|lease|occupation|\w*miete|loyer|alquiler|huur|affitto|aluguel|賃料|임대료")
#: What is paid beside a rent or the price of a building, and cannot stand for it.
ANCILLARY = _words(
    r"service|rates|tax(?:es)?|insurance|utilit\w+|energy|electric\w*|power|heating|running|operating|opex|outgoings|"
    r"maintenance|repairs?|cam|nnn|management|security|cleaning|staff\w*|labou?r|wages|parking|estate|"
    r"shuttl\w+|transport|nebenkosten|betriebskosten"
)
TOTAL = _words(r"(?:sub-?|grand )?totals?|sum|all[- ]in|overall|gesamt\w*|summe|totale?|合計|합계")
#: Words that may stand beside "total" in the name of a line that is nothing else.
ABOUT_A_TOTAL = _words(
    r"costs?|charges?|price|amount|payable|due|per|a|annum|annual|yearly|year|monthly|month|weekly|week|quarter\w*|"
    r"p\.?a|occupancy|one-off|up-?front|recurring|of|the|above|excl?|incl?|vat"
)
INCOME = _words(
    r"allowances?|contributions?|grants?|proceeds|sub-?let\w*|sub-?lease|incentives?|rebates?|income|subsid\w+|credits?|"
    r"discounts?|abatement|refunds?|concessions?|inducements?|cash ?back|reverse premium|reimburse\w+|waiver|"
    r"savings?|saved|reduction|sweetener|\w*zuschuss"
)
_COST = _words(r"fees?|costs?|commission|legal|works|tax|check|insurance|charges?")
#: Costs that a planner may type with a minus sign, as some accounts show them.
USUAL_COST = _words(
    r"rents?|storage|handling|receiving|d[ei]spatch|service charge|fit[- ]?out|dilap\w+|price|racking|hire|delivery|"
    r"collection|running costs|deposit|penalty|insurance|legal fees"
)
ABOVE_RESERVED = _words(r"overflow|excess|additional|extra|above|over|ad[- ]hoc|spot|unreserved")
#: The occasion on which a one-off charge of such a name usually falls due.
USUAL_EVENTS = {
    Event.IF_LEFT_EARLY: _words(r"penalty|break|termination|surrender|early exit|cancell?ation"),
    Event.REFUNDED: _words(
        r"(?<!non-refundable )(?:deposit|bond|kaution)(?!.*(?:non-refundable|fee))|refundable(?<!non-refundable)"
    ),
    Event.AT_END: _words(
        r"dilap\w*|reinstatement|mak(?:e|ing)[- ]good|dismantling|collection|restoration|strip[- ]?out|"
        r"exit|move[- ]out|hand[- ]?back|end[- ]of[- ](?:lease|term)"
    ),
}


def names_income(name: str) -> bool:
    """Tell whether a name is that of money received, as "Contribution to fees" is and "Sublet legal fees" is not."""
    head = re.split(r"(?i)\b(?:to|towards?|for|on|of|against)\b", name)[0]
    last_income = max((match.end() for match in INCOME.finditer(head)), default=None)
    return last_income is not None and not _COST.search(head, last_income)
