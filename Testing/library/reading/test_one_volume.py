"""Every command reports the same volume for one file."""

import numpy as np
import pytest

from support.files import ball, nifti_file

QUICK = ("--modes", 5)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A tilted gantry's ball with a hole, which the robust method fills, and a stray voxel."""
    mask, affine = ball((7, 8, 9)).astype(np.uint8), np.diag([0.5, 1.5, 2, 1])
    mask[12, 12, 12], mask[1, 1, 1], affine[1, 2] = 0, 1, 1
    return nifti_file(tmp_path_factory.mktemp("sheared") / "a.nii", affine, mask)


@pytest.mark.parametrize(
    "command",
    [
        ("list", "FILE"),
        ("spectrum", "FILE", *QUICK),
        ("spectrum", "FILE", "--method", "robust", *QUICK),
        ("compare", "FILE", "FILE", "--method", "subvoxel", *QUICK),
        ("features", "FILE", "--workers", 1),
        ("evaluate", "FILE", "FILE", "--workers", 1, *QUICK),
        ("lesions", "FILE", "COPY", "--workers", 1, *QUICK),
    ],
    ids=lambda words: "-".join(map(str, words[:4:3])),
)
def test_a_sheared_mask(path, rows, command):
    (copy := path.with_name("b.nii")).write_bytes(path.read_bytes())
    found = rows(*({"FILE": path, "COPY": copy}.get(word, word) for word in command))
    counted = [row for row in found if row["frame"] == 0] if command[0] == "lesions" else found[:1]
    assert sum(row["volume"] for row in counted) == pytest.approx(1.5 * ball((7, 8, 9)).sum(), 1e-6)
