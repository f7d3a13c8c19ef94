"""The label maps under a folder, and a reason for everything else that is there."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...reading import dicom_image_series, format_of, is_companion, unfetched
from ..study_files import is_batch_output, is_ours
from .files import InputFile, Skipped
from .manifest import ENDINGS

# Formats that hold one slice, so that a stack of them can only be their folder.
_ONE_SLICE = (".png", ".bmp", ".jpg", ".jpeg")
_STACK_OF = {"slice": "slices", "frame": "time"}


def walk(
    file: InputFile, each_file: str | None, outputs: Collection[Path]
) -> Iterator[InputFile | Skipped]:
    """A copy of ``file`` for each image under its path. ``outputs`` are this run's own folders."""
    waiting, seen = [file.path], set(outputs)
    linked: list[Path] = []
    # Links last, so that a folder that is reached both ways keeps its own name.
    while waiting or linked:
        folder = (waiting or linked).pop()
        if (real := folder.resolve()) in seen:
            if real not in outputs:
                yield Skipped(str(folder), "a link to a folder that is already read")
            continue
        seen.add(real)
        try:
            paths = sorted(folder.iterdir())
        except OSError as error:
            reason = f"Cannot read the folder {folder}: {error.strerror}. Check its permissions."
            yield replace(file, path=folder, error=reason)
            continue
        if not paths:
            yield Skipped(str(folder), "an empty folder")
        elif is_batch_output(folder):
            yield Skipped(str(folder), "the output of a batch")
            paths = [path for path in paths if not is_ours(path.name)]
        images = []
        for path in paths:
            if path.name.startswith("."):
                yield Skipped(str(path), "hidden")
            elif os.path.isdir(path):
                (linked if path.is_symlink() else waiting).append(path)
            elif os.path.exists(path) and not path.is_file():
                yield Skipped(str(path), "not an ordinary file")
            elif format_of(path):
                images.append(path)
            elif not is_companion(path):
                yield Skipped(str(path), _why_not(path))
        yield from _images(file, folder, images, each_file)


def without_dicom_images(files: Sequence[InputFile]) -> tuple[list[InputFile], list[Skipped]]:
    """The CT or MR slices beside a SEG or an RTSTRUCT are skipped, as one entry for each series."""
    kept = []
    found: dict[tuple[Path, str, str], list[Path]] = {}
    for file in files:
        if series := dicom_image_series(file.path):
            found.setdefault((file.path.parent, *series), []).append(file.path)
        else:
            kept.append(file)
    skipped = []
    for (_, modality, _), paths in found.items():
        name = f"{paths[0]} and {len(paths) - 1:,} more" if paths[1:] else str(paths[0])
        skipped.append(Skipped(name, f"a DICOM {modality} series, which is not a segmentation"))
    return kept, skipped


def _images(
    file: InputFile, folder: Path, images: list[Path], each_file: str | None
) -> list[InputFile]:
    stack = _STACK_OF.get(each_file or "")
    if each_file is None and all(path.suffix.lower() in _ONE_SLICE for path in images):
        stack = file.reading.stack
    if images and stack:
        return [replace(file, path=folder, reading=replace(file.reading, stack=stack))]
    return [replace(file, path=path) for path in images]


def _why_not(path: Path) -> str:
    if unfetched(path):
        return "a git-annex or Git LFS file whose content was not fetched"
    if not os.path.exists(path):
        return "a broken link"
    if path.suffix.lower() in ENDINGS:
        return "a table, which is read as a manifest only when it is named"
    return "not in a format of label maps"
