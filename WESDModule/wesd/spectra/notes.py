"""What a mask has that its user may not have seen: islands, holes, too few voxels."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Mask, mean_chords
from .problem import Problem

if TYPE_CHECKING:
    from .spectrum import Spectrum

_LARGE_VOXELS = 1_000_000
# lambda h^2 of a wave three voxels long.
_POORLY_RESOLVED = 3.0
_THIN_CHORD = 3


def kept_islands(problem: Problem) -> tuple[Mask, int, tuple[str, ...]]:
    """The mask to solve, the number of islands that the shape has, and a note on them."""
    labels, count = ndimage.label(problem.mask)
    if count == 1:
        return problem.mask, 1, ()
    sizes = np.bincount(labels[problem.mask])
    share = f"{sizes.max():,} of {sizes.sum():,} voxels"
    if problem.settings.largest_island:
        note = f"Only the largest of {count:,} islands is used: {share}."
        return labels == sizes.argmax(), count, (note,)
    note = (
        f"All {count:,} separate islands are used; the largest has {share}. "
        "To leave the others out, choose largest island only."
    )
    return problem.mask, count, (note,)


def closed_holes(mask: Mask, method: str) -> tuple[int, tuple[str, ...]]:
    """The number of face-connected parts of the background that are shut in, and a note."""
    labels, count = ndimage.label(np.pad(~mask, 1, constant_values=True))
    # The padding is the first part.
    holes = count - 1
    if not holes or method == "robust":
        return holes, ()
    voxels = int(np.count_nonzero(labels > 1))
    size = f"{voxels:,} voxel{'s' * (voxels > 1)}"
    found = (
        f"1 closed hole, of {size}" if holes == 1 else f"{holes:,} closed holes, of {size} in all"
    )
    return holes, (
        f"It has {found}. Even a small hole can count as much as another patient. If that is "
        "not anatomy, fill it, or use the robust method, which fills small holes.",
    )


def with_holes(spectrum: Spectrum, problem: Problem) -> Spectrum:
    """Completes a spectrum that was stored before holes were counted."""
    if spectrum.holes is not None:
        return spectrum
    holes, notes = closed_holes(kept_islands(problem)[0], spectrum.method)
    return replace(spectrum, holes=holes, notes=(*spectrum.notes, *notes))


def thinness_notes(mask: Mask) -> list[str]:
    """For the methods that infer a surface between the voxels."""
    chord = mean_chords(mask).min()
    if chord >= _THIN_CHORD:
        return []
    return [
        f"It is on average only {chord:.1f} voxels across on one axis, "
        "so its form there is largely inferred."
    ]


def resolution_notes(problem: Problem, values: Floats, voxels: int, coarsest: float) -> list[str]:
    notes, modes = [], problem.settings.modes
    if problem.mask.ndim == 3 and min(problem.mask.shape) == 1:
        notes.append("It is flat, one slice thick, but treated as 3D: the slice thickness counts.")
    if len(values) < modes:
        notes.append(f"It has too few voxels for {modes} modes, so there are only {len(values)}.")
    if problem.settings.method == "voxel":
        if values[-1] * coarsest**2 > _POORLY_RESOLVED:
            notes.append(f"Its upper modes are poorly resolved by its {coarsest:.3g} mm voxels.")
        if voxels > _LARGE_VOXELS:
            notes.append(f"It is very large ({voxels:,} voxels). The robust method is faster.")
    return notes
