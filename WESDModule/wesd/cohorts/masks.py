"""Finds the mask behind a spectrum again. A study keeps only where it came from, and its hash."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..base.errors import WESDError
from ..base.settings import Settings
from ..comparisons.rows import Entry
from ..reading import read
from ..shapes.checks import checked
from ..shapes.shape import Shape, select, unavailable
from ..spectra.problem import pose
from .saved_spectra import Run


def mask_of(entry: Entry, given: Sequence[Shape], run: Run) -> Shape:
    """The very shape that was solved, from ``given`` or from its file. Raises why it cannot be."""
    (shape,) = shapes_again([entry], run, given)
    if shape.error:
        raise WESDError(shape.error)
    return shape


def shapes_again(
    entries: Iterable[Entry], run: Run, given: Sequence[Shape] = ()
) -> Iterator[Shape]:
    """Each entry's shape, cropped, or one whose ``error`` says why it cannot be had.

    Neighbouring entries of one file share one reading of it.
    """
    for source, own in itertools.groupby(entries, lambda entry: entry.source):
        files: dict[Path, list[Shape] | str] = {}
        at_hand = [shape for shape in given if shape.source == source]
        for entry in own:
            found = _found(entry, at_hand, run, files) if entry.spectrum else entry.error
            shape = unavailable(found) if isinstance(found, str) else found
            yield replace(
                shape, name=entry.name, label=entry.label, frame=entry.frame, source=source
            )


def _found(
    entry: Entry, given: Sequence[Shape], run: Run, files: dict[Path, list[Shape] | str]
) -> Shape | str:
    for shape in _same(entry, (shape for shape in given if shape.name == entry.name)):
        return shape
    reasons = []
    for path in filter(os.path.exists, _places(entry.source, run)):
        if path not in files:
            files[path] = _read(path, entry, run)
        if isinstance(shapes := files[path], str):
            reasons.append(shapes)
            continue
        with contextlib.suppress(WESDError):
            shapes = select(shapes, entry.name) + shapes
        for shape in _same(entry, shapes):
            return shape
        reasons.append(
            f"{path} no longer gives the mask that was measured. It has changed, or was read "
            "with other options."
        )
    where = f"{entry.source} is not on this computer" if entry.source else "it has no file"
    return reasons[0] if reasons else f"its mask cannot be found: {where}."


def _places(source: str, run: Run) -> list[Path]:
    """Older studies do not say where they were written, so the end of the path is tried near by."""
    places = run.places(source) if source else []
    if source and run.folder and not run.output:
        parts = re.split(r"[\\/]", source)[1:]
        folders = (run.folder, run.folder.parent, run.folder.parent.parent)
        places += [folder.joinpath(*parts[k:]) for k in range(len(parts)) for folder in folders]
    return places


def _read(path: Path, entry: Entry, run: Run) -> list[Shape] | str:
    assert entry.spectrum
    reading = dict(run.reading_by_file.get(entry.source, run.reading))
    for option in ("names", "like"):
        if isinstance(reading.get(option), str):
            reading[option] = run.locate(reading[option])
    try:
        return read(path, **reading)
    except WESDError as error:
        # The table of names may have moved, and saved spectra alone do not say how to read.
        with contextlib.suppress(WESDError):
            return read(path, **{"spacing": entry.spectrum.spacing, **reading, "names": None})
        return f"its file cannot be read again. {error}"


def _same(entry: Entry, shapes: Iterable[Shape]) -> Iterator[Shape]:
    """A manifest may have given the spacing, which the spectrum records without its order."""
    assert entry.spectrum
    recorded, settings = entry.spectrum.spacing, Settings(dim=entry.spectrum.dim)
    for shape in shapes:
        if shape.frame != entry.frame:
            continue
        with contextlib.suppress(WESDError):
            own = checked(shape)
            orders = itertools.permutations(recorded) if len(recorded) == own.mask.ndim else ()
            spacings = sorted(orders, key=lambda order: _unlike(order, own.spacing))
            for spacing in spacings or [own.spacing]:
                spaced = replace(own, spacing=spacing)
                if pose(spaced, settings).mask_hash == entry.mask_hash:
                    yield spaced


def _unlike(first: Sequence[float], second: Sequence[float]) -> float:
    return sum(abs(a - b) for a, b in zip(first, second, strict=True))
