"""Where a NIfTI image lies, when its sform, qform and pixdim may all disagree.

The choice is ITK's, and so Slicer's: the sform if it is rigid and either in scanner coordinates
or alone, else the qform; lengths from pixdim. Only a true shear is kept, which Slicer drops.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...base.arrays import Floats
from ...base.note import Note
from ..common import sizes_text

_MM_PER_UNIT = {1: 1000.0, 3: 0.001}
_SCANNER = 1
# The cosine between two axes beyond which ITK finds an sform not rigid.
_ITK_RIGID = 1e-4
# Below this it is the rounding of a header, not a tilt.
_ROUNDING = 2e-3


@np.errstate(all="ignore")
def space_of(
    header: Mapping[str, Any], rank: int, notes: list[str]
) -> tuple[Floats, tuple[bool, ...]]:
    """The (i, j, k) to RAS matrix, and along which axes its lengths are real."""
    stated = np.array([*header["pixdim"][1 : rank + 1], 1.0][:3])
    sized = np.isfinite(stated) & (stated != 0)
    stated = np.where(sized, stated, 1)
    pixdim, (qform_code, sform_code) = abs(stated).astype(float), header["codes"]
    qform = _qform(header, pixdim) if qform_code > 0 else None
    sform = np.reshape(header["sform"], (3, 4))
    lengths = np.linalg.norm(sform[:, :rank], axis=0)
    to_ras = np.eye(4)
    if sform_code <= 0 or not (np.isfinite([*sform.flat, *lengths]).all() and lengths.all()):
        to_ras[:3] = np.diag([-1, -1, 1, 0])[:3] * [*stated, 0] if qform is None else qform
    elif not sized.all():
        text = f"The header has no valid pixdim; its affine's {sizes_text(lengths)} is used."
        notes.append(Note(text, "no_pixdim"))
        to_ras[:3], sized[:] = sform, True
    else:
        to_ras[:3] = _chosen(sform, sform_code, qform, pixdim[:rank], notes)
    if rank == 2 and not to_ras[:3, 2].any():
        to_ras[:3, 2] = np.cross(to_ras[:3, 0], to_ras[:3, 1])
    if (factor := _MM_PER_UNIT.get(header["units"] & 7)) is not None:
        to_ras[:3] *= factor
        unit = "metres" if factor > 1 else "microns"
        notes.append(Note(f"The header is in {unit}; results are in mm.", "unit_converted"))
    return to_ras, tuple(sized.tolist())


def _qform(header: Mapping[str, Any], pixdim: Floats) -> Floats | None:
    vector, flip = np.array(header["qform"][:3]), -1 if header["pixdim"][0] < 0 else 1
    if not np.isfinite([*header["qform"], vector @ vector]).all():
        return None
    rotation = Rotation.from_quat([*vector, math.sqrt(max(1 - vector @ vector, 0))])
    return np.column_stack([rotation.as_matrix() * pixdim * [1, 1, flip], header["qform"][3:]])


def _chosen(
    sform: Floats, code: int, qform: Floats | None, pixdim: Floats, notes: list[str]
) -> Floats:
    rank = len(pixdim)
    lengths = np.linalg.norm(sform[:, :rank], axis=0)
    axes = sform[:, :rank] / lengths
    skew = abs(axes.T @ axes - np.eye(rank)).max()
    # For a tilted gantry, pixdim may be the distance between the slices' planes.
    heights = abs(np.diag(np.linalg.qr(sform[:, :rank], mode="r")))
    fits = any(np.allclose(sizes, pixdim, 1e-3, 0) for sizes in (lengths, heights))
    is_sheared = skew > _ROUNDING
    if qform is not None and (
        code != _SCANNER or (skew > _ITK_RIGID and not (is_sheared and fits))
    ):
        if not np.allclose(qform, sform, 0, 0.01 * pixdim.min()):
            dropped = ", without the sform's shear" if is_sheared else ""
            text = (
                f"The header's sform and qform differ; the qform is used{dropped}, as Slicer does. "
                "To use the sform, set the qform's code to 0."
            )
            notes.append(Note(text, "sform_differs"))
        return qform
    if is_sheared:
        slicer = "cannot open the file" if qform is None else "drops it and uses the qform"
        text = (
            f"The header's sform is sheared, as by a tilted gantry. The shear is part of the shape "
            f"and is kept; Slicer {slicer}. Saved as NRRD with its shear, it is the same in both."
        )
        notes.append(Note(text, "sform_sheared"))
    if not fits:
        text = (
            f"The header's affine says {sizes_text(lengths)} and its pixdim {sizes_text(pixdim)}; "
            f"pixdim is used{'' if is_sheared else ', as Slicer does'}."
        )
        notes.append(Note(text, "pixdim_differs"))
        sform = sform * [*(pixdim / lengths), 1, 1][:4]
    return sform
