"""From the files, folders and manifests that a user names to a study's files. None goes untold."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from ...base.atomic import PathLike
from ...base.errors import WESDError
from ...base.names import name_key
from ...base.note import Note
from ...base.wording import counted
from ...comparisons.rows import Entry
from ..columns import STRUCTURE_COLUMNS, VISIT_COLUMN, plain, stated_scan
from ..index import CohortIndex
from ..observation import positions_by
from ..paths import shared_levels
from .files import InputFile, NotOneStructure, Skipped
from .folders import walk, without_dicom_images
from .layout import identified
from .manifest import ENDINGS, read_manifest
from .pattern import Pattern
from .request import Request

Value = TypeVar("Value")

_SKIPPED_EXAMPLES = 3


@dataclass(frozen=True)
class Inputs:
    files: list[InputFile]
    skipped: list[Skipped]
    notes: list[Note]

    @cached_property
    def index(self) -> CohortIndex:
        """Who is who before anything is read: an observation for each of ``files``."""
        names = (file.structure or "+".join(file.segments) or "all" for file in self.files)
        pairs = zip(self.files, names, strict=True)
        return CohortIndex([f.describe(Entry(name, source=str(f.path))) for f, name in pairs])


class Gathered:
    """Everything under the inputs. ``outputs`` are the folders that this run writes to."""

    def __init__(
        self, inputs: Iterable[PathLike], request: Request, outputs: Collection[Path] = ()
    ) -> None:
        self._request, self._outputs = request, {path.resolve() for path in outputs}
        self.manifests: list[Path] = []
        self.folders: list[Path] = []
        self._skipped: list[Skipped] = []
        self._notes: list[Note] = []
        found: list[InputFile] = []
        for path in map(Path, inputs):
            rows = [InputFile(path)]
            if path.suffix.lower() in ENDINGS and not path.is_dir():
                rows, skipped, notes = read_manifest(path, request.encoding)
                self.manifests.append(path.absolute())
                self._skipped += skipped
                self._notes += notes
            found += (file for row in rows for file in self._files(row))
        found = self._without_repeats(found)
        # As when a shell expands *.dcm. A file that a manifest lists keeps its row.
        if len(found) > 1 and not self.manifests:
            found, images = without_dicom_images(found)
            self._skipped += images
        if not found:
            told = " ".join(["There are no label maps in the input.", *_summary(self._skipped)])
            raise WESDError(f"{told} Give files, a folder or a manifest.")
        self._found = _with_visit(self._by_pattern(found), request.visit)
        self.inputs = self._identified(frozenset())

    def run(self, work: Callable[[Inputs], Value]) -> Value:
        """Do the work, and start again if a file that was taken for one structure holds several."""
        label_maps: frozenset[str] = frozenset()
        while True:
            try:
                return work(self.inputs)
            except NotOneStructure as found:
                label_maps |= set(found.args)
                self.inputs = self._identified(label_maps)

    def _files(self, row: InputFile) -> list[InputFile]:
        reading = replace(self._request.reading, **row.reading.keywords())
        file = replace(row, path=row.path.absolute(), reading=reading)
        if row.reading.stack or not os.path.isdir(file.path):
            return [file]
        self.folders.append(file.path)
        found = list(walk(file, self._request.each_file, self._outputs))
        images, skipped = without_dicom_images(
            sorted((one for one in found if isinstance(one, InputFile)), key=lambda f: f.path)
        )
        self._skipped += sorted([*skipped, *(one for one in found if isinstance(one, Skipped))])
        if row.extra and not images:
            return [replace(file, error=f"{file.path} holds no label map. Check the folder.")]
        return images

    def _without_repeats(self, files: list[InputFile]) -> list[InputFile]:
        distinct: dict[object, InputFile] = {}
        for file in files:
            cells = frozenset(file.extra.items())
            key = os.path.abspath(file.path), file.segments, repr(file.reading), cells
            if distinct.setdefault(key, file) is not file:
                self._skipped.append(Skipped(str(file.path), "given twice, and read once"))
        return list(distinct.values())

    def _by_pattern(self, files: list[InputFile]) -> list[InputFile]:
        if self._request.pattern is None:
            return files
        pattern, kept, unclear = Pattern(self._request.pattern), [], []
        folders = {*self.folders, *(file.path.parent for file in files)}
        above = shared_levels([Path(os.path.abspath(folder)).parts for folder in folders])
        for file in files:
            readings = pattern.readings(file.path, above)
            if not readings:
                self._skipped.append(Skipped(str(file.path), "does not fit the pattern"))
                continue
            stated = {plain(column) for column, value in file.extra.items() if value}
            cells = {key: value for key, value in readings[0].items() if plain(key) not in stated}
            kept.append(replace(file, extra=file.extra | cells))
            if readings[1:]:
                unclear.append((file.path.name, readings[0]))
        if not kept:
            raise WESDError(
                f"No file fits the pattern {self._request.pattern!r}. It must match the end of a "
                f"path such as {files[0].path.as_posix()}."
            )
        for name, cells in unclear[:1]:
            taken = ", ".join(f"{column} {value!r}" for column, value in cells.items())
            text = (
                f"The pattern can split {counted(len(unclear), 'path')} in more than one way. "
                f"{name} is read as {taken}. To settle it, say what a column may hold, as in "
                "{subject:p_[0-9]+}."
            )
            self._notes.append(Note(text, "pattern_unclear", "doubt"))
        return kept

    def _identified(self, label_maps: frozenset[str]) -> Inputs:
        request = self._request
        files, notes = identified(self._found, request, label_maps)
        files, unchosen = _chosen(files, request.named_segments if request.segments else ())
        skipped = self._skipped + unchosen
        return Inputs(files, skipped, [*notes, *self._notes, *_summary(skipped)])


def _with_visit(files: list[InputFile], column: str | None) -> list[InputFile]:
    """Record the column that the user calls the visit, so that saved spectra know it too."""
    if column is None:
        return files
    known = dict.fromkeys(key for file in files for key in file.extra)
    if plain(column) not in map(plain, known):
        remedy = f"Use one of {', '.join(known)}." if known else "Give a manifest that has it."
        raise WESDError(f"There is no column {column!r} to take visits from. {remedy}")
    return [replace(file, extra=file.extra | {VISIT_COLUMN: column}) for file in files]


def _chosen(
    files: list[InputFile], segments: tuple[str, ...]
) -> tuple[list[InputFile], list[Skipped]]:
    """Apply the chosen segments. Among files of one structure each, a name chooses a file."""
    names = {name_key(segment): segment for segment in segments if not segment.isdecimal()}
    labels = tuple(segment for segment in segments if segment.isdecimal())
    as_files = names.keys() & {name_key(file.structure) for file in files if not file.segments}
    if not as_files:
        return [replace(file, segments=file.segments or segments) for file in files], []
    in_maps = tuple(segment for segment in segments if name_key(segment) not in as_files)
    chosen, skipped = [file for file in files if file.segments], []
    free = [file for file in files if not file.segments]
    for positions in positions_by(
        [stated_scan(f.extra["subject"], f.extra) for f in free]
    ).values():
        own = [free[k] for k in positions]
        present = {name_key(file.structure) for file in own}
        lacking = tuple(name for key, name in names.items() if key not in present)
        for file in own:
            if name_key(file.structure) in names:
                wanted: tuple[str, ...] = (file.structure,)
            else:
                wanted = labels if file.structure else tuple(dict.fromkeys(in_maps + lacking))
            if wanted:
                chosen.append(replace(file, segments=wanted))
            else:
                skipped.append(Skipped(str(file.path), "not a chosen segment"))
        if lacking and "" not in present:
            chosen.append(_without_file(own[0], lacking))
    return chosen, skipped


def _without_file(neighbour: InputFile, segments: tuple[str, ...]) -> InputFile:
    own = (*STRUCTURE_COLUMNS, "name")
    extra = {key: "" if plain(key) in own else value for key, value in neighbour.extra.items()}
    origins = {key: origin for key, origin in neighbour.origins.items() if key != "structure"}
    reason = "This subject has no file of that name."
    return InputFile(neighbour.path.parent, segments, extra=extra, origins=origins, error=reason)


def _summary(skipped: Sequence[Skipped]) -> list[Note]:
    notes = []
    for reason, own in positions_by([one.reason for one in skipped]).items():
        names = [Path(skipped[k].path).name for k in own[:_SKIPPED_EXAMPLES]]
        examples = ", ".join(names) + (", ..." if own[_SKIPPED_EXAMPLES:] else "")
        notes.append(Note(f"Skipped {len(own)} ({reason}): {examples}", "skipped"))
    return notes
