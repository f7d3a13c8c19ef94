"""The label maps under a folder, and a reason for everything else that is there."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from ...reading import format_of, is_companion
from ..study_files import is_batch_output, is_ours
from .files import Item, Skipped
from .manifest import ENDINGS

# Formats that hold one slice, so that a stack of them can only be their folder.
_ONE_SLICE = (".png", ".bmp", ".jpg", ".jpeg")
_STACK_OF = {"slice": "slices", "frame": "time"}


def walk(item: Item, each_file: str | None, outputs: Collection[Path]) -> Iterator[Item | Skipped]:
    """A copy of ``item`` for each image under its path. ``outputs`` are this run's own folders."""
    waiting, seen = [item.path], set(outputs)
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
            yield replace(item, path=folder, error=reason)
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
        yield from _images(item, folder, images, each_file)


def _images(item: Item, folder: Path, images: list[Path], each_file: str | None) -> list[Item]:
    stack = _STACK_OF.get(each_file or "")
    if each_file is None and all(path.suffix.lower() in _ONE_SLICE for path in images):
        stack = item.reading.stack
    if images and stack:
        return [replace(item, path=folder, reading=replace(item.reading, stack=stack))]
    return [replace(item, path=path) for path in images]


def _why_not(path: Path) -> str:
    if not os.path.exists(path):
        return "a broken link"
    if path.suffix.lower() in ENDINGS:
        return "a table, which is read as a manifest only when it is named"
    return "not in a format of label maps"
