"""The subject, visit and structure of each file, where a manifest or a pattern does not state them.

A file is a subject, unless the names show that a subject has several: one for each structure, or
for each visit or rater. Whatever is guessed from names in this way is reported in a note.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...base.names import name_key
from ...base.note import Note, Severity
from .. import vocabulary
from ..columns import STRUCTURE_COLUMNS, cell, joined, plain, stated_scan
from ..paths import Owner, Parts, owners, repeated_owners, shortest, stem
from .files import InputFile
from .request import Request

Files = list[InputFile]

_IDENTIFIERS = ("id", "no", "nr", "number", "code", "name")
_PERSON_COLUMNS = [
    *(
        word + end
        for word in ("participant", "patient", "subj", "person", "individual", "donor", "case")
        for end in (*_IDENTIFIERS, "")
    ),
    # Alone, these may name a species or a therapy.
    *(word + end for word in ("subject", "pat", "pt", "animal", "mouse") for end in _IDENTIFIERS),
    *("mrn", "pid", "rid", "eid", "pseudonym"),
]


def identified(
    files: Files, request: Request, label_maps: frozenset[str]
) -> tuple[Files, list[Note]]:
    """The files, each with a subject. ``label_maps`` are names that hold several structures."""
    files = _with_stated_structures(files)
    whole = [Path(os.path.abspath(file.path)).parts for file in files]
    paths = [("", *parts[:-1], stem(parts[-1])) for parts in whole]
    names = shortest([[path[1:] for path in paths], whole])
    stated = _owned(files, [Owner(name, origin="stated") for name in names])
    if request.each_file == "subject":
        return stated, []
    files, notes, are_people = _with_people(files)
    found, guesses = _from_paths(files, paths, request, label_maps, are_people)
    found = _owned(
        found, [Owner(name, origin="stated" if are_people else "default") for name in names]
    )
    # A reference that is a file shows that files are meant as subjects.
    if request.reference in _subjects(stated) - _subjects(found) and not request.each_file:
        return stated, []
    return found, notes + guesses


def _from_paths(
    files: Files, paths: list[Parts], request: Request, label_maps: frozenset[str], are_people: bool
) -> tuple[Files, list[Note]]:
    by_folder, turned = {path[-2] for path in paths}, paths
    if len(by_folder) > 1 and all(map(vocabulary.is_anatomy, by_folder)):
        # A folder for each structure, with a file for each subject.
        turned = [(*path[:-2], path[-1], path[-2]) for path in paths]
    visits = _visits_in({path[-1] for path in turned})
    placed = _owned(files, owners([(*p[:-1], *_entities(p[-1], visits[p[-1]])) for p in turned]))
    stems = [_own_part(p[-1], visits[p[-1]], f) for p, f in zip(turned, placed, strict=True)]
    names = [cell(file.extra, "name") for file in files]
    if not (shown := _structures(placed, names, request, label_maps)):
        names, shown = stems, _structures(placed, stems, request, label_maps)
    held = {f.extra["subject"] for f, name in zip(placed, names, strict=True) if name in shown}
    if not held:
        if are_people or all(file.extra.get("subject") for file in files):
            return files, []
        return _label_maps(files, paths, stems, request, label_maps)
    found = []
    for file, new, name in zip(files, placed, names, strict=True):
        is_unclear = name not in shown and vocabulary.is_generic(name)
        if new.extra["subject"] not in held:
            found.append(file)
        elif file.structure or not name or name in label_maps or is_unclear:
            found.append(new)
        else:
            origins = new.origins | ({} if request.each_file else {"structure": "guess"})
            found.append(replace(new, structure=name, origins=origins))  # type: ignore[arg-type]
    for file in found:
        if file.guessed:
            text = (
                f"Each file is taken for one structure: {file.path.name} is {file.structure!r} of "
                f"subject {file.extra['subject']!r}. If each is a subject, say --each-file subject."
            )
            return found, [Note(text, "structures_from_names", "info")]
    return found, []


def _label_maps(
    files: Files, paths: list[Parts], stems: list[str], request: Request, label_maps: frozenset[str]
) -> tuple[Files, list[Note]]:
    """No file is one structure, but the names may still show subjects, visits and raters."""
    if repeated := repeated_owners(paths, request.wants_visits):
        named = zip(Owner._fields[:3], repeated[0], strict=False)
        taken = joined(f"{part} {value!r}" for part, value in named if value)
        text = (
            f"Who is who is read from the paths: {'/'.join(paths[0][-3:])} is {taken}. If that is "
            "wrong, use --pattern or a manifest, or say --each-file subject."
        )
        if all(owner.origin == "convention" for owner in repeated):
            return _owned(files, repeated), []
        is_weak = any(vocabulary.MAYBE_VISIT.fullmatch(owner.visit) for owner in repeated)
        severity: Severity = "doubt" if is_weak and not request.wants_visits else "info"
        return _owned(files, repeated), [Note(text, "subjects_from_names", severity)]
    folders = [path[:-1] for path in paths]
    for found in ([Owner(name, origin="guess") for name in shortest([folders])], owners(folders)):
        if request.reference in {owner.subject for owner in found} - set(stems):
            return _owned(files, found), []
    organs = {vocabulary.words(name) & vocabulary.ORGANS for name in stems} - {frozenset()}
    counts = Counter(name for name in stems if not vocabulary.is_generic(name))
    recurring = [name for name, n in counts.items() if n > 1 and not vocabulary.is_numbered(name)]
    if label_maps or (len(organs) < 2 and len(recurring) < 2):
        return files, []
    text = (
        "Each file is taken for a subject, so equal labels count as one structure. If each is a "
        "structure, say --each-file structure, or give a --pattern such as {subject}_{structure}."
    )
    return files, [Note(text, "structures_unclear", "doubt")]


def _structures(
    files: Files, names: Sequence[str], request: Request, label_maps: frozenset[str]
) -> set[str]:
    """The names that show a file to be one structure."""
    subjects: dict[str, set[str]] = {}
    counts = Counter(name for name, _ in set(zip(names, (f.path for f in files), strict=True)))
    for file, name in zip(files, names, strict=True):
        if name and name not in label_maps:
            subjects.setdefault(name, set()).add(file.extra["subject"])
    if request.each_file == "structure":
        return set(subjects)
    asked = {name_key(segment) for segment in request.named_segments if not segment.isdecimal()}
    recurring = {name for name, own in subjects.items() if len(own) > 1}
    anatomy = set(filter(vocabulary.is_anatomy, subjects))
    shown = {name for name in subjects if name_key(name) in asked}
    shown |= {name for name in anatomy if len(anatomy) > 1 or counts[name] > 1}
    # Other names that recur may be people's, so one label map among them ends that guess.
    if shown or not label_maps:
        others = {
            n for n in recurring if not (vocabulary.is_generic(n) or vocabulary.is_numbered(n))
        }
        shown |= others if shown or len(others) > 1 else set()
    return shown


def _with_stated_structures(files: Files) -> Files:
    """From a structure column, or from the one name by which a manifest asks for a file."""
    asked: dict[Path, set[Parts]] = {}
    for file in files:
        asked.setdefault(file.path, set()).add(file.segments)

    def structure(file: InputFile) -> str:
        segment = file.segments[0] if file.segments and len(asked[file.path]) == 1 else ""
        is_name = any(map(str.isalpha, segment)) and not set(segment) & set("+,;")
        return segment if is_name else cell(file.extra, *STRUCTURE_COLUMNS)

    return [replace(file, structure=structure(file)) for file in files]


def _with_people(files: Files) -> tuple[Files, list[Note], bool]:
    """A column such as patient stands for subject where it joins files.

    Where it joins none, it states that every file is another person, and the last value is true.
    """
    titles = {plain(key): key for file in files for key in file.extra}
    are_people = False
    for column in (own for own in (*_PERSON_COLUMNS, "id") if own in titles):
        people = ["" if "subject" in f.extra else cell(f.extra, column) for f in files]
        pairs = {(person, file.path) for person, file in zip(people, files, strict=True) if person}
        if len(pairs) > len({person for person, _ in pairs}):
            text = f"The manifest has no column 'subject', so {titles[column]!r} stands for it."
            found = _owned(files, [Owner(person, origin="stated") for person in people])
            return found, [Note(text, "subjects_from_column", "info")], False
        # An ID may as well number the rows.
        are_people |= all(people) and column != "id"
    return files, [], are_people


def _owned(files: Files, found: Sequence[Owner]) -> Files:
    filled = (owner.fill(file.extra) for file, owner in zip(files, found, strict=True))
    return [
        replace(file, extra=extra, origins=file.origins | origins)
        for file, (extra, origins) in zip(files, filled, strict=True)
    ]


def _subjects(files: Files) -> set[str]:
    return {file.extra["subject"] for file in files}


def _visits_in(names: set[str]) -> dict[str, list[str]]:
    """A bare word is a visit only if the rest of a name recurs, unlike that of post_cingulate."""
    visits = {name: vocabulary.VISIT.findall(name) for name in names}
    recurs = len({vocabulary.without(name, *own) for name, own in visits.items()}) < len(names)
    is_everywhere = all(visits.values())
    return {
        name: [visit for visit in own if recurs or is_everywhere or not visit.isalpha()]
        for name, own in visits.items()
    }


def _entities(name: str, visits: list[str]) -> Parts:
    """The subject, visit and rater in the name of a structure's file, as if they were a folder."""
    subjects, raters = vocabulary.BIDS_SUBJECT.findall(name), vocabulary.RATER.findall(name)
    found = "_".join([*subjects, *visits, *raters])
    return (found,) if found else ()


def _own_part(name: str, visits: list[str], file: InputFile) -> str:
    """A file's name without its subject, visit and rater."""
    scan = stated_scan(file.extra["subject"], file.extra)
    name = vocabulary.without(name, *scan.subject.split("/"), scan.visit, scan.variant)
    return vocabulary.without(name, *visits)
