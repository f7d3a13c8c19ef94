"""How much each method measures the grid: the tables of docs/subvoxel.md."""

import contextlib
import functools
from unittest import mock

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

import wesd
from support import data, exact, shapes
from support.reporting import markdown, on_all_cores
from wesd.base.progress import Progress
from wesd.base.settings import Settings
from wesd.shapes.checks import checked
from wesd.spectra.problem import pose
from wesd.spectra.spectrum import discretise
from wesd.spectra.subvoxel import solid

from .common import lpba, spectra

METHODS = ("voxel", "subvoxel")
SIDES = (24, 32, 40)
KIDNEY_STRIDES = ((2, 2, 1), (3, 3, 2), (2, 2, 3))


def exact_shapes():
    grids = [(0.5,) * 3, (1, 1, 1), (2, 2, 2), (1, 1, 5)]
    ball, shell = 4 / 3 * np.pi * 20**3, 4 / 3 * np.pi * (20**3 - 14**3)
    solids = {
        "ball, radius 20": (lambda h: shapes.ellipsoid((20,) * 3, h), exact.ball(20), ball),
        "disc, radius 20 (last two axes)": (
            lambda h: shapes.ellipsoid((20, 20), h),
            exact.disc(20),
            400 * np.pi,
        ),
        "rotated box, 24 x 32 x 40": (
            lambda h: shapes.rotated_box(SIDES, h),
            exact.box(SIDES),
            np.prod(SIDES),
        ),
        "shell, radii 14 and 20": (
            lambda h: shapes.shell(20, 14, h),
            exact.ball(20, inner=14),
            shell,
        ),
    }
    rows = []
    for name, (make, values, volume) in solids.items():
        dim = 2 if "disc" in name else 3
        sampled = [wesd.Shape(make(h[-dim:]), h[-dim:]) for h in grids]
        for method in METHODS:
            truth = wesd.Spectrum(values, volume, dim, method=method)
            rows.append(
                [
                    name,
                    method,
                    *(f"{wesd.compare(s, truth).nwesd:.4f}" for s in spectra(sampled, method)),
                ]
            )
    return markdown(
        ["nWESD from the exact spectrum", "method", "0.5 mm", "1 mm", "2 mm", "1 x 1 x 5 mm"], rows
    )


def strided(shape, strides):
    return wesd.Shape(
        shape.mask[tuple(slice(s // 2, None, s) for s in strides)],
        np.multiply(shape.spacing, strides),
    )


def along(axis, stride):
    return tuple(stride if other == axis else 1 for other in range(3))


def rotated(shape, seed):
    turn, size = (
        Rotation.random(random_state=seed).as_matrix(),
        int(np.linalg.norm(shape.mask.shape)) + 6,
    )
    padded = np.pad(shape.mask, 1).astype(np.uint8)
    offset = np.array(padded.shape) / 2 - turn @ np.full(3, size / 2)
    return wesd.Shape(
        ndimage.affine_transform(padded, turn, offset, (size,) * 3, order=0), shape.spacing
    )


@functools.cache
def _lpba_spectra(folder, method):
    return spectra(lpba(folder)[0], method)


def _summary(firsts, seconds, percentiles=(50, 95, 100)):
    values = [wesd.compare(a, b).nwesd for a, b in zip(firsts, seconds, strict=True)]
    return " / ".join(f"{value:.4f}" for value in np.percentile(values, percentiles))


def _kidneys(folder):
    files = [wesd.read(path) for path in sorted((folder / "ct_btcv").glob("*.nii.gz"))]
    return [wesd.select(file, label)[0] for file in files for label in (2, 3)]


def real_shapes(folder):
    structures = lpba(folder)[0]
    kidneys = _kidneys(folder)
    # Masks are indexed (k, j, i); the rows are named in (i, j, k).
    changes = {
        f"LPBA40, every {word} slice along {name}": [
            strided(s, along(2 - axis, stride)) for s in structures
        ]
        for stride, word in ((2, "second"), (3, "third"))
        for axis, name in enumerate("ijk")
    }
    changes["LPBA40, every second voxel on all axes"] = [strided(s, (2, 2, 2)) for s in structures]
    changes["LPBA40, rotated at random and resampled"] = [
        rotated(s, k) for k, s in enumerate(structures)
    ]
    rows = {}
    for method in METHODS:
        base, kidney_base = _lpba_spectra(folder, method), spectra(kidneys, method)
        found = {
            name: _summary(base, spectra(changed, method)) for name, changed in changes.items()
        }
        found["LPBA40, the same structure in the next person"] = _summary(base[:-6], base[6:])
        for strides in KIDNEY_STRIDES:
            changed = spectra((strided(kidney, strides[::-1]) for kidney in kidneys), method)
            found[f"8 kidneys, strides {strides}"] = _summary(kidney_base, changed)
        found["kidneys, the same side in the next person"] = _summary(
            kidney_base[:-2], kidney_base[2:]
        )
        for name, text in found.items():
            rows.setdefault(name, [name]).append(text)
    return markdown(["nWESD: median / 95th percentile / largest", *METHODS], rows.values())


def _smoothed_otherwise(changes, shape):
    with mock.patch.multiple(solid, **changes) if changes else contextlib.nullcontext():
        return wesd.spectrum(shape, method="subvoxel", threads=1)


def _nothing_lost(drawn, smooth, reach):
    return np.zeros_like(drawn)


def smoothing(folder):
    """Agreement across grids against faithfulness, at widths that users cannot choose."""
    kidneys, rows, lightest = _kidneys(folder), [], None
    for name, changes in {
        "light: 0.6 voxel": {
            "_BLUR_IN_SIZES": (0, 1),
            "_BLUR_IN_SIDES": 0.6,
            "_LEAST_BLUR_IN_VOXELS": 0.6,
        },
        "**the method's: 4% of the size**": {},
        "heavy: 8%, nothing put back": {
            "_BLUR_IN_SIZES": (0.08, 0.08),
            "_BLUR_IN_SIDES": 1.5,
            "_lost_structures": _nothing_lost,
        },
    }.items():
        base, *coarse = (
            on_all_cores(
                functools.partial(_smoothed_otherwise, changes),
                [strided(kidney, strides[::-1]) for kidney in kidneys],
            )
            for strides in ((1, 1, 1), *KIDNEY_STRIDES)
        )
        lightest = lightest or base
        rows.append([name, *(_summary(base, other, [50]) for other in (*coarse, lightest))])
    return markdown(
        [
            "smoothing, 8 kidneys: median nWESD",
            *(f"strides {s}" for s in KIDNEY_STRIDES),
            "from the lightly smoothed kidney",
        ],
        rows,
    )


def accuracy(folder):
    (structures, classes), random = lpba(folder), np.random.default_rng(0)
    strides = [along(random.integers(3), random.integers(1, 4)) for _ in range(40)]
    mixed = [strided(shape, strides[k // 6]) for k, shape in enumerate(structures)]

    def score(found):
        scores = wesd.retrieval_scores(wesd.distance_matrix(found), classes)
        return f"{scores.nearest_neighbor:.3f} / {scores.first_tier:.3f}"

    finer = [
        wesd.Shape(np.kron(s.mask, np.ones((3, 3, 3), bool)), np.divide(s.spacing, 3))
        for s in structures
    ]
    rows = [
        ["one grid", *(score(_lpba_spectra(folder, method)) for method in METHODS)],
        [
            "each subject at a random stride of 1, 2 or 3, on a random axis",
            *(score(spectra(mixed, m)) for m in METHODS),
        ],
        ["one grid, each voxel split into 27, nothing smoothed", score(spectra(finer)), ""],
    ]
    return markdown(["LPBA40 in 3 classes: nearest neighbour / first tier", *METHODS], rows)


def thin_parts(folder):
    vessel = np.zeros((90, 24, 24), bool)
    vessel[:20, 2:22, 2:22] = vessel[70:, 4:20, 4:20] = vessel[:, 11:13, 11:13] = True
    groups = {
        "a vessel two voxels wide, joining two bodies": [wesd.Shape(vessel, (1, 1, 1))],
        "myocardium at 10 mm slices, 50 frames": wesd.select(
            wesd.read(folder / "cardiac_ukbb_demo/subject1_seg_sa.nii.gz"), 2
        ),
        "15 creatures": [shape for _, shape in data.zipped(folder / "shapes2d_myth/myth.zip")],
    }
    rows = []
    for name, members in groups.items():
        errors, covered, split = [], [], 0
        for shape in members:
            problem = pose(checked(shape), Settings(method="subvoxel"))
            grid = discretise(problem.mask, problem, Progress())
            cells, cube = grid.lattice, np.ones((3,) * shape.mask.ndim)
            errors.append(
                abs(
                    cells.size * np.prod(cells.spacing) / shape.mask.sum() / np.prod(shape.spacing)
                    - 1
                )
            )
            sizes = np.bincount(ndimage.label(cells.mask, cube)[0].ravel())[1:]
            split += int((sizes > 0.001 * cells.size).sum() > ndimage.label(problem.mask, cube)[1])
            back = ndimage.affine_transform(
                cells.mask.astype(np.uint8),
                np.linalg.inv(grid.to_mask),
                output_shape=problem.mask.shape,
                order=0,
            )
            covered.append(ndimage.binary_dilation(back, cube)[problem.mask].mean())
        rows.append([name, f"{max(errors):.2%}", f"{min(covered):.2%}", split])
    return markdown(
        [
            "shape",
            "largest error of volume",
            "least share of voxels within one voxel of the result",
            "shapes that lost a part over 0.1%",
        ],
        rows,
    )


GENERATED = (exact_shapes,)
FROM_DATA = (thin_parts, smoothing, accuracy, real_shapes)
