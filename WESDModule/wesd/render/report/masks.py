"""Finds the mask behind a spectrum again. A study keeps only where it came from, and its hash."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...base.errors import WESDError
from ...base.settings import Settings
from ...cohorts.saved_spectra import Run
from ...comparisons.rows import Entry
from ...reading import read
from ...shapes.checks import checked
from ...shapes.shape import Shape, select
from ...spectra.problem import pose


def mask_of(entry: Entry, given: Sequence[Shape], run: Run) -> Shape:
    """The very shape that was solved, cropped. Raises why it cannot be had."""
    assert entry.spectrum
    for shape in _same(
        entry, (s for s in given if (s.name, s.source) == (entry.name, entry.source))
    ):
        return shape
    if not entry.source or not Path(entry.source).exists():
        where = f"{entry.source} is not on this computer" if entry.source else "it has no file"
        raise WESDError(f"its mask cannot be found: {where}.")
    reading = dict(run.reading_by_file.get(entry.source, run.reading))
    try:
        shapes = read(entry.source, **reading)
    except WESDError as error:
        # The table of names may have moved, and saved spectra alone do not say how to read.
        plainer = {"spacing": entry.spectrum.spacing} | reading | {"names": None}
        try:
            shapes = read(entry.source, **plainer)  # type: ignore[arg-type]
        except WESDError:
            raise WESDError(f"its file cannot be read again. {error}") from error
    with contextlib.suppress(WESDError):
        shapes = select(shapes, entry.name) + shapes
    for shape in _same(entry, shapes):
        return shape
    raise WESDError(
        f"{entry.source} no longer gives the mask that was measured. It has changed, or was read "
        "with other options."
    )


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
