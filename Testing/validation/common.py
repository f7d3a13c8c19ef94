"""What the validations share."""

import functools

import numpy as np
from scipy import ndimage

import wesd
from support.reporting import on_all_cores
from wesd.base.settings import Settings
from wesd.shapes.checks import checked
from wesd.spectra.problem import pose

STRUCTURES = dict(
    zip(range(161, 167), np.repeat(["caudate", "putamen", "hippocampus"], 2).tolist(), strict=True)
)


_solved = {}


def _solve(shape, method):
    return wesd.spectrum(shape, method=method, threads=1)


def spectra(shapes, method="voxel"):
    """Each distinct shape is solved once in a run."""
    shapes = list(shapes)
    keys = [pose(checked(shape), Settings(method=method)).key for shape in shapes]
    new = {key: shape for key, shape in zip(keys, shapes, strict=True) if key not in _solved}
    if new:
        found = on_all_cores(functools.partial(_solve, method=method), list(new.values()))
        _solved.update(zip(new, found, strict=True))
    return [_solved[key] for key in keys]


def distances(firsts, seconds):
    return [wesd.compare(a, b).nwesd for a, b in zip(firsts, seconds, strict=True)]


def summary(values, percentiles=(50, 95, 100), digits=4):
    return " / ".join(f"{value:.{digits}f}" for value in np.percentile(values, percentiles))


def first_modes(found, modes):
    return [wesd.Spectrum(s.eigenvalues[:modes], s.volume, s.dim) for s in found]


@functools.cache
def lpba(folder):
    """The 240 structures, subject by subject, and their classes."""
    files = [wesd.read(path) for path in sorted((folder / "brain_lpba40").glob("*.nii.gz"))]
    shapes = [wesd.select(file, label)[0] for file in files for label in STRUCTURES]
    return shapes, [STRUCTURES[shape.label] for shape in shapes]


def unseen_lpba(folder):
    """Subjects 21 to 40. The robust method's constants were chosen on the others."""
    return lpba(folder)[0][120:]


@functools.cache
def kidneys(folder):
    files = [wesd.read(path) for path in sorted((folder / "ct_btcv").glob("*.nii.gz"))]
    return [wesd.select(file, label)[0] for file in files for label in (2, 3)]


@functools.cache
def kits(folder):
    """Both kidneys under one label, each kidney alone, and the tumour."""
    file = wesd.read(folder / "ct_kits19/case_00000_segmentation.nii.gz")
    (both,), (tumour,) = wesd.select(file, 1), wesd.select(file, 2)
    islands = ndimage.label(both.mask)[0]
    largest = np.argsort(np.bincount(islands[both.mask]))[-2:]
    return both, [checked(wesd.Shape(islands == k, both.spacing)) for k in largest], tumour


@functools.cache
def nodules(folder):
    """Four drawings of each nodule in turn. The constants were chosen on the first 55 nodules."""
    return [wesd.read(path)[0] for path in sorted(folder.parent.glob("studies/lidc/*.nii.gz"))]
