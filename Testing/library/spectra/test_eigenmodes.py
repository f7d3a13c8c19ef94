import numpy as np
import pytest
import SimpleITK as sitk

import wesd
from support import exact, shapes

UNIT = (1, 1, 1)


@pytest.mark.parametrize("size", [(6, 9, 11), (14, 25, 33)])
def test_a_boxs_eigenfunctions_are_sines_in_the_right_place(backend, tmp_path, size):
    affine = np.array([[0, 0, -1, 40], [1.5, 0, 0, 5], [0, 1.1, 0, -7], [0, 0, 0, 1]])
    shape = wesd.Shape(np.pad(np.ones(size, bool), 2), (1.5, 1.1, 1), affine=affine)
    for function, last_wave in zip(wesd.eigenfunctions(shape, [1, 2]), (1, 2), strict=True):
        function.write(tmp_path / "wave.nii.gz")
        image = sitk.ReadImage(str(tmp_path / "wave.nii.gz"))
        found, expected = [], []
        for index in np.random.default_rng(0).integers(0, size, (50, 3)):
            lps = (affine @ [*(index + 2), 1])[:3] * [-1, -1, 1]
            found.append(image[image.TransformPhysicalPointToIndex(lps.tolist())])
            expected.append(
                np.sin(np.pi * (index + 1) * [1, 1, last_wave] / np.add(size, 1)).prod()
            )
        scale = np.sqrt(8 / np.prod(np.add(size, 1) * shape.spacing)) * np.sign(
            np.dot(found, expected)
        )
        np.testing.assert_allclose(found, np.multiply(expected, scale), atol=1e-6)


@pytest.mark.parametrize("method", ["voxel", "subvoxel"])
def test_the_first_mode_of_a_one_slice_disc_peaks_at_its_centre(method):
    mask = np.pad(shapes.ellipsoid((30, 30), offset=0)[:, None], [(5, 0), (3, 0), (0, 0)])
    affine = np.diag([1, 4, 1, 1.0])
    first, second = wesd.eigenfunctions(wesd.Shape(mask, (1, 4, 1), affine=affine), [1, 2], method)
    peak = first.affine @ [*np.unravel_index(first.values.argmax(), first.values.shape), 1]
    assert peak[:3] == pytest.approx([37, 12, 32], abs=0.3)
    assert first.eigenvalue == pytest.approx(
        exact.disc(np.sqrt(mask.sum() / np.pi))[0], rel=0.03 if method == "voxel" else 0.005
    )
    assert method == "subvoxel" or "shares its eigenvalue" in second.notes[-1]
