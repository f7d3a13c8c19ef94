"""What a report says of how its numbers were made."""

from __future__ import annotations

from .. import __version__
from ..base.settings import Settings, exponent

_GRIDS = {
    "voxel": "on the voxels of the segmentation",
    "subvoxel": "on an isotropic grid fitted to the smoothed boundary of the segmentation",
    "robust": "on an isotropic grid, after closing small holes and gaps and smoothing the boundary",
}
_NORMALISATIONS = {
    "volume": "Spectra were normalised by volume (by area in 2D), so that size does not count.",
    "first": "Spectra were divided by their first eigenvalue, so that size does not count.",
    "none": "Spectra were not normalised, so size counts as well as form.",
}


def methods_paragraph(settings: Settings) -> str:
    """For the methods section of a paper."""
    islands = " Only the largest connected part of each shape was used."
    return (
        "Shapes were compared by the Weighted Spectral Distance (WESD) and its normalised form, "
        "nWESD (Konukoglu, Glocker, Criminisi and Pohl, IEEE Transactions on Pattern Analysis and "
        f"Machine Intelligence 35(9):2284-2297, 2013), using WESD for 3D Slicer {__version__}. "
        "The first "
        f"{settings.modes} eigenvalues of each shape's Dirichlet Laplacian were computed by finite "
        f"differences {_GRIDS[settings.method]} (the “{settings.method}” method). The exponent of "
        f"the distance was p = {exponent(settings.p, settings.dim or 3):g}. "
        f"{_NORMALISATIONS[settings.normalize]}{islands if settings.largest_island else ''}"
    )
