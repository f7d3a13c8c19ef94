"""Whole jobs: a heartbeat through Slicer's logic, and cohorts from the shell."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import psutil

import wesd
from support import data, exact, shapes
from support.reporting import markdown

from .contestants import plain_eigsh


def _polled(job, stop=lambda: False):
    """The longest time that one poll held the thread, at the panel's pace."""
    longest = 0
    while not job.done and not stop():
        start = time.perf_counter()
        job.poll()
        longest = max(longest, time.perf_counter() - start)
        time.sleep(0.01)
    return longest


def slicer():
    import host

    host.start(data.ROOT / "WESDModule")
    from host import nodes
    from WESDModule import WESDModuleLogic
    from WESDModuleLib.jobs.job import _cache

    logic, path = WESDModuleLogic(), data.DATA / "cardiac_ukbb_demo/subject1_seg_sa.nii.gz"
    proxy, frames = logic.loadSequence(path), wesd.select(wesd.read(path), 1)
    marks = [time.perf_counter()]
    for shape in frames:
        plain_eigsh(shape.mask, shape.spacing)
    marks.append(time.perf_counter())
    longest = _polled(logic.compareFrames(proxy, "label 1", wait=False))
    marks.append(time.perf_counter())
    logic.compareFrames(proxy, "label 1", p=3)
    marks.append(time.perf_counter())
    _cache.clear()
    with mock.patch.dict(os.environ, WESD_NO_NATIVE="1"):
        assert "cython" not in str(logic.compareFrames(proxy, "label 1").table.column("solver"))
    plain, ours, cached, uncompiled = np.diff([*marks, time.perf_counter()])

    liver = data.named_shape("large_liver")
    node = nodes.segmentation(
        {"liver": liver.mask, "ball": shapes.ellipsoid((9, 9, 9))}, liver.spacing
    )
    job = logic.compareAll(node, wait=False)
    longest_liver, start = _polled(job, lambda: job.progress > 0.2), time.perf_counter()
    job.cancel()
    job.wait()
    rows = [
        ["50 frames, a plain loop of eigsh", f"{plain:.1f} s"],
        [
            f"the same through the logic ({wesd.backend()}), worker start-up included",
            f"{ours:.2f} s ({plain / ours:.0f}x)",
        ],
        ["again with another p", f"{cached:.2f} s"],
        ["afresh, on the SciPy path", f"{uncompiled:.2f} s ({plain / uncompiled:.0f}x)"],
        [
            "longest hold of the main thread: 50 frames, the large liver",
            f"{1e3 * longest:.0f} ms, {1e3 * longest_liver:.0f} ms",
        ],
        [
            "Cancel on the large liver, until the table is shown",
            f"{1e3 * (time.perf_counter() - start):.0f} ms",
        ],
    ]
    return markdown(["job", "time"], rows)


def _batch(*arguments):
    """Seconds, and the peak megabytes of the main process."""
    with tempfile.TemporaryDirectory() as output:
        command, start, peak = (
            [sys.executable, "-m", "wesd", "batch", "-o", output],
            time.perf_counter(),
            0,
        )
        process = psutil.Popen(
            [*command, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        assert process.returncode == 0
        return time.perf_counter() - start, peak / 2**20


def cohorts():
    segments = [word for label in range(161, 167) for word in ("--segment", label)]
    one, both = (
        min(_batch(data.DATA / "brain_lpba40", *segments, *w)[0] for _ in range(3))
        for w in (["--workers", 1], [])
    )
    rows = [
        ["LPBA40's 240 structures, one worker", f"{one:.1f}", ""],
        [f"the same, {os.cpu_count()} workers", f"{both:.1f} ({one / both:.2f}x)", ""],
    ]
    random = np.random.default_rng(0)
    for count in (200, 2000):
        with tempfile.TemporaryDirectory() as folder:
            for number in range(count):
                np.save(
                    Path(folder, f"{number}.npy"), shapes.ellipsoid(random.normal((14, 10, 7), 0.5))
                )
            seconds, megabytes = _batch(folder, "--spacing", 1, "--no-matrices")
        rows.append(
            [
                f"{count:,} generated subjects, no matrices",
                f"{seconds:.1f}",
                f"{megabytes:.0f} (main process)",
            ]
        )
    for metric, dim in (("wesd", 3), ("nwesd", 3), ("wesd", 2)):
        base = exact.box((1, 2, 3)[:dim])
        spectra = [
            wesd.Spectrum(
                np.sort(base * random.uniform(1, 1.1, 200)), np.prod((1, 2, 3)[:dim]), dim
            )
            for _ in range(10_000)
        ]
        start = time.perf_counter()
        wesd.distance_matrix(spectra, metric)
        seconds = time.perf_counter() - start
        tracemalloc.start()
        wesd.distance_matrix(spectra, metric, 2)
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        rows.append(
            [
                f"{metric} matrix of 10,000 {dim}D spectra",
                f"{seconds:.1f}",
                f"{peak:.0f} (763 is the result)" if dim == 3 else "",
            ]
        )
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "wesd", "--help"], stdout=subprocess.DEVNULL, check=True)
    rows.append(["`wesd --help`", f"{time.perf_counter() - start:.2f}", ""])
    return markdown(["job", "seconds", "peak MB"], rows)
