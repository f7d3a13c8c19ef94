"""The subject, visit and rater that a path spells out. No file is opened, so the folders and nodes
of a Slicer scene are read by the same rules.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from ..comparisons.rows import Origin
from . import vocabulary
from .columns import RATER_COLUMNS, Cells, cell, joined, stated_scan
from .dates import date_layouts

# The folders and then the name, without its ending.
Parts = tuple[str, ...]

_MOST_SHORT_VISITS = 12
_ENDING = re.compile(r"(\.se[gq])*(\.[a-z][a-z0-9]*)?(\.gz)?$", re.I)
_START = re.compile(r"0+m|m[-_ ]?0+|bl|baseline", re.I)
_NUMBERED_NAME = re.compile(r"(\d\d?)[-_ .]+(.+)")


class Owner(NamedTuple):
    subject: str
    visit: str = ""
    rater: str = ""
    origin: Origin = "default"

    def fill(self, cells: Cells) -> tuple[dict[str, str], dict[str, Origin]]:
        """A row's cells with the subject first, and the origins of those that were filled in."""
        if cell(cells, "subject"):
            return {"subject": "", **cells}, {}
        found = {"subject": self.subject}
        if self.visit and not stated_scan("", cells).visit:
            found["visit"] = self.visit
        if self.rater and not cell(cells, *RATER_COLUMNS):
            found["rater"] = self.rater
        origins = dict.fromkeys(found, self.origin)
        if "visit" in found and not self.visit.startswith("ses-"):
            origins["visit"] = "guess"
        return {"subject": "", **cells, **found}, origins


Readings = dict[Parts, tuple[Parts, Owner]]


def stem(name: str) -> str:
    return _ENDING.sub("", name, count=1) or name


def split(path: str) -> Parts:
    *folders, name = re.split(r"[\\/]", path)
    return (*folders, stem(name))


def shared_levels(paths: Sequence[Sequence[str]]) -> int:
    """How many leading parts all the paths have in common."""
    return len(list(takewhile(lambda level: len(set(level)) == 1, zip(*paths, strict=False))))


def repeated_owners(paths: Sequence[Parts], wants_visits: bool = False) -> list[Owner] | None:
    """The owner of each label map, if the paths show that some subject has several.

    ``wants_visits`` says that the user asked about a change, which lets weaker signs count.
    """
    if len(set(paths)) < 2:
        return None
    folders = [path[:-1] for path in paths]
    for tried in (paths, folders) if len(set(folders)) == len(set(paths)) else (paths,):
        found = owners(tried, wants_visits)
        subjects = {owner.subject for owner in found}
        shown = any(owner.visit or owner.rater or owner.origin == "convention" for owner in found)
        shown = shown and not _may_be_individuals(tried, found)
        if len(subjects) < len(set(paths)) and (shown or wants_visits):
            return found
    return None


def _may_be_individuals(paths: Sequence[Parts], found: Sequence[Owner]) -> bool:
    """Whether files are told apart by nothing but a date or an age, as embryo_12weeks is."""
    visits = Counter(subject for subject, _ in {owner[:2] for owner in found})
    if any(map(vocabulary.has_identifier, visits)):
        return False
    if all(date_layouts(path[-1:]) for path in paths):
        return len(visits) == 1
    is_schedule = len(visits) > 1 and max(visits.values()) == len({owner.visit for owner in found})
    return not is_schedule and all(
        vocabulary.SPAN.fullmatch(owner.visit) and owner.visit in path[-1]
        for path, owner in zip(paths, found, strict=True)
    )


def owners(paths: Sequence[Parts], wants_visits: bool = True) -> list[Owner]:
    """The subject is what remains of a path without its visit, its rater and its generic words."""
    distinct = list(dict.fromkeys(paths))
    shared = shared_levels(distinct)
    levels = {path[: k + 1] for path in distinct for k in range(shared, len(path))}
    whole_visits = _numbered_visits({level[-1] for level in levels})
    inner = Counter(level[-1] for level in levels if len(level) > shared + 1)
    short = set(filter(vocabulary.MAYBE_VISIT.fullmatch, inner))
    if wants_visits and any(inner[name] > 1 for name in short):
        whole_visits |= short
    read = {path: _read(path, shared, whole_visits, False) for path in distinct}
    read = _with_short_visits(read, shared, whole_visits)
    subjects = [
        tuple(name for name in kept if not vocabulary.is_generic(name)) or ("subject",)
        for kept, _ in read.values()
    ]
    # Levels that all have in common at the end, such as a tool's output folder, name nobody.
    while len(set(subjects)) > 1 and len({subject[-1:] for subject in subjects}) == 1:
        if vocabulary.BIDS_SUBJECT.fullmatch(subjects[0][-1]):
            break
        subjects = [subject[:-1] for subject in subjects]
    # Nor does the name of one subject's files, if it only says what they show.
    last = {path[-1] for path in distinct} | {subject[-1] for subject in subjects}
    if len(last) == 1 and vocabulary.is_anatomy(last.pop().removesuffix("s")):
        subjects = [subject[:-1] or subject for subject in subjects]
    names = dict(zip(read, shortest([subjects]), strict=True))
    return [read[path][1]._replace(subject=names[path]) for path in paths]


def shortest(spellings: Sequence[Sequence[Parts]]) -> list[str]:
    """As few of the last levels as tell the paths apart, in the first spelling that does."""
    paths = spellings[-1]
    for depth in range(1, max(map(len, paths)) + 1):
        for spelling in spellings:
            names = ["/".join(parts[-depth:]) for parts in spelling]
            if len(set(names)) == len(set(paths)):
                return names
    return ["/".join(parts) for parts in paths]


def _with_short_visits(read: Readings, shared: int, whole_visits: set[str]) -> Readings:
    """T1 or V2 is a visit only beside an identifier, and where it joins a few files."""
    tried = dict(read)
    weak = {path: _read(path, shared, whole_visits, True) for path in read}
    # M1 is more often a mouse than a month, unless the study also has a starting point.
    has_start = any(_START.fullmatch(found.visit) for _, found in weak.values())
    for path, (kept, found) in weak.items():
        is_plausible = not read[path][1].visit and (has_start or "M" not in found.visit)
        if is_plausible and vocabulary.has_identifier("/".join(kept[shared:])):
            tried[path] = kept, found
    visits = Counter(kept for kept, _ in {(kept, owner.visit) for kept, owner in tried.values()})
    joins = len(visits) < len({kept for kept, _ in read.values()})
    return tried if joins and max(visits.values()) <= _MOST_SHORT_VISITS else read


def _read(path: Parts, shared: int, whole_visits: set[str], weakly: bool) -> tuple[Parts, Owner]:
    """The parts that name the subject, and the rest of what the path says."""
    kept, visits, raters = list(path[:shared]), list[str](), list[str]()
    for name in path[shared:]:
        own = [name] if name in whole_visits else vocabulary.VISIT.findall(name)
        if weakly:
            own += vocabulary.MAYBE_VISIT.findall(vocabulary.without(name, *own))
        by = vocabulary.RATER.findall(name)
        generic = sorted(vocabulary.words(name) & vocabulary.GENERIC) if own or by else []
        kept.append(vocabulary.without(name, *own, *by, *generic))
        visits += own
        raters += by
    origin: Origin = "guess"
    for depth, name in enumerate(path):
        # A folder above the whole study may bear a subject's name by chance.
        bids = vocabulary.BIDS_SUBJECT.search(name)
        if bids and (depth >= shared or bids[0] in path[-1] or depth >= len(path) - 3):
            kept, origin = [*kept[:depth], bids[0]], "convention"
            visits = [visit for visit in visits if visit.startswith("ses-")] or visits
            break
    visit, rater = (joined(dict.fromkeys(found)) for found in (visits, raters))
    return tuple(kept), Owner("", visit, rater, origin)


def _numbered_visits(names: set[str]) -> set[str]:
    """Names such as 1_preRT and 2_midRT, in which the number counts visits and not subjects."""
    found = [
        m for m in map(_NUMBERED_NAME.fullmatch, names) if m and vocabulary.VISIT.fullmatch(m[2])
    ]
    one_to_one = len({m[1] for m in found}) == len({m[2] for m in found}) == len(found) > 1
    return {m[0] for m in found} if one_to_one else set()
