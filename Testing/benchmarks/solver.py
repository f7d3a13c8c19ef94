"""The solver's growth with size, where its time goes, and its inner loop beside the machine."""

import cProfile
import pstats
import time
from functools import partial

import numpy as np

import wesd
from support import data, shapes
from support.reporting import markdown
from wesd.solver.compiled import Task
from wesd.solver.lattice import Lattice
from wesd.solver.native import recurrence_for
from wesd.solver.schedule import LEVELS
from wesd.solver.thread_pool import ThreadPool

from .contestants import measure


def growth():
    rows = []
    for voxels in (10**4, 10**5, 10**6, 5 * 10**6):
        radii = np.array([1.4, 1, 0.7]) * (voxels / 0.98 / (4 / 3 * np.pi)) ** (1 / 3)
        mask = shapes.ellipsoid(radii)
        run = measure("voxel, 2 threads", mask, (1, 1, 1))
        per_unit = 1e9 * run["seconds"] / mask.sum() ** (4 / 3)
        rows.append(
            [
                f"{mask.sum():,}",
                f"{run['seconds']:.3g}",
                f"{run['megabytes']:.0f}",
                f"{per_unit:.0f}",
            ]
        )
    return markdown(
        ["voxels of an ellipsoid", "seconds, voxel, 2 threads", "MB", "ns / voxels^(4/3)"], rows
    )


def profile():
    rows = []
    for name, method in (("hippocampus", "robust"), ("kidney", "robust"), ("kidney", "voxel")):
        shape, profiler = data.named_shape(name), cProfile.Profile()
        wesd.spectrum(shape, method=method, threads=1)
        for _ in range(5):
            profiler.runcall(wesd.spectrum, shape, method=method, threads=1)
        found = pstats.Stats(profiler).get_stats_profile()
        solver, loop, dense = (
            found.func_profiles[part].cumtime / found.total_tt
            for part in ("lowest_eigenvalues", "advance", "ritz_values")
        )
        shares = (1 - solver, solver - loop - dense, loop, dense)
        rows.append([f"{name}, {method}", *(f"{share:.0%}" for share in shares)])
    return markdown(["one thread", "geometry", "set-up", "inner loop", "dense step"], rows)


def _best(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def inner_loop():
    """One update of 8 vectors reads and writes its row, and reads a row of the other colour."""
    moved, operations = 3 * 64, 8 * 9
    target, source, square = np.ones(2**27), np.ones(2**27), np.ones((2000, 2000))
    bandwidth = 3 * target.nbytes / _best(lambda: np.add(target, source, out=target), 3) / 1e9
    peak = 2 * 2000**3 / _best(lambda: square @ (square + 1), 3) / 1e9
    rows = [["this machine: `a += b` on 1 GiB, and dgemm", "", f"{bandwidth:.0f}", f"{peak:.0f}"]]
    lattices = {"a box that fits the L2 cache": Lattice(np.ones((80, 8, 8), bool), (1, 1, 1))}
    for name in ("kidney", "large_liver"):
        lattices[name] = Lattice(data.named_shape(name).mask, (1, 1, 1)).in_sweep_order()
    for name, lattice in lattices.items():
        recurrence, repeats = (
            recurrence_for(lattice, 8, ThreadPool(1)),
            max(1, 10**5 // lattice.size),
        )
        tasks = [task for phase in recurrence._phases for task in phase] * repeats
        recurrence.advance()
        seconds = _best(partial(ThreadPool(1).map, Task.run, tasks), 9)
        nanoseconds = 1e9 * seconds / (repeats * LEVELS * lattice.size / 2)
        rows.append(
            [
                name,
                f"{nanoseconds:.1f}",
                f"{moved / nanoseconds:.0f}",
                f"{operations / nanoseconds:.0f}",
            ]
        )
    return markdown(
        ["one thread", "ns per voxel update", "GB/s if nothing were fused", "GFLOP/s"], rows
    )
