"""What Add Data can open through us: 4D label maps, and the files that stand for our samples."""

from __future__ import annotations

from ..type_aliases import ShapeNode
from . import sample_data

# Those whose header SimpleITK reads, which spares Add Data from importing the library.
ENDINGS = (".nii.gz", ".nii", ".nrrd", ".nhdr", ".mha", ".mhd")
# Slicer's own readers give at most 0.6 for these endings.
_CONFIDENCE = 0.7
# In a label map nearly every voxel equals the next, and in a scan few do.
_LEAST_REPEATS = 0.9


def confidence(path: str) -> float:
    if path.endswith(sample_data.SUFFIX):
        return _CONFIDENCE
    name = path.lower()
    is_slicers_own = ".seg." in name or ".seq." in name
    return (
        _CONFIDENCE
        if name.endswith(ENDINGS) and not is_slicers_own and _is_4d_labels(path)
        else 0.0
    )


def load(path: str) -> ShapeNode:
    from ..scene.importing import load_sequence

    return sample_data.load_file(path) if path.endswith(sample_data.SUFFIX) else load_sequence(path)


def _is_4d_labels(path: str) -> bool:
    import SimpleITK as sitk

    reader = sitk.ImageFileReader()
    reader.SetFileName(path)
    try:
        reader.ReadImageInformation()
        size = reader.GetSize()
        if len(size) != 4 or size[3] < 2 or reader.GetNumberOfComponents() > 1:
            return False
        reader.SetExtractSize([*size[:3], 0])
        voxels = sitk.GetArrayFromImage(reader.Execute()).ravel()
    except RuntimeError:
        return False
    return not (voxels % 1).any() and bool((voxels[1:] == voxels[:-1]).mean() >= _LEAST_REPEATS)
