"""Which encoding a text file is in."""

import codecs
import re
import unicodedata
from io import BytesIO
from itertools import islice, pairwise

from xlsizer.readers.cells.words import words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
UTF8 = "utf-8-sig"
_EAST_ASIAN = ("cp949", "cp932", "gb18030", "big5")
#: The letters beyond a to z of the languages that each Latin code page serves, the commonest code page first.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúüºª", "áàâãçéêíóôõúºª", "àèéìòù", "åäöé", "åæøé", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıİöşü",),
}


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return UTF8 if data.isascii() or _decodes(data, "utf-8") else _code_page(data)


def encoding_named(name: str) -> str:
    """Return Python's name for an encoding. Raises LookupError."""
    bare = re.sub(r"(?i)^(?:windows|win|ansi|code ?page)\W*(?=\d)", "cp", name.strip())
    codec = codecs.lookup({"ansi": "cp1252"}.get(bare.casefold(), bare)).name
    try:
        b"text\xff".decode(codec, "replace")
    except UnicodeError:  # Some codecs, such as idna, are not for files. Those such as hex raise LookupError.
        raise LookupError(name) from None
    return UTF8 if codec == "utf-8" else codec


def _code_page(data: bytes) -> str:
    """Return the first code page that gives known words in the headings, or else the one whose letters make likely
    words.
    """
    # The lines in plain letters say nothing, and would drown out the few that do.
    telling = b"".join(islice((line for line in BytesIO(data) if not line.isascii()), 300))
    fitting = [encoding for encoding in (*_EAST_ASIAN, "cp1251") if _decodes(data, encoding)]
    for encoding in fitting:
        if _has_known_words(telling.partition(b"\n")[0].decode(encoding, "replace")):
            return encoding
    latin = max(_ALPHABETS, key=lambda encoding: _share_in_an_alphabet(telling, encoding))
    if _is_latin(telling) and (_share_in_an_alphabet(telling, latin) > 0.6 or not fitting):
        return latin
    return _non_latin_code_page(telling, fitting, fallback=latin)


def _non_latin_code_page(telling: bytes, fitting: list[str], fallback: str) -> str:
    """Choose among the Cyrillic and East Asian code pages that can decode the file."""
    if "cp1251" in fitting and _is_cyrillic(telling.decode("cp1251")):
        return "cp1251"
    if not (eastern := [encoding for encoding in fitting if encoding in _EAST_ASIAN]):
        return "cp1251" if fitting else fallback
    import chardet

    return chardet.detect(telling, include_encodings=eastern, no_match_encoding=eastern[0])["encoding"] or fallback


def _is_latin(text: bytes) -> bool:
    """Tell whether the text is in a Latin script.

    An accent stands among plain letters, where other scripts have whole words of high bytes.
    """
    marked = re.findall(rb"[a-zA-Z\x80-\xff]*[\x80-\xff][a-zA-Z\x80-\xff]*", re.sub(rb"\xa0\x80?", b" ", text))
    long = [word for word in marked if len(word) > 1]
    return sum(bool(re.search(rb"[a-zA-Z]{2}|^[a-zA-Z]", word)) for word in long) >= len(long) / 2


def _share_in_an_alphabet(text: bytes, encoding: str) -> float:
    """Return the share of the accented letters that are in the one language that has most of them.

    A sign inside a word counts against.
    """
    decoded = text.decode(encoding, "replace")
    letters = [
        letter
        for index, letter in enumerate(decoded)
        if not letter.isascii()
        and (letter.isalpha() or (not letter.isspace() and decoded[index - 1 : index].isalpha()))
    ]
    counts = [
        sum(letter in alphabet or letter.lower() in alphabet for letter in letters) for alphabet in _ALPHABETS[encoding]
    ]
    return max(counts) / len(letters) if letters else 1.0


def _is_cyrillic(text: str) -> bool:
    """Tell whether the text reads as Cyrillic.

    East Asian bytes read as Cyrillic give stray signs, and capitals inside words.
    """
    high = [letter for letter in text if not letter.isascii() and not letter.isspace()]
    letters = [letter for letter in high if unicodedata.name(letter, "").startswith("CYRILLIC")]
    inner_capitals = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    vowels = sum(letter.lower() in "аеёиоуыэюяіє" for letter in letters)
    return len(letters) > 0.95 * len(high) and inner_capitals < 0.03 * len(letters) and vowels > 0.25 * len(letters)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _has_known_words(line: str) -> bool:
    """Tell whether the line has an East Asian or Cyrillic word that is a known heading."""
    names = re.findall(r"[\u3040-\ud7af]{2,}|[\u0400-\u04ff]{3,}", line)
    return any(words(name).meanings and not words(name).unknown for name in names)
