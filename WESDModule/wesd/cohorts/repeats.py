"""Names that count as different subjects, although they may be one subject's repeated scans."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import median

from . import vocabulary
from .observation import positions_by
from .paths import Parts, repeated_owners, shared_levels

# More files than this with one beginning are a site or a group, and not one subject's.
_MOST_REPEATS = 10
# Where a word ends: before a separator, within camel case, or before a last number or letters.
_WORD_END = re.compile(
    r"(?<=[^\W_])(?=[\W_]|$)|(?<=[a-z\d])(?=[A-Z][a-z])"
    r"|(?<=[^\W\d_])(?=\d+(?![^\W_]))|(?<=\d)(?=[a-z]\d*(?![^\W_]))"
)
_BEFORE_VISIT_NUMBER = re.compile(r"[-_ ][vt]$", re.I)
_YEAR = re.compile(r"^(19|20)\d\d$|^\d\d?\D{1,11}\d{0,2}\D?(19|20)\d\d$")


def possible_repeats(paths: Mapping[str, Parts]) -> list[list[str]]:
    """The sets of subjects whose paths share something that could identify one person."""
    subjects = list(paths)
    sets = _alike(list(paths.values())) if subjects[1:] else []
    return [[subjects[k] for k in own] for own in sets]


def _alike(paths: Sequence[Parts]) -> list[list[int]]:
    # Names that only a question about a change would join, or that an older release kept apart.
    found = repeated_owners(paths, wants_visits=True)
    if found and any(owner.visit or owner.rater or owner.origin == "convention" for owner in found):
        return _shared([owner.subject for owner in found])
    # A name that all share, such as seg, leaves it to the folders to say whose a file is.
    while len({path[-1] for path in paths}) == 1 and min(map(len, paths)) > 1:
        paths = [path[:-1] for path in paths]
    # As first/p1 and second/p1, or anna/2019 and anna/2020.
    owners = [path[-2:][0 if _may_be_time(path[-1]) else -1] for path in paths]
    sets = _shared([name if vocabulary.has_identifier(name) else "" for name in owners])
    if _are_few(sets) and len(sets[0]) < len(paths):
        return sets
    shared = shared_levels(paths)
    return _by_beginning(["/".join(path[shared:]) for path in paths])


def possible_visits(subjects: Mapping[Parts, str]) -> list[list[str]]:
    """The sets of guessed subjects that may be one, at visits whose names were not recognised.

    ``subjects`` holds the subject that was read from each path.
    """
    names, shared = set(subjects.values()), shared_levels(list(subjects))
    found: dict[object, set[str]] = {}
    for path, subject in subjects.items():
        # As p1_relapse beside p1_pre and p1_post.
        for end in re.finditer(r"[-_ .]", subject):
            if (start := subject[: end.start()]) in names:
                found.setdefault(start, {start}).add(subject)
        # As p1/relapse/liver beside p1/pre/liver.
        for depth in range(shared, len(path) - 2):
            folder, inner = path[depth : depth + 2]
            is_person = vocabulary.has_identifier(folder) and not any(
                kind.search(folder) for kind in (vocabulary.VISIT, vocabulary.RATER)
            )
            is_visit = _may_be_time(inner) or vocabulary.VISIT.search(inner)
            if is_person and (is_visit or not vocabulary.has_identifier(inner)):
                found.setdefault(path[: depth + 1], set()).add(subject)
    return [sorted(own) for own in found.values() if 1 < len(own) <= _MOST_REPEATS]


def _by_beginning(names: Sequence[str]) -> list[list[int]]:
    """The sets of names that begin with the same words, where those may be a person's."""
    cuts = [[end.start() for end in _WORD_END.finditer(name)] for name in names]
    sharing: dict[str, list[int]] = {}
    for position, (name, own) in enumerate(zip(names, cuts, strict=True)):
        for cut in own:
            sharing.setdefault(name[:cut], []).append(position)
    common = max((key for key, own in sharing.items() if len(own) == len(names)), default="")
    longest = [
        max((name[:cut] for cut in own if len(sharing[name[:cut]]) > 1), default="")
        for name, own in zip(names, cuts, strict=True)
    ]
    sets = {key: sharing[key] for key in longest if len(key) > len(common)}
    if not _are_few(sets.values()):
        return []
    endings = Counter(name[cut:] for name, own in zip(names, cuts, strict=True) for cut in own)
    alone = longest.count(common)
    people = len(sets) + alone

    def may_be_a_person(beginning: str, own: Sequence[int]) -> bool:
        if vocabulary.identifiers(beginning) != vocabulary.identifiers(common):
            return True
        # People outnumber their scans, unlike groups their members. A few names that begin alike
        # may do so by chance, unless one ends as the others' do, as anna_1 beside ben_1.
        recurs = any(2 * endings[names[k][len(beginning) :]] >= people for k in own)
        is_usual = people > len(own) and (recurs or 2 * alone < len(names))
        return is_usual or bool(_BEFORE_VISIT_NUMBER.search(beginning))

    return [own for beginning, own in sets.items() if may_be_a_person(beginning, own)]


def _shared(keys: Sequence[str]) -> list[list[int]]:
    return [own for key, own in positions_by(keys).items() if key and own[1:]]


def _are_few(sets: Iterable[Sequence[int]]) -> bool:
    return 0 < median([*map(len, sets)] or [0]) <= _MOST_REPEATS


def _may_be_time(name: str) -> bool:
    return bool(vocabulary.MAYBE_VISIT.fullmatch(name) or _YEAR.search(name))
