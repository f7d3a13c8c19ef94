"""What each method makes of defects, and of anatomy that looks like them."""

import functools
from dataclasses import replace
from unittest import mock

import numpy as np
from scipy import ndimage, stats

import wesd
from support import data, defects, shapes
from support.reporting import markdown, on_all_cores
from wesd.base.settings import METHODS
from wesd.spectra.robust import body

from .common import distances, kidneys, kits, nodules, spectra, summary, unseen_lpba
from .grids import kidney_strides

FAULTS = {
    "a closed hole, 1 voxel": lambda s, r: defects.holed(s, 1, r),
    "a closed hole, 2 a side": lambda s, r: defects.holed(s, 2, r),
    "a closed hole, 3 a side": lambda s, r: defects.holed(s, 3, r),
    "a tunnel 1 wide": lambda s, r: defects.tunnelled(s, 1, r),
    "a tunnel 2 wide": lambda s, r: defects.tunnelled(s, 2, r),
    "0.2% pinholes": defects.pinholed,
    "one voxel changed": defects.one_voxel_changed,
}


@functools.cache
def brain_structures(folder):
    """A seeded sample of 40 from LPBA40's subjects 21 to 40, and 20 of SynthSeg's."""
    random = np.random.default_rng(0)
    others = [
        s for p in sorted(folder.parent.glob("studies/brains/*.nii.gz")) for s in wesd.read(p)
    ]
    return [
        members[k]
        for members, count in ((unseen_lpba(folder), 40), (others, 20))
        for k in random.choice(len(members), count, replace=False)
    ]


def changed_by(change, members, method):
    random = np.random.default_rng(1)
    changed = [change(shape, random) for shape in members]
    return distances(spectra(members, method), spectra(changed, method))


def faults(folder):
    brains, tumour = brain_structures(folder), kits(folder)[2]
    everything = [*brains, tumour, *kidneys(folder)[::2]]
    cases = [(name, change, everything) for name, change in FAULTS.items()]
    cases.append(("one slice skipped (brains)", defects.slice_skipped, brains))
    cases.append(
        ("at twice the size (brains, tumour)", lambda s, _: defects.doubled(s), [*brains, tumour])
    )
    rows = [
        [name, *(summary(changed_by(change, members, method)) for method in METHODS)]
        for name, change, members in cases
    ]
    return markdown(["nWESD: median / 95th percentile / largest", *METHODS], rows)


def _cored(shape):
    """Less a central ball of 45% of the radius of a ball of its volume."""
    radius = 0.45 * (3 / 4 / np.pi * shape.mask.sum() * np.prod(shape.spacing)) ** (1 / 3)
    offsets = (np.indices(shape.mask.shape).T - ndimage.center_of_mass(shape.mask)) * shape.spacing
    return wesd.Shape(shape.mask & (radius < np.linalg.norm(offsets, axis=-1).T), shape.spacing)


def _webbed(shape):
    radius = 0.1 * shape.mask.sum() ** 0.5
    grown = ndimage.distance_transform_edt(~np.pad(shape.mask, int(radius) + 2)) <= radius
    return wesd.Shape(ndimage.distance_transform_edt(grown) > radius, shape.spacing)


def _union(parts):
    values = np.sort(np.concatenate([part.eigenvalues for part in parts]))[:200]
    return replace(parts[0], eigenvalues=values, volume=sum(part.volume for part in parts))


def anatomy(folder):
    both, apart, tumour = kits(folder)
    hearts = [wesd.read(p) for p in sorted((folder / "cardiac_york/labelmaps").glob("*.nii.gz"))]
    cups, filled = ([s for h in hearts for s in wesd.select(h, k)[::5]] for k in (2, "1+2"))
    rings, discs = (
        [wesd.Shape(s.mask[len(s.mask) // 2], s.spacing[1:]) for s in solids]
        for solids in (cups, filled)
    )
    creatures = [shape for _, shape in data.zipped(folder / "shapes2d_myth/myth.zip")]
    shell, ball = (wesd.Shape(shapes.shell(20, inner), (1, 1, 1)) for inner in (14, 0))
    cases = {
        "a shell, radii 14 and 20": ([shell], [ball], "the ball"),
        "16 myocardial cups": (cups, filled, "cup and cavity"),
        "their middle slices, in 2D": (rings, discs, "ring and cavity"),
        "a tumour with a core of 9% of its volume": (
            [_cored(tumour)],
            [tumour],
            "the solid tumour",
        ),
        "15 creatures": (creatures, map(_webbed, creatures), "legs webbed"),
        "two kidneys under one label": ([both], apart[:1], "one of them"),
    }
    rows = []
    for name, (members, without, what) in cases.items():
        found = spectra(members, "robust")
        as_drawn = [replace(s, method="robust") for s in spectra(members, "subvoxel")]
        if members == [both]:
            as_drawn = [_union(spectra(apart, "robust"))]
        rows.append(
            [
                name,
                f"{max(s.added_volume for s in found):.1%}",
                summary(distances(found, as_drawn), (50, 100), 3),
                f"{summary(distances(found, spectra(without, 'robust')), (50, 0), 3)}, {what}",
            ]
        )
    header = [
        "`robust` on",
        "most volume added",
        "nWESD from the shape as drawn: median / largest",
        "from the shape without the feature: median / least",
    ]
    return markdown(header, rows)


def reader_distances(found):
    """Between drawings of one nodule, and between those of different ones."""
    first, second = np.triu_indices(len(found), 1)
    values = wesd.distance_matrix(found, "nwesd")[first, second]
    return values[first // 4 == second // 4], values[first // 4 != second // 4]


def _auc(found):
    same, different = reader_distances(found)
    return f"{stats.mannwhitneyu(different, same).statistic / same.size / different.size:.3f}"


def readers(folder):
    sets = {"nodules 56 to 111": nodules(folder)[220:], "all 111": nodules(folder)}
    rows = [[name, *(_auc(spectra(s, m)) for m in METHODS)] for name, s in sets.items()]
    return markdown(
        ["LIDC: AUC between one nodule's readers and different nodules", *METHODS], rows
    )


def _closed_otherwise(width, shape):
    widths = body._WIDTHS | {3: replace(body._WIDTHS[3], closing=(width, width))}
    with mock.patch.multiple(body, _WIDTHS=widths, _SMOOTHING_PER_CLOSING=0):
        return wesd.spectrum(shape, method="robust", threads=1)


def trade_off(folder):
    """At widths of the closing that users cannot choose."""
    random, brains = np.random.default_rng(1), brain_structures(folder)[::2]
    tumour, own = kits(folder)[2], body._WIDTHS[3].closing[0]
    groups = [
        brains,
        *(
            [FAULTS[name](s, random) for s in brains]
            for name in ("a closed hole, 3 a side", "a tunnel 2 wide")
        ),
        kidneys(folder),
        kidney_strides(kidneys(folder))[2, 2, 3],
        [tumour, _cored(tumour)],
        nodules(folder),
    ]
    rows = []
    for width in (0.04, own, 0.12):
        solved = iter(
            on_all_cores(
                functools.partial(_closed_otherwise, width), [s for g in groups for s in g]
            )
        )
        whole, holed, tunnelled, fine, coarse, cores, drawings = (
            [next(solved) for _ in g] for g in groups
        )
        rows.append(
            [
                f"**{width:.0%}, the method's**" if width == own else f"{width:.0%}",
                *(summary(distances(whole, changed), [100]) for changed in (holed, tunnelled)),
                summary(distances(fine, coarse), [50]),
                summary(distances(fine[:-2], fine[2:]), [50]),
                f"{wesd.compare(*cores).nwesd:.4f}",
                _auc(drawings),
            ]
        )
    header = [
        "closing's width, of the size",
        "hole of 3: largest",
        "tunnel of 2: largest",
        "kidneys at (2, 2, 3): median",
        "two people's kidneys: median",
        "the tumour's core",
        "111 nodules: AUC",
    ]
    return markdown(header, rows)


PAGE = "evidence/three-methods.md"
GENERATED = ()
FROM_DATA = (faults, anatomy, readers, trade_off)
