"""Whether notes are given where they matter: the tables of docs/evidence/note-thresholds.md.

The thresholds were chosen on the first half of each data set, and are measured on the second.
"""

import functools
from dataclasses import replace

import numpy as np
from scipy import ndimage

import wesd
from support import defects, shapes
from support.reporting import markdown
from wesd.base.note import has_code
from wesd.shapes.edge import edge_notes
from wesd.shapes.shape import cropped

from .common import nodules, spectra, summary, unseen_lpba

_CUTS = (0.1, 0.25, 0.5)


def _second_half(paths, labels=None):
    paths = sorted(paths)
    read = (shape for path in paths[len(paths) // 2 :] for shape in wesd.read(path))
    return [shape for shape in read if labels is None or shape.label in labels]


@functools.cache
def _unseen(folder):
    studies = folder.parent / "studies"
    return {
        "LPBA40 brain structures": unseen_lpba(folder),
        "SynthSeg brain structures": _second_half(studies.glob("brains/*.nii.gz")),
        "BTCV spleens, kidneys and livers": _second_half(
            folder.glob("ct_btcv/*.nii.gz"), (1, 2, 3, 5)
        ),
        "head and neck lesions": _second_half(studies.glob("lesions/head_neck/*.nii.gz")),
        "LIDC lung nodules": nodules(folder)[220:],
        "ACDC ventricles and myocardia": _second_half(studies.glob("acdc/*.nii.gz")),
    }


def _touching(shape):
    return replace(shape, margins=((shape.margins[0][0], 0), *shape.margins[1:]))


def _cut(shape, share):
    """The shape in a scan that ends early, at the slice that loses nearest to this share of it."""
    sizes = shape.mask.sum(axis=(1, 2))[::-1]
    lost = 1 + abs(sizes.cumsum()[:-1] / sizes.sum() - share).argmin()
    return cropped(replace(_touching(shape), mask=shape.mask[:-lost]))


def _tight(shape):
    return wesd.Shape(shape.mask, shape.spacing)


def edge(folder):
    rows = []
    for name, whole in _unseen(folder).items():
        cuts = [[_cut(s, share) for s in whole if len(s.mask) > 1] for share in _CUTS]
        groups = whole, map(_tight, whole), map(_touching, whole), *cuts, map(_tight, cuts[1])
        noted = (np.mean([bool(edge_notes(shape)) for shape in group]) for group in groups)
        rows.append([name, len(whole), *(f"{share:.0%}" for share in noted)])
    header = [
        "share with the note",
        "shapes",
        "as in their files",
        "cropped tightly",
        "just touching",
    ]
    return markdown(
        [*header, *(f"{s:.0%} cut off" for s in _CUTS), "25% cut off, then cropped"], rows
    )


def _largest_island(shape):
    labels, _ = ndimage.label(shape.mask)
    return wesd.Shape(labels == np.bincount(labels[shape.mask]).argmax(), shape.spacing)


def effects(folder):
    random, sets = np.random.default_rng(0), _unseen(folder)
    small = [s for group in sets.values() for s in group if s.mask.sum() < 20_000]
    some, brains = small[::30], unseen_lpba(folder)[::7]
    in_pieces = [s for s in small if ndimage.label(s.mask)[1] > 1][::2]
    holed = [(defects.holed(s, width, random), s) for s in some for width in (1, 2)]
    thicker = [
        (defects.strided(s, defects.along(number % 3, stride)), s)
        for number, s in enumerate(brains)
        for stride in (2, 3)
    ]
    regridded = [
        [wesd.Shape(shapes.ellipsoid(radii, h), h) for h in ((1, 1, thickness), (1, 1, 1))]
        for radii in random.uniform(6, 16, (8, 3))
        for thickness in (1.02, 1.05, 1.1, 1.2, 1.5)
    ]
    skipped = [defects.slice_skipped(s, random) for s in brains]
    # The note's code, what its effect is measured against, the two sides' methods, and the pairs.
    cases = [
        (
            "islands",
            "its largest island",
            "robust",
            "robust",
            [(s, _largest_island(s)) for s in in_pieces],
        ),
        ("holes", "the shape without the hole", "voxel", "voxel", holed),
        ("holes", "the shape without the hole", "subvoxel", "subvoxel", holed),
        ("few_voxels_across", "the shape in thinner slices", "robust", "robust", thicker),
        ("grids_differ", "the ellipsoid in cubic voxels", "voxel", "voxel", regridded),
        (
            "gaps_filled",
            "the shape by `subvoxel`",
            "robust",
            "subvoxel",
            [(s, s) for s in some + skipped],
        ),
    ]
    rows = []
    for code, against, method, other, pairs in cases:
        found = {False: [], True: []}
        firsts, seconds = zip(*pairs, strict=True)
        for a, b in zip(spectra(firsts, method), spectra(seconds, other), strict=True):
            compared = wesd.compare(a, replace(b, method=method, notes=()))
            found[has_code(compared.notes, code)].append(compared.nwesd)
        cells = (f"{len(values)}: {summary(values, (0, 50, 100))}" for values in found.values())
        rows.append([f"`{code}`", method, against, *cells])
    return markdown(["note", "method", "compared with", "without the note", "with the note"], rows)


def frequencies(folder):
    structures, methods = unseen_lpba(folder), ("robust", "voxel")
    pairs = [(a, b) for a in range(len(structures)) for b in range(a % 6, a, 6)]
    codes = []
    for method in methods:
        found = spectra(structures, method)
        codes.append([{n.code for n in wesd.compare(found[a], found[b]).notes} for a, b in pairs])
    rows = [
        [f"`{code}`", *(f"{np.mean([code in own for own in column]):.1%}" for column in codes)]
        for code in sorted(set().union(*codes[0], *codes[1]))
    ]
    rows.append(["any note", *(f"{np.mean([bool(own) for own in c]):.1%}" for c in codes)])
    return markdown([f"share of {len(pairs):,} pairs", *methods], rows)


PAGE = "evidence/note-thresholds.md"
GENERATED = ()
FROM_DATA = (edge, effects, frequencies)
