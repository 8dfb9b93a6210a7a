"""Matching the user's spelling of a table, a column or a setting to its declared name."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache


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
