"""Small label files, written by other libraries than ours, and what is asked of reading them."""

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from scipy.spatial.transform import Rotation

import wesd

SPACING = (3.0, 1.5, 0.5)
TURN = Rotation.from_euler("xyz", [20, 35, 50], degrees=True).as_matrix()


def labels():
    """Indexed (k, j, i)."""
    array = np.zeros((8, 20, 30), np.uint8)
    array[1:4, 2:9, 3:14], array[4:8, 10:20, 5:30] = 2, 7
    return array


def itk_file(path, array=None, compress=True, **keys):
    image = sitk.GetImageFromArray(
        labels() if array is None else array, isVector=keys.pop("vector", False)
    )
    image.SetSpacing((*SPACING[::-1], 1)[: image.GetDimension()])
    for key, value in keys.items():
        image.SetMetaData(key, value)
    sitk.WriteImage(image, str(path), compress)
    return path


def nifti_file(path, affine, array=None, kind=nibabel.Nifti1Image, **header):
    image = kind((labels() if array is None else array).T, affine)
    for key, value in header.items():
        image.header[key] = value
    path.write_bytes(image.to_bytes())
    return path


def summary(path, **options):
    return [
        (shape.label, int(shape.mask.sum()), shape.spacing) for shape in wesd.read(path, **options)
    ]


def assert_usual(path, **options):
    assert summary(path, **options) == [
        (2, 231, pytest.approx(SPACING)),
        (7, 1000, pytest.approx(SPACING)),
    ]


def refusal(path, **options):
    with pytest.raises(wesd.WESDError) as caught:
        wesd.read(path, **options)
    assert path.name in str(caught.value)
    return str(caught.value)


def ball(radii, size=25):
    grid = np.indices((size,) * len(radii)) - size // 2
    return sum((axis / radius) ** 2 for axis, radius in zip(grid, radii, strict=True)) <= 1


def counts(path, **options):
    """Voxels by name, or by name and frame."""
    return {
        s.name if s.frame is None else (s.name, s.frame): int(s.mask.sum())
        for s in wesd.read(path, **options)
    }


def notes(path, **options):
    return " ".join(dict.fromkeys(n for shape in wesd.read(path, **options) for n in shape.notes))


def places(shape):
    """The RAS position of each voxel, in an order that does not depend on the axes."""
    found = np.argwhere(shape.mask) @ shape.affine[:3, : shape.mask.ndim].T + shape.affine[:3, 3]
    return found[np.argsort(found @ [1, np.pi**2, np.e**5])]
