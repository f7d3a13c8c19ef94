"""A worker process: ``worker.py THREADS``. It knows neither Slicer nor Qt.

The first line of stdin names its folder, in JSON. Each byte after that means that one more request
is there. The end of stdin, which also comes when Slicer dies, means stop now.
"""

from __future__ import annotations

import itertools
import json
import os
import shutil
import sys
import threading
import time
from pathlib import Path
from typing import BinaryIO

if __name__ == "__main__":
    # In place of this folder, whose module names could hide the standard library's. Being first,
    # it also hides any wesd that pip has installed.
    sys.path[0] = str(Path(__file__).resolve().parents[2])

from wesd.base.errors import describe
from wesd.base.progress import Progress, ProgressCallback
from wesd.base.settings import Settings
from wesd.measures.registry import with_measures
from wesd.shapes.shape import Shape
from wesd.solver.native import fallback_reason
from wesd.spectra.eigenmodes import eigenfunctions
from wesd.spectra.problem import Problem
from wesd.spectra.records import spectrum_record
from wesd.spectra.spectrum import solve
from WESDModuleLib.jobs.messages import PID, PROGRESS, REPLY, REQUEST, Message

_PROGRESS_SECONDS = 0.05


def answer(request: Message, threads: int, progress: ProgressCallback) -> Message:
    header, arrays = request.header, request.arrays
    if header["kind"] == "spectrum":
        problem = Problem(arrays["mask"], arrays["axes"], Settings(**header["settings"]))
        spectrum = with_measures(solve(problem, threads, Progress(progress)), problem)
        return Message(spectrum_record(spectrum))
    shape = Shape(arrays["mask"], header["spacing"], affine=arrays["affine"])
    functions = eigenfunctions(
        shape, header["modes"], **header["options"], threads=threads, progress=progress
    )
    return Message(
        {"functions": [(f.mode, f.eigenvalue, f.notes) for f in functions]},
        {"affine": functions[0].affine} | {str(f.mode): f.values for f in functions},
    )


def _take_stdin() -> BinaryIO:
    """On Windows, loading a library can hang while a thread reads the standard input itself."""
    private = os.fdopen(os.dup(0), "rb", buffering=0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return private


def serve(threads: int) -> None:
    orders = _take_stdin()
    folder = Path(json.loads(orders.readline()))
    requests = threading.Semaphore(0)
    reported = 0.0

    def listen() -> None:
        while orders.read(1):
            requests.release()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def progress(fraction: float) -> None:
        nonlocal reported
        if time.monotonic() - reported > _PROGRESS_SECONDS:
            reported = time.monotonic()
            (folder / PROGRESS).write_text(f"{fraction:.4f}")

    threading.Thread(target=listen, daemon=True).start()
    (folder / PID).write_text(f"{os.getpid()}\n")
    for number in itertools.count():
        requests.acquire()
        try:
            reply = answer(Message.take(folder / REQUEST.format(number)), threads, progress)
            reply.header["fallback"] = fallback_reason()
        except Exception as error:
            reply = Message({"error": describe(error)})
        (folder / PROGRESS).write_text("0")
        reply.save(folder / REPLY.format(number))


if __name__ == "__main__":
    serve(int(sys.argv[1]))
