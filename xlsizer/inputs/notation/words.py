"""What a heading or a label says, word by word. The words themselves are in words.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

_TOKEN = re.compile(r"[^\W\d_]+|\d+|[%/#$€£]")
_LONGEST_PHRASE = 4
#: In letters. Shorter parts would find words in anything.
_SHORTEST_PART, _SHORTEST_ENDING = 3, 6

PALLETS = frozenset({"pallet", "short_pallet"})
UNITS = PALLETS | {"case", "each", "kg", "tonne", "lb", "bulk"}
TEMPERATURES = frozenset({"frozen", "chilled", "cold", "ambient"})
EVERY = {"year": "yearly", "quarter": "quarterly", "month": "monthly", "week": "weekly", "day": "daily"}
TIME_UNITS = frozenset({"year", "quarter", "month", "week", "day", "period"})


class Words(NamedTuple):
    meanings: frozenset[str]
    #: The words that name some thing or place of the user's, such as "annex" in "Annex stock".
    unknown: tuple[str, ...]

    def say(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)

    def only(self, *meanings: str) -> bool:
        """Tell whether they say one of these, and nothing else."""
        return self.say(*meanings) and not self.unknown and self.meanings <= {*meanings, "filler"}


def folded(text: str) -> str:
    """Return the text without case and accents."""
    apart = unicodedata.normalize("NFKD", text.replace("_x000D_", " ").casefold())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", apart))


@cache
def _lexicon() -> dict[str, frozenset[str]]:
    lexicon: dict[str, frozenset[str]] = {}
    for meaning, spellings in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items():
        for spelling in folded(spellings).replace(" ", "").split(","):
            lexicon[spelling] = lexicon.get(spelling, frozenset()) | {meaning}
    return lexicon


def spellings_of(meaning: str) -> list[str]:
    return [spelling for spelling, meanings in _lexicon().items() if meaning in meanings]


@lru_cache(8192)
def words(text: str) -> Words:
    lexicon = _lexicon()
    spaced = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]))
    tokens = _TOKEN.findall(re.sub(r"\bp\. ?a\b", "yearly", spaced))
    meanings: set[str] = set()
    unknown = []
    while tokens:
        length = next((n for n in range(_LONGEST_PHRASE, 1, -1) if n <= len(tokens) and _is_phrase(tokens[:n])), 1)
        phrase, tokens = "".join(tokens[:length]), tokens[length:]
        for part in _parts(phrase):
            meanings |= lexicon.get(part, frozenset())
            if part not in lexicon or lexicon[part] <= TEMPERATURES:
                unknown.append(part)
    return Words(frozenset(meanings), tuple(unknown))


def _is_phrase(tokens: list[str]) -> bool:
    """Tell whether the tokens make a phrase.

    Single letters that happen to spell a word, as those of "S-T" do, are none.
    """
    return "".join(tokens) in _lexicon() and max(map(len, tokens)) > 1


def _parts(token: str) -> list[str]:
    """Return a compound's known parts, with any remainder."""
    lexicon = _lexicon()
    if token in lexicon or token.isdigit():
        return [token]
    if token >= "\u1100":  # Korean, Japanese and Chinese run their words together.
        end = next((end for end in range(len(token), 0, -1) if token[:end] in lexicon), 1)
        return [token[:end], *(_parts(token[end:]) if token[end:] else [])]
    ending = next((index for index in range(1, len(token) - _SHORTEST_ENDING + 1) if token[index:] in lexicon), 0)
    return _wholly_known(token) or ([token[:ending], token[ending:]] if ending else [token])


def _wholly_known(token: str) -> list[str]:
    lexicon = _lexicon()
    if token in lexicon:
        return [token] if len(token) >= _SHORTEST_PART or "code" in lexicon[token] else []
    for end in range(len(token) - 2, _SHORTEST_PART - 1, -1):
        if token[:end] in lexicon:
            tail = token[end:]
            if rest := _wholly_known(tail) or (tail[0] == "s" and _wholly_known(tail[1:])):
                return [token[:end], *rest]
    return []


def is_total(label: str) -> bool:
    """Tell whether a label is nothing but a word for a total."""
    wording = words(label)
    if _is_formula(label) or wording.unknown:
        return False
    everything = bool(re.match(r"(?i)\s*alle?\b", label))
    return (wording.say("total") or everything) and wording.meanings <= {
        "total",
        "filler",
        "item",
        "site",
        "stock",
        *UNITS,
    }


def mentions_total(label: str) -> bool:
    """Tell whether a label mentions a total.

    A label such as "Total north" may be a total, but "Total 5W-30" is an oil: only the figures can tell.
    """
    return (words(label).say("total") or bool(re.match(r"(?i)\s*(?:all\b|\*+(?:\s|$))", label))) and not _is_formula(
        label
    )


def _is_formula(label: str) -> bool:
    """Tell whether the text is a formula. A name such as @SUM(A1) is only a name."""
    return bool(re.match(r"\s*[=+@-]\w+\(", label))


def unit_of(text: str) -> str:
    """Return the unit that a text names, in one spelling; "" if it names none or several."""
    named = {"pallet" if unit in PALLETS else unit for unit in words(text).meanings & UNITS}
    named = named - {"bulk"} or named
    return named.pop() if len(named) == 1 else ""


def period_of(text: str) -> str:
    """Return the period that a rate or a demand is for: year, quarter, month, week or day.

    Empty if it names none or several.
    """
    wording = words(text)
    named = [unit for unit, adjective in EVERY.items() if wording.say(unit, adjective)]
    return named[0] if len(named) == 1 else ""
