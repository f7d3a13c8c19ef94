"""The solver beside its peers, its growth with size, and its inner loop beside the machine."""

import cProfile
import importlib.util
import pstats
import time

import numpy as np

import wesd
from support import data, shapes
from support.reporting import markdown
from wesd.solver.lattice import Lattice
from wesd.solver.recurrence import recurrence_for
from wesd.solver.schedule import LEVELS
from wesd.solver.team import Team

from .contestants import measure

_PEERS = {"cholmod": "sksparse", "primme": "primme", "primme+amg": "pyamg"}
_LARGEST_FOR_PEERS = 200_000


def cases():
    peers = [
        "eigsh",
        *(name for name, package in _PEERS.items() if importlib.util.find_spec(package)),
    ]
    names, runs, errors = [*peers, "scipy", "cython", "cython, 2 threads", "subvoxel"], {}, {}
    for title, case in data.reference()["spectra"].items():
        shape, runs[title] = data.reference_shape(case), {}
        for name in names:
            if name not in peers or case["voxels"] <= _LARGEST_FOR_PEERS:
                run = measure(
                    name.partition(",")[0], shape.mask, shape.spacing, 2 if "," in name else 1
                )
                runs[title][name] = run
                error = abs(np.divide(run["values"], case["eigenvalues"]) - 1).max()
                errors[name] = max(errors.get(name, 0), error)
                print(title, name, f"{run['seconds']:.3g} s", flush=True)

    def cell(run):
        return f"{run['seconds']:.3g} s, {run['megabytes']:.0f} MB" if run else "not run"

    def ratio(row, rivals, name):
        return f"{min(row[rival]['seconds'] for rival in rivals) / row[name]['seconds']:.0f}x"

    voxels = {title: f"{case['voxels']:,}" for title, case in data.reference()["spectra"].items()}
    times = [
        [title, voxels[title], *(cell(row.get(name)) for name in names)]
        for title, row in runs.items()
    ]
    times.append(
        ["worst error", "", *(f"{errors[name]:.0e}" for name in names[:-1]), "another method"]
    )
    ratios = [
        [
            title,
            ratio(row, ["eigsh"], "scipy"),
            ratio(row, ["eigsh"], "cython"),
            ratio(row, peers, "cython"),
        ]
        for title, row in runs.items()
        if "eigsh" in row
    ]
    liver = runs["large_liver"]
    shares = (runs["kidney"]["eigsh"]["seconds"] / liver[name]["seconds"] for name in names[-3:-1])
    return "\n\n".join(
        [
            markdown(
                [
                    "case",
                    "SciPy path against eigsh",
                    "Cython against eigsh",
                    "Cython against the fastest peer",
                ],
                ratios,
            ),
            markdown(["case", "voxels", *names], times),
            "With Cython the large liver takes 1/{:.1f} of eigsh's time on the kidney, and "
            "1/{:.1f} "
            "with two threads. ".format(*shares)
            + f"The subvoxel method solves it {ratio(liver, ['cython'], 'subvoxel')} faster than "
            "the voxel method.",
        ]
    )


def growth():
    rows = []
    for voxels in (10**4, 10**5, 10**6, 5 * 10**6):
        radii = np.array([1.4, 1, 0.7]) * (voxels / 0.98 / (4 / 3 * np.pi)) ** (1 / 3)
        mask = shapes.ellipsoid(radii)
        run = measure("cython", mask, (1, 1, 1), 2)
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
        ["voxels of an ellipsoid", "seconds, Cython, 2 threads", "MB", "ns / voxels^(4/3)"], rows
    )


def profile():
    """Where the large liver's time goes, with Cython and one thread."""
    profiler = cProfile.Profile()
    profiler.runcall(wesd.spectrum, data.named_shape("large_liver"), threads=1)
    found = pstats.Stats(profiler).get_stats_profile()
    loop, dense = (found.func_profiles[name] for name in ("advance", "ritz_values"))
    parts = {
        f"the inner loop, {int(loop.ncalls) * LEVELS:,} half steps": loop.cumtime,
        "the dense step": dense.cumtime,
        "islands, assembly and the start block": found.total_tt - loop.cumtime - dense.cumtime,
    }
    return markdown(
        ["large_liver, one thread", "seconds", "share"],
        [[name, f"{part:.2f}", f"{part / found.total_tt:.1%}"] for name, part in parts.items()],
    )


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
    lattices = {"a box that fits the L2 cache": Lattice(np.ones((8, 8, 80), bool), (1, 1, 1))}
    for name in ("kidney", "large_liver"):
        lattices[name] = Lattice(data.named_shape(name).mask, (1, 1, 1)).longest_axis_first()
    for name, lattice in lattices.items():
        recurrence, repeats = recurrence_for(lattice, 8, Team(1)), max(1, 10**5 // lattice.size)
        # Repeats inside the compiled loop keep Python's overhead out of the smallest case.
        recurrence._phases = [
            [np.tile(task, (repeats, 1)) for task in phase] for phase in recurrence._phases
        ]
        nanoseconds = 1e9 * _best(recurrence.advance, 9) / (repeats * LEVELS * lattice.size / 2)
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
