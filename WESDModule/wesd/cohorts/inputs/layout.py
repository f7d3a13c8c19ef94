"""The subject, visit and structure of each file, where a manifest does not state them.

A file is a subject, unless the names show that there is a file for each structure. Whatever is
read from names in this way is reported in a note.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .. import vocabulary
from ..observation import STRUCTURE_COLUMNS, cell, shared_levels, stated_scan
from .files import Item, stem

Parts = tuple[str, ...]

_PERSON_COLUMNS = [
    f"{word}{end}" for word in ("participant", "patient", "subj", "case") for end in ("id", "")
]


@dataclass(frozen=True)
class Hints:
    """What the user asked for, and ``label_maps``: names that proved not to be one structure."""

    each_file: str | None = None
    segments: Sequence[str] = ()
    reference: str | None = None
    wants_visits: bool = False
    label_maps: frozenset[str] = frozenset()


def identified(items: Sequence[Item], hints: Hints) -> tuple[list[Item], list[str]]:
    """The items, each with a subject, and the notes."""
    items = _with_stated_structures(items)
    plain = [
        _placed(item, subject)
        for item, subject in zip(items, _file_subjects([i.path for i in items]), strict=True)
    ]
    if hints.each_file == "subject":
        return plain, []
    items, notes = _with_people(items)
    found, own_notes = _from_paths(items, hints)
    found = [
        new if new.extra.get("subject") else old for new, old in zip(found, plain, strict=True)
    ]
    # A reference that is a file shows that files are meant as subjects.
    if hints.reference in _subjects(plain) - _subjects(found) and hints.each_file != "structure":
        return plain, []
    return found, notes + own_notes


def _from_paths(items: Sequence[Item], hints: Hints) -> tuple[list[Item], list[str]]:
    paths = [_parts(item.path) for item in items]
    by_folder = {path[-2] for path in paths}
    if len(by_folder) > 1 and all(map(vocabulary.is_anatomy, by_folder)):
        # A folder for each structure, with a file for each subject.
        paths = [(*path[:-2], path[-1], path[-2]) for path in paths]
    owners = _owners([path[:-1] for path in paths])
    placed = [_placed(item, *owner) for item, owner in zip(items, owners, strict=True)]
    stems = [_own_part(path, item) for path, item in zip(paths, placed, strict=True)]
    names = [cell(item.extra, "name") or "" for item in items]
    if not (shown := _structures(placed, names, hints)):
        names, shown = stems, _structures(placed, stems, hints)
    held = {i.extra["subject"] for i, name in zip(placed, names, strict=True) if name in shown}
    if not held:
        return _label_maps(items, placed, stems, hints)
    found = [
        item
        if new.extra["subject"] not in held
        else new
        if item.structure or not name or name in hints.label_maps or _is_doubtful(name, shown)
        else replace(new, structure=name, guessed=hints.each_file is None)
        for item, new, name in zip(items, placed, names, strict=True)
    ]
    first = next((item for item in found if item.guessed), None)
    return found, [
        f"Each file is taken for one structure: {item.path.name} is {item.structure!r} of subject "
        f"{item.extra['subject']!r}. If each is a subject, say --each-file subject."
        for item in filter(None, [first])
    ]


def _label_maps(
    items: Sequence[Item], placed: list[Item], stems: Sequence[str], hints: Hints
) -> tuple[list[Item], list[str]]:
    """No file is one structure, but folders may still be subjects or visits."""
    if all(item.extra.get("subject") for item in items):
        return list(items), []
    if hints.wants_visits:
        owners = _owners([_parts(item.path) for item in items])
        dated = [_placed(item, *owner) for item, owner in zip(items, owners, strict=True)]
        if len(_subjects(dated)) < len(dated):
            return dated, [
                f"Subjects and visits are read from the paths, as {', '.join(owners[0])} from "
                f"{items[0].path}. A manifest can state them."
            ]
    if hints.reference in _subjects(placed) - set(stems):
        return placed, []
    organs = {frozenset(vocabulary.words(name) & vocabulary.ORGANS) for name in stems} - {
        frozenset()
    }
    repeated = [
        n for n, count in Counter(stems).items() if count > 1 and not vocabulary.is_generic(n)
    ]
    doubt = (
        "Each file is taken for a subject, so equal labels count as one structure. If each is a "
        "structure, say --each-file structure, or list file, subject and structure in a manifest."
    )
    return list(items), [doubt] * (not hints.label_maps and (len(organs) > 1 or len(repeated) > 1))


def _structures(items: Sequence[Item], names: Sequence[str], hints: Hints) -> set[str]:
    """The names that show a file to be one structure."""
    subjects: dict[str, set[str]] = {}
    files = Counter(name for name, _ in set(zip(names, (i.path for i in items), strict=True)))
    for item, name in zip(items, names, strict=True):
        if name and name not in hints.label_maps:
            subjects.setdefault(name, set()).add(item.extra["subject"])
    if hints.each_file == "structure":
        return set(subjects)
    asked = {segment.casefold() for segment in hints.segments if not segment.isdecimal()}
    recurring = {name for name, owners in subjects.items() if len(owners) > 1}
    anatomy = set(filter(vocabulary.is_anatomy, subjects))
    shown = {name for name in subjects if name.casefold() in asked}
    shown |= {name for name in anatomy if len(anatomy) > 1 or files[name] > 1}
    # Other names that recur may be people's, so one label map among them ends that guess.
    if shown or not hints.label_maps:
        others = {
            n for n in recurring if not vocabulary.is_generic(n) and not vocabulary.is_numbered(n)
        }
        shown |= others if shown or len(others) > 1 else set()
    return shown


def _is_doubtful(name: str, shown: set[str]) -> bool:
    return name not in shown and vocabulary.is_generic(name)


def _with_stated_structures(items: Sequence[Item]) -> list[Item]:
    """From a structure column, or from the one name by which a manifest asks for a file."""
    asked: dict[Path, set[Parts]] = {}
    for item in items:
        asked.setdefault(item.path, set()).add(item.segments)

    def structure(item: Item) -> str:
        segment = item.segments[0] if item.segments and len(asked[item.path]) == 1 else ""
        is_name = any(map(str.isalpha, segment)) and not set(segment) & set("+,;")
        return segment if is_name else cell(item.extra, *STRUCTURE_COLUMNS) or ""

    return [replace(item, structure=structure(item)) for item in items]


def _with_people(items: Sequence[Item]) -> tuple[list[Item], list[str]]:
    """A column such as patient stands for subject where it joins files."""
    people = ["" if "subject" in i.extra else cell(i.extra, *_PERSON_COLUMNS) or "" for i in items]
    files = {(person, item.path) for person, item in zip(people, items, strict=True) if person}
    if len(files) == len({person for person, _ in files}):
        return list(items), []
    note = "The manifest has no column 'subject', so its patients or cases are the subjects."
    return [_placed(item, person) for item, person in zip(items, people, strict=True)], [note]


def _placed(item: Item, subject: str, visit: str = "") -> Item:
    if item.extra.get("subject"):
        return replace(item, extra={"subject": ""} | item.extra)
    found = {"visit": visit} if visit and not stated_scan("", item.extra).visit else {}
    return replace(item, extra={"subject": ""} | item.extra | {"subject": subject} | found)


def _subjects(items: Sequence[Item]) -> set[str]:
    return {item.extra["subject"] for item in items}


def _parts(path: Path) -> Parts:
    *folders, name = Path(os.path.abspath(path)).parts
    return ("", *folders, stem(name))


def _own_part(path: Parts, item: Item) -> str:
    """A file's name without its subject and visit."""
    scan = stated_scan(item.extra["subject"], item.extra)
    name = vocabulary.without(path[-1], *scan.subject.split("/"), scan.visit, scan.variant)
    return vocabulary.without(name, *vocabulary.VISIT.findall(name))


def _owners(paths: Sequence[Parts]) -> list[tuple[str, str]]:
    """The subject and the visit that each path spells out."""
    distinct = list(dict.fromkeys(paths))
    shared = shared_levels(distinct)
    under = Counter(
        prefix[-1]
        for prefix in {path[: k + 1] for path in distinct for k in range(shared + 1, len(path))}
    )
    numbered = any(n > 1 and vocabulary.MAYBE_VISIT.fullmatch(name) for name, n in under.items())
    subjects, visits = {}, {}
    for path in distinct:
        kept = list(path[:shared])
        found: list[str] = []
        for depth, name in enumerate(path[shared:]):
            whole = numbered and depth and vocabulary.MAYBE_VISIT.fullmatch(name)
            found += (own := [name] if whole else vocabulary.VISIT.findall(name))
            kept.append(vocabulary.without(name, *own))
        subjects[path] = tuple(name for name in kept if not vocabulary.is_generic(name)) or (
            "subject",
        )
        visits[path] = ", ".join(dict.fromkeys(found))
    # Levels that all have in common at the end, such as a tool's output folder, name nobody.
    while len(set(subjects.values())) > 1 and len({s[-1:] for s in subjects.values()}) == 1:
        subjects = {path: subject[:-1] for path, subject in subjects.items()}
    names = _shortest([list(subjects.values())])
    owners = {path: (name, visits[path]) for path, name in zip(distinct, names, strict=True)}
    return [owners[path] for path in paths]


def _file_subjects(paths: Sequence[Path]) -> list[str]:
    whole = [Path(os.path.abspath(path)).parts for path in paths]
    return _shortest([[(*parts[:-1], stem(parts[-1])) for parts in whole], whole])


def _shortest(spellings: Sequence[Sequence[Parts]]) -> list[str]:
    """As few of the last levels as tell the paths apart, in the first spelling that does."""
    paths = spellings[-1]
    for depth in range(1, max(map(len, paths)) + 1):
        for spelling in spellings:
            names = ["/".join(parts[-depth:]) for parts in spelling]
            if len(set(names)) == len(set(paths)):
                return names
    return ["/".join(parts) for parts in paths]
