"""Real shapes: the solver beside eigsh over CHOLMOD, and its methods beside each other."""

import os

import numpy as np

from support import data
from support.reporting import markdown

from .contestants import measure

_ROUNDS = 3
# On a larger shape the peer takes minutes, so it runs once.
_LARGEST_REPEATED = 100_000


def _error(run, title):
    expected = data.reference()["spectra"][title]["eigenvalues"]
    return abs(np.divide(run["values"], expected) - 1).max()


def headline(peer_python):
    """The contestants take turns, so that a slow minute does not fall on one of them."""
    rows = []
    for title in ("hippocampus", "tumour", "kidney"):
        shape, runs = data.named_shape(title), {"cholmod": [], "voxel": [], "robust": []}
        voxels = np.count_nonzero(shape.mask)
        for turn in range(_ROUNDS):
            for name in ("voxel", "robust"):
                runs[name].append(measure(name, shape))
            if voxels <= _LARGEST_REPEATED or turn == _ROUNDS // 2:
                runs["cholmod"].append(measure("cholmod", shape, os.path.abspath(peer_python)))
        assert max(_error(run, title) for run in runs["cholmod"] + runs["voxel"]) < 1e-6
        peer, voxel, robust = (np.median([r["seconds"] for r in own]) for own in runs.values())
        rows.append(
            [
                f"{title}, {voxels:,} voxels",
                f"{peer:.3g} s",
                f"{voxel:.2g} s ({peer / voxel:.0f}x faster)",
                f"{robust:.2g} s",
            ]
        )
    return markdown(["200 eigenvalues", "SciPy with CHOLMOD", "`voxel`", "`robust`"], rows)


def variants():
    rows = []
    for title in ("hippocampus", "horse", "kidney"):
        shape = data.named_shape(title)
        voxel, robust, subvoxel = (measure(name, shape) for name in ("voxel", "robust", "subvoxel"))
        slow = [measure(name, shape, compiled=False) for name in ("voxel", "robust")]
        ratios = (subvoxel, robust), (slow[0], voxel), (slow[1], robust)
        rows.append(
            [
                title,
                *(f"{a['seconds'] / b['seconds']:.1f}" for a, b in ratios),
                f"{max(_error(run, title) for run in (voxel, slow[0])):.0e}",
            ]
        )
    header = [
        "shape",
        "time of `subvoxel` over `robust`",
        "`voxel` without the loop, over with it",
        "`robust` without the loop, over with it",
        "largest error of `voxel`",
    ]
    return markdown(header, rows)
