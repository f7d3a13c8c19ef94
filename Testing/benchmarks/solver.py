"""The solver on two threads and on thin shapes, its growth with size, and where its time goes."""

import cProfile
import pstats
import time
from unittest import mock

import numpy as np

import wesd
from support import data, shapes
from support.reporting import markdown
from support.shapes import UNIT
from support.thin_shapes import ball_with_strays, vessel_tree
from wesd.solver.thread_pool import ThreadPool

from .contestants import measure


def _seconds(clock, shape, **options):
    start = clock()
    wesd.spectrum(shape, **options)
    return clock() - start


def _best_speedup(shape):
    """What two threads would gain if handing work over were free, from each task's own time."""
    saved = 0

    def timed(_, work, tasks):
        nonlocal saved
        results, busy = [], [0, 0]
        for task in reversed(tasks):
            start = time.thread_time()
            results.insert(0, work(task))
            busy[busy.index(min(busy))] += time.thread_time() - start
        saved += min(busy)
        return results

    with mock.patch.object(ThreadPool, "map", timed):
        alone = _seconds(time.thread_time, shape, threads=1)
    return alone / (alone - saved)


def threads():
    rows = []
    for title, rounds in (("tumour", 9), ("kidney", 9), ("liver", 1)):
        shape = data.named_shape(title)
        best = _best_speedup(shape)
        times = [
            [_seconds(time.perf_counter, shape, threads=count) for count in (1, 2)]
            for _ in range(rounds)
        ]
        one, two = np.median(times, axis=0)
        rows.append([f"{title}, {shape.mask.sum():,} voxels", f"{one / two:.2f}x", f"{best:.2f}x"])
    return markdown(["`voxel`", "gain from a second thread", "most that the slabs allow"], rows)


def thin_shapes():
    masks = {
        "a tree of 14 vessels, 5 voxels wide, in a box of 120": vessel_tree(5),
        "the same tree, 3 voxels wide": vessel_tree(3),
        "a ball 12 voxels across, with 170 stray voxels in that box": ball_with_strays(6),
        "a shell 3 voxels thick and 140 across": shapes.shell(70, 67),
    }
    hippocampus, options = data.named_shape("hippocampus"), {"method": "robust", "threads": 1}

    def in_hippocampi(mask):
        unit = np.median([_seconds(time.process_time, hippocampus, **options) for _ in range(5)])
        return _seconds(time.process_time, wesd.Shape(mask, UNIT), **options) / unit

    rows = [
        [name, f"{np.median([in_hippocampi(mask) for _ in range(3)]):.0f}"]
        for name, mask in masks.items()
    ]
    return markdown(["`robust`", "time, in hippocampi"], rows)


def growth():
    rows = []
    for voxels in (10**4, 10**5, 10**6, 3 * 10**6):
        radii = np.array([1.4, 1, 0.7]) * (voxels / 0.98 / (4 / 3 * np.pi)) ** (1 / 3)
        shape = wesd.Shape(shapes.ellipsoid(radii), UNIT)
        runs = (measure(method, shape) for method in ("voxel", "robust"))
        cells = ("{seconds:.2g} s, {megabytes:.0f} MB".format(**run) for run in runs)
        rows.append([f"{shape.mask.sum():,}", *cells])
    return markdown(["voxels of an ellipsoid", "`voxel`", "`robust`"], rows)


def profile():
    rows = []
    for name, method in (("hippocampus", "voxel"), ("kidney", "voxel"), ("kidney", "robust")):
        shape, profiler = data.named_shape(name), cProfile.Profile(time.process_time)
        wesd.spectrum(shape, method=method, threads=1)
        for _ in range(5):
            profiler.runcall(wesd.spectrum, shape, method=method, threads=1)
        found = pstats.Stats(profiler).get_stats_profile()
        solver, loop, dense = (
            found.func_profiles[part].cumtime / found.total_tt
            for part in ("lowest_eigenvalues", "advance", "ritz_values")
        )
        shares = (1 - solver, solver - loop - dense, loop, dense)
        rows.append([f"{name}, `{method}`", *(f"{share:.0%}" for share in shares)])
    return markdown(["one thread", "geometry", "set-up", "inner loop", "dense step"], rows)
