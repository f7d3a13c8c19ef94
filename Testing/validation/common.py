"""What the validations share."""

import functools

import numpy as np

import wesd
from support.reporting import on_all_cores

STRUCTURES = dict(
    zip(range(161, 167), np.repeat(["caudate", "putamen", "hippocampus"], 2).tolist(), strict=True)
)


def _solve(shape, method):
    return wesd.spectrum(shape, method=method, threads=1)


def spectra(shapes, method="voxel"):
    return on_all_cores(functools.partial(_solve, method=method), list(shapes))


def first_modes(found, modes):
    return [wesd.Spectrum(s.eigenvalues[:modes], s.volume, s.dim) for s in found]


@functools.cache
def lpba(folder):
    """The 240 structures, subject by subject, and their classes."""
    files = [wesd.read(path) for path in sorted((folder / "brain_lpba40").glob("*.nii.gz"))]
    shapes = [wesd.select(file, label)[0] for file in files for label in STRUCTURES]
    return shapes, [STRUCTURES[shape.label] for shape in shapes]
