"""Whole segmentations, for the analyses that need a scan's masks and not only its spectra."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import WESDError
from ..base.note import Note
from ..cohorts.inputs.files import InputFile, NotOneStructure, shapes_in
from ..cohorts.inputs.gathering import Gathered, Inputs
from ..cohorts.inputs.request import Request
from ..cohorts.observation import positions_by
from ..cohorts.study_files import is_saved, load_study
from ..reading import read
from ..reading.options import Options, is_path
from ..shapes.shape import Absent, Shape


@dataclass(frozen=True)
class Segmentation:
    """All that is drawn on one scan: files that are yet to be read, or shapes in memory."""

    files: Sequence[InputFile] = ()
    held: Sequence[Shape] = ()

    def shapes(self) -> list[Shape]:
        try:
            return [*self.held, *(shape for file in self.files for shape in shapes_in(file))]
        except NotOneStructure as found:
            raise WESDError(
                f"A file that was taken for the one structure {found.args[0]!r} holds several. "
                "Say what the files are with --pattern or --each-file."
            ) from None


def one_segmentation(given: Any, request: Request) -> Segmentation:
    """From a file, an image in memory, a Shape or a list of Shapes."""
    if is_path(given):
        return Segmentation([InputFile(Path(given).absolute(), reading=request.reading)])
    shapes = [given] if isinstance(given, Shape) else given
    if isinstance(shapes, list | tuple) and all(isinstance(shape, Shape) for shape in shapes):
        return Segmentation(held=list(shapes))
    try:
        return Segmentation(held=read(given, **request.reading.keywords()))
    except Absent:
        return Segmentation()


def study_inputs(paths: Sequence[Path], request: Request, others: Collection[Path] = ()) -> Inputs:
    """The files under these inputs, or those of a finished study. ``others`` are passed over."""
    if missing := [path for path in paths if not os.path.lexists(path)]:
        raise WESDError(f"Cannot read {missing[0]}: there is no such file. Correct the path.")
    if any(map(is_saved, paths)):
        if paths[1:]:
            raise WESDError("Give one batch's folder alone, or else the label maps themselves.")
        return _of_study(paths[0], request)

    def tried(inputs: Inputs) -> Inputs:
        # A file of each guessed structure is read now, since a wrong guess regroups them all.
        for file in {file.structure: file for file in inputs.files if file.guessed}.values():
            shapes_in(file)
        return inputs

    # The segments are chosen later, because one that a scan lacks is a finding here.
    return Gathered(paths, replace(request, segments=(), sides=request.segments), others).run(tried)


def segmentations(inputs: Inputs) -> dict[int, Segmentation]:
    """Each scan's files, by the position of its first one."""
    scans = positions_by([observation.scan for observation in inputs.index.observations])
    # A table of names is for label maps. It would give every structure's file the name of label 1.
    files = [
        replace(file, reading=replace(file.reading, names=None))
        if file.structure and not file.segments
        else file
        for file in inputs.files
    ]
    return {own[0]: Segmentation([files[k] for k in own]) for own in scans.values()}


def _of_study(path: Path, request: Request) -> Inputs:
    """The files that a batch read, with the segments that it took from each."""
    entries, _, run = load_study(path)
    files = []
    for own in positions_by([(entry.source, *entry.extra.items()) for entry in entries]).values():
        first = entries[own[0]]
        names = tuple(dict.fromkeys(entries[k].name for k in own if entries[k].name))
        reading = dict(run.reading_by_file.get(first.source, run.reading))
        reading |= {
            key: str(run.locate(reading[key]))
            for key in ("names", "like")
            if isinstance(reading.get(key), str)
        }
        is_named = len(names) == 1 and not names[0].isdecimal() and "+" not in names[0]
        files.append(
            InputFile(
                run.locate(first.source),
                names,
                Options(**reading | request.reading.keywords()),
                first.extra,
                first.origins,
                first.line,
                names[0] if is_named else "",
            )
        )
    text = f"The masks of the study {path} are read again, as they are now."
    return Inputs(files, [], [Note(text, "masks_read_again", "info"), *run.notes])
