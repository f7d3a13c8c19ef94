"""What is questionable in one column: a value spelt two ways, or a code for a missing one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from statistics import median

from ..base.names import is_missing, name_key, one_spelling
from ..base.note import Note
from .observation import positions_by

# Names the subjects and lines of the entries at some positions.
Where = Callable[[Iterable[int]], str]

# A column with more different texts holds identifiers or remarks, and not groups.
_MOST_GROUPS = 20
_MISSING_CODE = re.compile(
    r"(-?(9{2,}|8{3,}|7{3,})|-9|-1)([.,]0*)?|1900-01-01|0?1[/.]0?1[/.]1900|9999-\d\d-\d\d"
    r"|unknown|missing|tbd|not (available|known|recorded)",
    re.I,
)
# Fewer numbers do not show what is usual in their column.
_LEAST_NUMBERS = 5
_SYNONYMS = (
    {"control", "ctrl", "ctl", "hc"},
    {"male", "man"},
    {"female", "woman"},
    {"yes", "true"},
    {"no", "false"},
)


def column_notes(name: str, values: Sequence[str], where: Where) -> tuple[Note, ...]:
    """``values`` holds the column's cell for each entry."""
    filled = [k for k, value in enumerate(values) if not is_missing(value)]
    cells = positions_by([value.strip() for value in values], filled)
    codes = tuple(_missing_codes(name, cells, where))
    return (*_spellings(name, cells, where), *(codes or _far_numbers(name, cells, where)))


def examples(texts: Iterable[str], most: int = 3) -> str:
    shown = list(dict.fromkeys(texts))
    if len(shown) > most:
        shown[most:] = [f"and {len(shown) - most:,} more"]
    return "; ".join(shown)


def _spellings(column: str, cells: dict[str, list[int]], where: Where) -> Iterator[Note]:
    def example(*values: str) -> str:
        rare, usual = sorted(values, key=lambda value: len(cells[value]))
        return f"{usual!r} and {rare!r}, as for {where(cells[rare])}"

    if len(cells) > _MOST_GROUPS:
        return
    pairs = list(combinations(cells, 2))
    if merged := [example(a, b) for a, b in pairs if name_key(a) == name_key(b)]:
        yield Note(
            f"In the column {column!r}, values that differ only in case or spacing count as "
            f"one: {examples(merged)}.",
            "value_spelling",
            "info",
        )
    pairs = list(combinations(dict.fromkeys(one_spelling(list(cells))), 2))
    if alike := [example(a, b) for a, b in pairs if _may_mean_the_same(a, b)]:
        yield Note(
            f"In the column {column!r}, these count as different values, but may be one spelt "
            f"two ways: {examples(alike)}. If so, give them one spelling.",
            "similar_values",
            "doubt",
        )


def _missing_codes(column: str, cells: dict[str, list[int]], where: Where) -> Iterator[Note]:
    codes = list(filter(_MISSING_CODE.fullmatch, cells))
    long_codes = {code for code in codes if len(code) > 2}
    for code in codes:
        others = [_number(text) for text in cells if text != code and text not in long_codes]
        numbers, value = [n for n in others if n is not None], _number(code) or 0
        if others and (not numbers or _stands_out(value, numbers)):
            yield Note(
                f"In the column {column!r}, {code} may stand for a missing value, but counts "
                f"as a real one: {where(cells[code])}. If so, empty those cells.",
                "missing_code",
                "doubt",
            )


def _far_numbers(column: str, cells: dict[str, list[int]], where: Where) -> Iterator[Note]:
    """Such as an age of 0 or 450. These may well be true, so they leave the answer settled."""
    numbers = sorted((value, text) for text in cells if (value := _number(text)) is not None)
    for value, text in dict.fromkeys(numbers[:1] + numbers[-1:]):
        others = [other for other, _ in numbers if other != value]
        # Among the codes of a few categories, 9 is the usual one for no answer.
        if len(others) >= (2 if value == 9 else _LEAST_NUMBERS) and _is_far(value, others):
            yield Note(
                f"In the column {column!r}, {text} lies far from the other values: "
                f"{where(cells[text])}. Check that it is neither mistyped nor a code for a "
                "missing value.",
                "far_value",
            )


def _may_mean_the_same(first: str, second: str) -> bool:
    if _number(first) is not None or _number(second) is not None:
        return _number(first) == _number(second)
    short, long = sorted(
        (re.sub(r"[ .?]", "", name_key(text)) for text in (first, second)), key=len
    )
    if short == long or long == short + "s" or any({short, long} <= own for own in _SYNONYMS):
        return True
    if len(short) == len(long) > 2:
        (a, b), *more = ((a, b) for a, b in zip(short, long, strict=True) if a != b)
        # These look alike: a zero for an o, an accent, or a letter of another alphabet.
        if not more and ({a, b} == {"0", "o"} or a.isascii() != b.isascii()):
            return True
    if not long.isalpha() or " " in name_key(first) + name_key(second):
        return False
    if len(short) == 1:
        return (
            len(long) > 1 and long[0] == short and (len(long) > 3 or long in ("yes", "no", "man"))
        )
    # One slip of the hand. A difference at either end is meant, as in "atypical" or "siteB".
    shorter = [
        {word[:k] + word[k + 1 :] for k in range(1, len(word) - 1)} | {word}
        for word in (short, long)
    ]
    return len(long) > 4 and bool(shorter[0] & shorter[1])


def _stands_out(value: float, others: Sequence[float]) -> bool:
    low, high = min(others), max(others)
    if value == -1:
        # It is also an ordinary level, as in -1, 0 and 1.
        return low >= 0 and high > 1
    if len(others) == 1 and 0 < value < 100:
        return False
    return (value < 0 <= low) or _is_far(value, others)


def _is_far(value: float, others: Sequence[float]) -> bool:
    middle = median(others)
    return abs(value - middle) > 2 * max(abs(other - middle) for other in others)


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(r"[-+]?\d+([.,]\d*)?", text) else None
