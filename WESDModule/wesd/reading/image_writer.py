"""The way back: an array and its place in space, to an image file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.atomic import PathLike, replacing
from ..base.errors import WESDError
from .common import LPS_TO_RAS

_IMAGE_ENDINGS = (".nrrd", ".nii", ".nii.gz", ".mha")


def write_image(path: PathLike, values: np.ndarray, affine: Floats) -> None:
    """``affine`` maps the indices of the 3D ``values`` to RAS millimetres."""
    import SimpleITK as sitk

    check_image_name(path)
    image, to_lps = sitk.GetImageFromArray(values), LPS_TO_RAS @ affine
    steps = to_lps[:3, 2::-1]
    spacing = np.linalg.norm(steps, axis=0)
    image.SetSpacing(spacing.tolist())
    image.SetDirection((steps / spacing).ravel().tolist())
    image.SetOrigin(to_lps[:3, 3].tolist())
    with replacing(path) as scratch:
        scratch.touch()
        try:
            sitk.WriteImage(image, str(scratch), True)
            # Some of ITK's writers do not notice a full disk.
            whole = np.array_equal(sitk.GetArrayFromImage(sitk.ReadImage(str(scratch))), values)
        except RuntimeError:
            whole = False
        if not whole:
            raise OSError("the image was not written whole")


def check_image_name(path: PathLike) -> None:
    if not Path(path).name.endswith(_IMAGE_ENDINGS):
        raise WESDError(f"Cannot write {path}. End its name in {', '.join(_IMAGE_ENDINGS)}.")
