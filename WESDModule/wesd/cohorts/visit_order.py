"""Which of a subject's visits came first, as far as their names tell."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

_BASELINE_WORD = re.compile(r"(ses.?)?(base.?line|bl|pre(.?(op|treatment))?|before|ed)", re.I)
_NUMBER = re.compile(r"(?:^-)?\d+(?:[.,]\d+)?")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d)?")
_DATES = [
    layout.replace("Y", year)
    for layout in ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %b %Y", "%b %d %Y", "%d %B %Y")
    for year in "Yy"
]


def first_visit(visits: Sequence[str]) -> str | None:
    """The one called baseline, else the earliest date or the lowest number; None if in doubt."""
    if len(visits) == 1:
        return visits[0]
    if named := [visit for visit in visits if _BASELINE_WORD.fullmatch(visit)]:
        return named[0]
    if all(_ISO_DATE.search(visit) for visit in visits):
        return min(visits, key=_ISO_DATE.findall)
    if earliest := _earliest_dates(visits):
        return earliest.pop() if len(earliest) == 1 else None
    numbers = {visit: _NUMBER.findall(visit) for visit in visits}
    alike = len({_NUMBER.sub("#", visit).casefold().removesuffix("s") for visit in visits}) == 1
    varying = [k for k, n in enumerate(zip(*numbers.values(), strict=False)) if len(set(n)) > 1]
    if not alike or len(varying) != 1:
        return None
    return min(visits, key=lambda visit: float(numbers[visit][varying[0]].replace(",", ".")))


def _earliest_dates(visits: Sequence[str]) -> set[str]:
    """The earliest under each way of reading them all as dates, such as day or month first."""
    earliest = set()
    for layout in _DATES:
        with suppress(ValueError):
            dates = [datetime.strptime(re.sub(r"\W+", " ", visit), layout) for visit in visits]
            earliest.add(visits[dates.index(min(dates))])
    return earliest
