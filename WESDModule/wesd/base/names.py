"""When two names are the same name, and which cells mean that a value is missing."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

# What spreadsheets, R, pandas and people write for no value. "None" is left out, because it is
# also a real answer, as in a column of treatments.
_WORDS = "na n/a n.a. <na> nan nat null ? - . \u2013 \u2014 #na #n/a #value! #div/0! #ref! #null!"
MISSING = frozenset(["", *_WORDS.split()])
# A hyphen separates words only between letters: "day -7" and "ER-" need theirs.
_SEPARATOR = re.compile(r"[\s_]+|(?<=[^\W\d_])-(?=[^\W\d_])")


@lru_cache(maxsize=2**16)
def name_key(name: str) -> str:
    """Equal for names that differ only in letter case or in how their words are separated."""
    return _SEPARATOR.sub(" ", unicodedata.normalize("NFKC", name).casefold()).strip()


def is_missing(value: str) -> bool:
    return value.strip().casefold() in MISSING


def one_spelling(names: Sequence[str]) -> list[str]:
    """Each name in the commonest of its spellings. A tie does not depend on the names' order."""
    counts = Counter(name.strip() for name in names)
    spelling: dict[str, str] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name.swapcase())):
        spelling.setdefault(name_key(name), name)
    return [spelling[name_key(name)] for name in names]
