"""Real shapes: the solver beside eigsh over CHOLMOD, and other solvers beside that."""

import importlib.util
from functools import cache

import numpy as np

from support import data
from support.reporting import markdown

from .contestants import measure

_LARGEST_FOR_PEERS = 200_000
_ROUNDS = 3
_HEADLINE = ("robust, compiled", "robust, SciPy", "voxel, compiled", "voxel, SciPy")
_VARIANTS = ("voxel, 2 threads", "voxel, Cython", "subvoxel, compiled")
_PEERS = {"eigsh": "scipy", "cholmod": "sksparse", "primme": "primme", "primme+amg": "pyamg"}


@cache
def _measured(title, names, rounds):
    """Each contestant's median round. They take turns, so a slow minute does not fall on one."""
    shape = data.named_shape(title)
    turns = [[measure(name, shape.mask, shape.spacing) for name in names] for _ in range(rounds)]
    by_time = (sorted(runs, key=lambda run: run["seconds"]) for runs in zip(*turns, strict=True))
    print(title, "is measured", flush=True)
    return {name: runs[rounds // 2] for name, runs in zip(names, by_time, strict=True)}


def _run(title, name):
    case = data.reference()["spectra"][title]
    ours = (*_HEADLINE, *_VARIANTS)
    if name in ours:
        run = _measured(title, ours, _ROUNDS if case["voxels"] <= _LARGEST_FOR_PEERS else 1)[name]
    else:
        run = _measured(title, (name,), 1)[name]
    return run | {"error": abs(np.divide(run["values"], case["eigenvalues"]) - 1).max()}


def _titles(largest=np.inf):
    """The smaller liver would add a minute, and show nothing that the larger does not."""
    cases = data.reference()["spectra"]
    return {t: c["voxels"] for t, c in cases.items() if c["voxels"] <= largest and t != "liver"}


def _installed(name):
    return importlib.util.find_spec(_PEERS[name]) is not None


def headline():
    rows = []
    for title, voxels in _titles().items():
        raced = voxels <= _LARGEST_FOR_PEERS and _installed("cholmod")
        peer = _run(title, "cholmod")["seconds"] if raced else None
        cells = []
        for name in _HEADLINE:
            ours = _run(title, name)["seconds"]
            cells.append(f"{ours:.3g} s" + (f" ({_ratio(peer / ours)})" if peer else ""))
        rows.append([title, f"{voxels:,}", f"{peer:.3g} s" if peer else "not run", *cells])
    return markdown(["shape", "voxels", "eigsh over CHOLMOD", *_HEADLINE], rows)


def _ratio(value):
    return f"{value:.0f}x" if value >= 20 else f"{value:.1f}x"


def memory():
    rows = [
        [title, *(f"{_run(title, name)['megabytes']:.0f} MB" for name in _HEADLINE)]
        for title in _titles()
    ]
    errors = (f"{max(_run(t, name)['error'] for t in _titles()):.0e}" for name in _HEADLINE[2:])
    rows.append(["worst error", "another method", "another method", *errors])
    return markdown(["shape", *_HEADLINE], rows)


def variants():
    def relative(title, name):
        return f"{_run(title, name)['seconds'] / _run(title, 'voxel, compiled')['seconds']:.2g}"

    names = (*_VARIANTS, "robust, compiled")
    rows = [[title, *(relative(title, name) for name in names)] for title in _titles()]
    return markdown(["time over that of voxel, compiled", *names], rows)


def peers():
    names, titles = list(filter(_installed, _PEERS)), _titles(_LARGEST_FOR_PEERS)
    rows = [
        [title, *("{seconds:.3g} s, {megabytes:.0f} MB".format(**_run(title, n)) for n in names)]
        for title in titles
    ]
    errors = (f"{max(_run(title, name)['error'] for title in titles):.0e}" for name in names)
    return markdown(["shape", *names], [*rows, ["worst error", *errors]])
