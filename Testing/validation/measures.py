"""The classic measures against exact values, pyradiomics and other grids."""

import itertools
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.spatial.transform import Rotation

import wesd
from support import defects
from support.reporting import markdown
from support.solids import exact, sampled
from wesd.measures import registry
from wesd.measures.difference import form_difference, size_difference
from wesd.measures.registry import BY_NAME, measure

from .common import kidneys, nodules, unseen_lpba

GRIDS = {"1 mm voxels": (1, 1, 1), "4 mm slices": (1, 1, 4)}
THEIRS = {
    "volume": "MeshVolume",
    "surface_area": "SurfaceArea",
    "sphericity": "Sphericity",
    "elongation": "Elongation",
    "flatness": "Flatness",
    "diameter": "Maximum3DDiameter",
    "axial_diameter": "Maximum2DDiameterSlice",
}
_PYRADIOMICS = """
import json, sys, numpy, SimpleITK
from radiomics.shape import RadiomicsShape
found = []
for k, spacing in enumerate(json.load(sys.stdin)):
    mask = SimpleITK.GetImageFromArray(numpy.load(sys.argv[1])[f"arr_{k}"].astype("uint8"))
    mask.SetSpacing(spacing)
    found.append({name: float(v) for name, v in RadiomicsShape(mask, mask).execute().items()})
json.dump(found, sys.stdout)
"""


def _poses(radii, steps, count=24):
    """Half lie along the grid, and half are turned at random. Each has its own offset."""
    random = np.random.default_rng(1)
    for k in range(count):
        along = np.roll(np.eye(3), k, axis=0)
        turn = Rotation.random(random_state=100 + k).as_matrix() if k % 2 else along
        yield sampled(radii, steps, turn, random.random(3)), exact(radii, turn)


def _errors(found, wanted, names):
    return 100 * np.array(
        [[a[n] / b[n] - 1 for n in names] for a, b in zip(found, wanted, strict=True)]
    )


def exact_values():
    names, rows = [*THEIRS, "solidity"], []
    radii = (20, 20, 20), (20, 15, 10), (20, 10, 10), (30, 20, 12), (10, 10, 10), (10, 8, 6)
    for (grid, steps), own in itertools.product(GRIDS.items(), radii):
        shapes, wanted = zip(*_poses(own, steps), strict=True)
        worst = abs(_errors(map(measure, shapes), wanted, names)).max(axis=0)
        rows.append([grid, ", ".join(map(str, own)), *(f"{error:.1f}" for error in worst)])
    return markdown(["Worst error (%)", "Radii (mm)", *(BY_NAME[n].title for n in names)], rows)


def _by_pyradiomics(shapes):
    """PYRADIOMICS_PYTHON names a Python that has it, since it needs an older NumPy."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "masks.npz"), *(shape.mask for shape in shapes))
        command = [os.environ["PYRADIOMICS_PYTHON"], "-I", "-c", _PYRADIOMICS, path]
        spacings = json.dumps([shape.spacing[::-1] for shape in shapes])
        done = subprocess.run(command, input=spacings, capture_output=True, text=True, check=True)
    return [{ours: own[name] for ours, name in THEIRS.items()} for own in json.loads(done.stdout)]


def pyradiomics(folder):
    def row(title, found, wanted):
        return [title, *(f"{e:+.1f}" for e in np.median(_errors(found, wanted, THEIRS), axis=0))]

    rows = []
    for grid, steps in GRIDS.items():
        shapes, wanted = zip(*_poses((20, 20, 20), steps, 6), strict=True)
        # The slices go first, as they do in a file.
        shapes = [wesd.Shape(shape.mask.T, shape.spacing[::-1]) for shape in shapes]
        rows.append(row(f"Ball in {grid}: ours against exact", map(measure, shapes), wanted))
        rows.append(
            row(f"Ball in {grid}: pyradiomics against exact", _by_pyradiomics(shapes), wanted)
        )
    for title, shapes in (("111 lung nodules", nodules(folder)[::4]),):
        rows.append(
            row(
                f"{title}: pyradiomics against ours",
                _by_pyradiomics(shapes),
                [measure(s, 3) for s in shapes],
            )
        )
    return markdown(["Median difference (%)", *(BY_NAME[name].title for name in THEIRS)], rows)


def other_grids(folder):
    """On shapes that the noise in the registry was not set on."""
    brains, lung, organs = unseen_lpba(folder), nodules(folder)[5::8], kidneys(folder)[2:]
    cases = {
        "Brain structures, turned": [(s, defects.rotated(s, k)) for k, s in enumerate(brains)],
        "Brain structures, 1 mm against 3 mm slices": [
            (s, defects.strided(s, defects.along(k % 3, 3))) for k, s in enumerate(brains)
        ],
        "Kidneys, in slices twice as thick": [(s, defects.strided(s, (2, 1, 1))) for s in organs],
        "Lung nodules, in slices twice as thick": [
            (s, defects.strided(s, (2, 1, 1))) for s in lung
        ],
    }
    names, rows = ["volume", "sphericity", "elongation", "flatness", "diameter", "solidity"], []
    for title, pairs in cases.items():
        before, after = ([measure(s, 3) for s in side] for side in zip(*pairs, strict=True))
        changes = np.percentile(abs(_errors(after, before, names)), [50, 95], axis=0).T
        said = [sum(map(bool, map(f, before, after))) for f in (size_difference, form_difference)]
        rows.append([title, len(pairs), *(f"{a:.1f} / {b:.1f}" for a, b in changes), *said])
    header = ["Change (%): median / 95% are below", "Shapes", *(BY_NAME[n].title for n in names)]
    return markdown([*header, "Told as another size", "Told as another form"], rows)


def cost(folder):
    """Solves each file in this process as a batch's worker does, timing the measures within."""
    from wesd.base.progress import Progress
    from wesd.base.settings import Settings
    from wesd.comparisons.plan import Plan

    spent, measured = [], registry._of_problem

    def timed(problem):
        start, values = time.process_time(), measured(problem)
        spent.append(time.process_time() - start)
        return values

    cases = {
        "Six structures of 3 brains": ("brain_lpba40/S0[1-3]*", range(161, 167)),
        "6 hearts": ("../studies/acdc/patient00[1-5]*", (1, 2, 3)),
        "16 lung nodules": ("../studies/lidc/nodule00[0-3]*", None),
        "A liver of 2.8 million voxels": ("ct_lits/*", (1,)),
    }
    rows = []
    for title, (pattern, labels) in cases.items():
        rows.append([title])
        for method in ("robust", "voxel"):
            spent.clear()
            start = time.process_time()
            with mock.patch.object(registry, "_of_problem", timed):
                for path in sorted(folder.glob(pattern)):
                    shapes = [s for s in wesd.read(path) if not labels or s.label in labels]
                    Plan(shapes, (), Settings(method=method)).solved(1, Progress())
            rows[-1].append(f"{sum(spent) / (time.process_time() - start - sum(spent)):.0%}")
    return markdown(["Time added by the measures", "`robust`", "`voxel`"], rows)


PAGE = "evidence/measures.md"
GENERATED = (exact_values,)
FROM_DATA = (pyradiomics, other_grids, cost)
