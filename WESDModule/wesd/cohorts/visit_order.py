"""The order of a subject's visits: as stated, else by their dates, else as their names tell."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from ..base.note import Note
from ..base.wording import listed
from ..comparisons.rows import Origin
from .dates import date_in, date_layouts
from .vocabulary import EVENTS, GENERIC, UNITS

_BASELINE = 0
_STAGES = {
    word: stage
    for stage, words in enumerate(
        (
            "screening screen",
            "baseline bl pre before initial ed",
            "mid during intra interim",
            "post after es eot",
            "followup fu",
            "final last",
        ),
        _BASELINE - 1,
    )
    for word in words.split()
}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5}
_FILLERS = GENERIC | {"visit", "v", "ses", "session", "timepoint", "tp", "t", "scan", "nii", "gz"}
_SPELLINGS = (
    (r"(base|follow|time)[-_ ](line|up|point)", r"\1\2"),
    (rf"(?<![a-z])(pre|mid|post|intra)({'|'.join(EVENTS)})(?![a-z])", r"\1 \2"),
    (r"(?<=\d)(st|nd|rd|th)(?![a-z])", ""),
)
_WORD = re.compile(r"(?:(?<!\S)-)?\d+(?:[.,]\d+)?|[^\W\d_]+")
_COUNTED = re.compile(rf"^(\d+)[-_.]|(?<![a-z])(?:{'|'.join(_FILLERS)})[-_ ]?(\d+)", re.I)
_REMEDY = "Give the order in a manifest's column visit_order or date."


@dataclass(frozen=True)
class VisitOrder:
    """One subject's visits, earliest first.

    ``origin`` is "default" where nothing shows the order, so that the visits stand as they were
    listed. ``doubt`` then says so. ``baseline`` is the visit that is called baseline, pre or the
    like, or else the first. ``baseline_known`` can be true although the later order is not known.
    """

    visits: tuple[str, ...]
    origin: Origin
    baseline: str
    baseline_known: bool = True
    doubt: Note | None = None
    dates: Mapping[str, date] = field(default_factory=dict)


class _Token(NamedTuple):
    kind: str
    value: Any


def order_visits(
    visits: Iterable[str],
    numbers: Mapping[str, str] | None = None,
    dates: Mapping[str, str] | None = None,
    layouts: Sequence[str] = (),
) -> VisitOrder:
    """Order one subject's visits, which are given as the user listed them.

    ``numbers`` and ``dates`` hold what is stated about each visit, as text. ``layouts`` are the
    date layouts that fit the whole study, which may settle whether the day or the month is first.
    """
    visits = tuple(dict.fromkeys(visits))
    stated = _readings({visit: (dates or {}).get(visit, "") for visit in visits}, layouts)
    readings = stated or _readings(dict(zip(visits, visits, strict=True)), layouts)
    known = {v: d.date() for v, d in readings[0].items()} if _all_equal(readings) else {}
    if by_number := _by_names(visits, lambda visit: (numbers or {}).get(visit, "")):
        return VisitOrder(by_number, "stated", by_number[0], dates=known)
    by_name = _by_date_or_name(visits, layouts)
    if by_date := _by_dates(stated):
        if by_name in (None, by_date):
            return VisitOrder(by_date, "stated", _baseline(by_date), dates=known)
        text = f"The dates put the visits in the order {listed(by_date)}, against their names."
        doubt = Note(f"{text} The dates are used. {_REMEDY}", "visit_order_conflict", "doubt")
        return VisitOrder(by_date, "stated", by_date[0], False, doubt, known)
    if by_name:
        return VisitOrder(by_name, "convention", _baseline(by_name), dates=known)
    start = _baseline(visits)
    if _is_baseline(start):
        rest = order_visits((visit for visit in visits if visit != start), layouts=layouts)
        if not rest.doubt and all(_precedes(start, visit) for visit in rest.visits):
            return VisitOrder((start, *rest.visits), "convention", start)
        text = f"The order of the visits {listed(visits)} is not known, beyond the baseline."
        doubt = Note(f"{text} {_REMEDY}", "visit_order_unknown", "doubt")
        return VisitOrder((start, *rest.visits), "default", start, True, doubt)
    why = "have dates that can be read in more than one order" if readings else "show no order"
    text = f"The visits {listed(visits)} {why}, so the first listed is taken for the baseline."
    doubt = Note(f"{text} {_REMEDY}", "visit_order_unknown", "doubt")
    return VisitOrder(visits, "default", start, False, doubt)


def _baseline(visits: Sequence[str]) -> str:
    """A visit that is called the baseline is that, even after a screening visit."""
    named = (v for v in visits if _tokens(v)[:1] == (_Token("stage", _BASELINE),))
    return next(named, visits[0])


def _is_baseline(visit: str) -> bool:
    return _Token("stage", _BASELINE) in _tokens(visit)


def _precedes(first: str, second: str) -> bool:
    return _compare(_tokens(first), _tokens(second)) < 0


def _readings(texts: Mapping[str, str], layouts: Sequence[str]) -> list[dict[str, datetime]]:
    """The visits' dates under each layout that fits them all."""
    own = date_layouts(texts.values())
    return [
        {visit: when for visit, text in texts.items() if (when := date_in(text, layout))}
        for layout in [layout for layout in own if layout in layouts] or own
    ]


def _all_equal(values: Sequence[object]) -> bool:
    return bool(values) and all(value == values[0] for value in values)


def _by_dates(readings: Sequence[Mapping[str, datetime]]) -> tuple[str, ...] | None:
    """The order, if every reading gives the same one and no two visits share a moment."""
    if any(len(set(dates.values())) < len(dates) for dates in readings):
        return None
    orders = [tuple(sorted(dates, key=dates.__getitem__)) for dates in readings]
    return orders[0] if _all_equal(orders) else None


def _by_date_or_name(visits: Sequence[str], layouts: Sequence[str]) -> tuple[str, ...] | None:
    if len(visits) == 1:
        return tuple(visits)
    readings = _readings(dict(zip(visits, visits, strict=True)), layouts)
    if readings and len(set(readings[0].values())) > 1:
        return _by_dates(readings)
    # Dates beside a visit called baseline must not be ordered as plain numbers.
    if sum(bool(date_layouts([visit])) for visit in visits) > 1 and not readings:
        return None
    return None if _mix_units(visits) else _by_names(visits, str)


def _mix_units(visits: Sequence[str]) -> bool:
    """Whether the numbers may count different things, as in "6 Wochen" and "3 Monate"."""
    # These count the visits, of which one may be missed, as in 1_diagnosis and visit3_relapse.
    places = map(_COUNTED.search, visits)
    if all(place and int(place[1] or place[2]) <= len(visits) + 1 for place in places):
        return False
    units: dict[tuple[_Token, ...], set[str]] = {}
    for tokens in map(_tokens, visits):
        for k, (number, unit) in enumerate(pairwise(tokens)):
            if (number.kind, unit.kind) == ("number", "word"):
                units.setdefault(tokens[:k], set()).add(unit.value[:3])
    # Beside hours, an m may be minutes and not months.
    letters = {found for visit in visits for found in re.findall(r"\d ?([hm])\b", visit)}
    return any(len(own) > 1 for own in (letters, *units.values()))


def _by_names(visits: Sequence[str], text: Callable[[str], str]) -> tuple[str, ...] | None:
    def compare(first: str, second: str) -> int:
        return _compare(_tokens(text(first)), _tokens(text(second)))

    order = tuple(sorted(visits, key=cmp_to_key(compare)))
    return (
        order if all(map(text, visits)) and all(compare(*p) < 0 for p in pairwise(order)) else None
    )


def _compare(first: Sequence[_Token], second: Sequence[_Token]) -> int:
    """Negative if the first is earlier, positive if it is later, and 0 if the names do not tell."""
    differing = [(a, b) for a, b in zip(first, second, strict=False) if a != b]
    if not differing:
        # As "follow-up" comes before "follow-up 2".
        extra = [*first[len(second) :], *second[len(first) :]]
        is_later = bool(first and second and extra) and extra[0].kind == "number"
        return len(first) - len(second) if is_later and extra[0].value > 1 else 0
    (a, b), *others = differing
    if a.kind != b.kind:
        return _against_baseline(a, b) or -_against_baseline(b, a)
    if a.kind in ("word", "event"):
        return 0
    for c, d in others:
        # After the operation may be before radiotherapy, and 3-11 may be before 2-12.
        opposed = a.kind == c.kind == d.kind == "number" and (a < b) != (c < d)
        if opposed or (a.kind == "stage" and c.kind == d.kind == "event"):
            return 0
    return -1 if a < b else 1


def _against_baseline(stage: _Token, other: _Token) -> int:
    """The baseline comes before "6 months" and "visit 2", and after "day -7"."""
    if stage.kind != "stage" or stage.value > _BASELINE or other.kind not in ("number", "days"):
        return 0
    if other.value > 0 or stage.value < _BASELINE:
        return -1 if other.value >= 0 else 0
    return 1 if other.value < 0 else 0


@lru_cache(maxsize=4096)
def _tokens(name: str) -> tuple[_Token, ...]:
    """What a name says about time, from left to right."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    tokens: list[_Token] = []
    words = [word for word in _WORD.findall(text) if word not in _FILLERS]
    # "6 months before" counts backwards, but "day 2 pre" is the first scan of day 2.
    is_backwards = {"pre", "before", "prior"} & set(words) and words[0] not in UNITS
    sign = -1 if is_backwards else 1
    while words:
        word, number = words.pop(0), None
        if word in UNITS and words and (number := _number(words[0])) is not None:
            words.pop(0)
        elif word in UNITS and tokens and tokens[-1].kind == "number":
            number = tokens.pop().value
        if number is not None:
            tokens.append(_Token("days", sign * number * UNITS[word]))
        elif (number := _number(word)) is not None:
            tokens.append(_Token("number", number))
        elif word in _STAGES:
            tokens.append(_Token("stage", _STAGES[word]))
        else:
            tokens.append(_Token("event" if word in EVENTS else "word", word))
    return tuple(tokens)


def _number(word: str) -> float | None:
    return float(word.replace(",", ".")) if word[-1].isdecimal() else _ORDINALS.get(word)
