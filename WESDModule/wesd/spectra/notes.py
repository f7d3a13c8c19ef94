"""What a mask has that its user may not have seen: islands, holes, too few voxels.

A note is given when its cause can move nWESD by ``NOTABLE_NWESD``. The figure ``effect`` ranks
the notes of one kind. docs/evidence/note-thresholds.md has the measurements behind the constants.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Integers, Mask, mean_chords
from ..base.note import Note
from ..base.wording import counted, percent
from .problem import Problem

# Merely turning a brain structure in its grid can move the robust method's result this far.
NOTABLE_NWESD = 0.003
# nWESD for each share of the volume that lies outside the largest island.
_ISLAND_EFFECT = 0.3
# nWESD for each share of the shape's size that a hole at its deepest point spans.
_HOLE_EFFECT = 0.2
_DEPTH_SAMPLES = 50_000
# Closing the roughness of a hand-drawn surface alone fills 2% to 4%.
_NOTABLE_GAPS = 0.05
_NOTABLE_THIN_PARTS = 0.05
_THIN_CHORD = 3
# lambda h^2 of a wave three voxels long.
_POORLY_RESOLVED = 3.0
_LARGE_VOXELS = 1_000_000


def kept_islands(problem: Problem) -> tuple[Mask, int, list[Note]]:
    """The mask to solve, the number of islands that the shape has, and a note on them."""
    labels, count = ndimage.label(problem.mask)
    if count == 1:
        return problem.mask, 1, []
    sizes = np.bincount(labels[problem.mask])
    largest = float(sizes.max() / sizes.sum())
    if problem.settings.largest_island:
        mask, code = labels == sizes.argmax(), "islands_left_out"
        text = (
            f"Only the largest of {count:,} islands is used. "
            f"The others hold {percent(1 - largest)} of the voxels."
        )
    else:
        mask, code = problem.mask, "islands"
        text = (
            f"Its {count:,} separate islands are measured as one shape; the largest holds "
            f"{percent(largest)} of the voxels. If they are lesions, follow each lesion instead. "
            "Only if the others are errors, choose largest island only."
        )
    return mask, count, _if_notable(text, code, _ISLAND_EFFECT * (1 - largest))


def closed_holes(mask: Mask, problem: Problem) -> tuple[int, list[Note]]:
    """The number of face-connected parts of the background that are shut in, and a note."""
    labels, count = ndimage.label(np.pad(~mask, 1, constant_values=True))
    # The padding is the first part.
    holes, method, dim = count - 1, problem.settings.method, mask.ndim
    if not holes or method == "robust":
        return holes, []
    sizes = np.bincount(labels[labels > 1])[2:]
    text = (
        f"It has {counted(holes, 'closed hole')}, of {counted(int(sizes.sum()), 'voxel')}"
        f"{' in all' if holes > 1 else ''}. Even a small hole can count as much as another "
        "patient. If that is not anatomy, fill it, or use the robust method, which fills small "
        "holes."
    )
    # The subvoxel method fills the smallest holes itself.
    kept = sizes >= (2**dim if method == "subvoxel" else 1)
    if dim == 2:
        # In a plane, a hole's effect hardly falls with its width.
        return holes, _if_notable(text, "holes", NOTABLE_NWESD * kept.sum())
    widths = sizes ** (1 / dim) * problem.spacing.mean()
    size = (np.count_nonzero(mask) * problem.voxel_volume) ** (1 / dim)
    effects = _HOLE_EFFECT * widths / size * _relative_depths(labels, problem.spacing)
    return holes, _if_notable(text, "holes", effects[kept].sum())


def _relative_depths(labels: Integers, spacing: Floats) -> Floats:
    """How deep each hole lies, from 0 at the surface to 1 at the shape's deepest point."""
    step = max(1, round((labels.size / _DEPTH_SAMPLES) ** (1 / labels.ndim)))
    filled = np.pad(labels[(slice(None, None, step),) * labels.ndim] != 1, (0, 1))
    depths = ndimage.distance_transform_edt(filled, spacing)
    voxels = np.nonzero(labels > 1)
    sampled = depths[tuple((place + step // 2) // step for place in voxels)] / (depths.max() or 1)
    return np.bincount(labels[voxels], sampled)[2:] / np.bincount(labels[voxels])[2:]


def _if_notable(text: str, code: str, effect: float) -> list[Note]:
    return [Note(text, code, effect=float(effect))] if effect >= NOTABLE_NWESD else []


def gap_notes(filled: float) -> list[Note]:
    """``filled`` is what the robust method's closing added, as a share of the drawn volume."""
    if filled <= _NOTABLE_GAPS:
        return []
    text = (
        "Before measuring its form, the robust method filled holes and narrow gaps that equal "
        f"{filled:.0%} of its volume. This is not growth: the volume shown is the drawn one. "
        "If those gaps are anatomy, use the subvoxel method."
    )
    return [Note(text, "gaps_filled", effect=filled)]


def thinness_notes(mask: Mask, unresolved: float) -> list[Note]:
    """For the methods that infer a surface. ``unresolved`` is the share that their grid missed."""
    notes, chord = [], float(mean_chords(mask).min())
    if chord < _THIN_CHORD:
        text = (
            f"It is on average only {chord:.1f} voxels across on one axis, "
            "so its form there is largely inferred."
        )
        notes.append(Note(text, "few_voxels_across", effect=1 / chord))
    if unresolved > _NOTABLE_THIN_PARTS:
        text = f"{unresolved:.0%} of it is in parts so thin that only their volume counts."
        notes.append(Note(text, "thin_parts", "info", effect=unresolved))
    return notes


def finest_grid_note(cell: float) -> Note:
    text = (
        f"It is poorly resolved even by the method's finest grid, {cell:.3g} mm. "
        "Use fewer modes, or the voxel method."
    )
    return Note(text, "finest_grid")


def resolution_notes(problem: Problem, values: Floats, voxels: int) -> list[Note]:
    notes, modes, coarsest = [], problem.settings.modes, problem.spacing.max()
    if problem.mask.ndim == 3 and min(problem.mask.shape) == 1:
        text = "It is flat, one slice thick, but treated as 3D: the slice thickness counts."
        notes.append(Note(text, "flat_in_3d"))
    if len(values) < modes:
        text = f"It has too few voxels for {modes} modes, so there are only {len(values)}."
        notes.append(Note(text, "few_modes", effect=1 - len(values) / modes))
    if problem.settings.method == "voxel":
        if values[-1] * coarsest**2 > _POORLY_RESOLVED:
            text = f"Its upper modes are poorly resolved by its {coarsest:.3g} mm voxels."
            notes.append(Note(text, "coarse_voxels"))
        if voxels > _LARGE_VOXELS:
            text = f"It is very large ({voxels:,} voxels). The robust method is faster."
            notes.append(Note(text, "very_large", "info"))
    return notes
