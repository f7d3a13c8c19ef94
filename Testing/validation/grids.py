"""How much each method measures the grid: the tables of docs/evidence/three-methods.md."""

import contextlib
import functools
from unittest import mock

import numpy as np
from scipy import ndimage

import wesd
from support import data, exact, shapes
from support.defects import along, rotated, strided
from support.reporting import markdown, on_all_cores
from wesd.base.progress import Progress
from wesd.base.settings import METHODS, Settings
from wesd.shapes.checks import checked
from wesd.spectra.problem import pose
from wesd.spectra.spectrum import discretise
from wesd.spectra.subvoxel import solid

from .common import distances, kidneys, kits, lpba, spectra, summary, unseen_lpba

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


def kidney_strides(members):
    return {s: [strided(kidney, s[::-1]) for kidney in members] for s in KIDNEY_STRIDES}


def real_shapes(folder):
    structures, (_, unseen, _) = unseen_lpba(folder), kits(folder)
    # Masks are indexed (k, j, i); the rows are named in (i, j, k).
    changes = {
        f"every {word} slice along {name}": [
            strided(s, along(2 - axis, stride)) for s in structures
        ]
        for stride, word in ((2, "second"), (3, "third"))
        for axis, name in enumerate("ijk")
    }
    changes["every second voxel on all axes"] = [strided(s, (2, 2, 2)) for s in structures]
    changes["rotated at random and resampled"] = [rotated(s, k) for k, s in enumerate(structures)]
    pairs = {f"LPBA40, {name}": (structures, changed) for name, changed in changes.items()}
    pairs["LPBA40, the same structure in the next person"] = structures[:-6], structures[6:]
    for name, members in (("8 BTCV", kidneys(folder)), ("2 KiTS", unseen)):
        for strides, changed in kidney_strides(members).items():
            pairs[f"{name} kidneys, strides {strides}"] = members, changed
    pairs["BTCV kidneys, the same side in the next person"] = (
        kidneys(folder)[:-2],
        kidneys(folder)[2:],
    )
    rows = [
        [name, *(summary(distances(spectra(a, m), spectra(b, m))) for m in METHODS)]
        for name, (a, b) in pairs.items()
    ]
    return markdown(["nWESD: median / 95th percentile / largest", *METHODS], rows)


def _smoothed_otherwise(changes, shape):
    with mock.patch.multiple(solid, **changes) if changes else contextlib.nullcontext():
        return wesd.spectrum(shape, method="subvoxel", threads=1)


def _nothing_lost(drawn, smooth, reach):
    return np.zeros_like(drawn)


def smoothing(folder):
    """Agreement across grids against faithfulness, at widths that users cannot choose."""
    rows, lightest = [], None
    for name, changes in {
        "light: 0.6 voxel": {
            "_BLUR_IN_SIZES": (0, 1),
            "_BLUR_IN_SIDES": 0.6,
            "_LEAST_BLUR_IN_VOXELS": 0.6,
        },
        "**`subvoxel`'s: 4% of the size**": {},
        "heavy: 8%, nothing put back": {
            "_BLUR_IN_SIZES": (0.08, 0.08),
            "_BLUR_IN_SIDES": 1.5,
            "_lost_structures": _nothing_lost,
        },
    }.items():
        base, *coarse = (
            on_all_cores(
                functools.partial(_smoothed_otherwise, changes),
                [strided(kidney, strides[::-1]) for kidney in kidneys(folder)],
            )
            for strides in ((1, 1, 1), *KIDNEY_STRIDES)
        )
        lightest = lightest or base
        rows.append(
            [name, *(summary(distances(base, other), [50]) for other in (*coarse, lightest))]
        )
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
        scores = wesd.retrieval_scores(wesd.distance_matrix(found), classes[: len(found)])
        return f"{scores.nearest_neighbor:.3f} / {scores.first_tier:.3f}"

    finer = [
        wesd.Shape(np.kron(s.mask, np.ones((3, 3, 3), bool)), np.divide(s.spacing, 3))
        for s in structures
    ]
    rows = [
        [
            "one grid, subjects 21 to 40 alone",
            *(score(spectra(structures[120:], m)) for m in METHODS),
        ],
        ["one grid", *(score(spectra(structures, method)) for method in METHODS)],
        [
            "each subject at a random stride of 1, 2 or 3, on a random axis",
            *(score(spectra(mixed, m)) for m in METHODS),
        ],
        ["one grid, each voxel split into 27, nothing smoothed", score(spectra(finer)), "", ""],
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


PAGE = "evidence/three-methods.md"
GENERATED = (exact_shapes,)
FROM_DATA = (thin_parts, smoothing, accuracy, real_shapes)
