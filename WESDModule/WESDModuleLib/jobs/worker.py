"""A worker process: ``worker.py FOLDER THREADS``. It knows neither Slicer nor Qt.

A byte on stdin means that a request is in the folder. The end of stdin, which also comes when
Slicer dies, means stop now.
"""

from __future__ import annotations

import os
import shutil
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path

if __name__ == "__main__":
    # In place of this folder, whose module names could hide the standard library's.
    sys.path[0] = str(Path(__file__).resolve().parents[2])

from wesd.base.errors import describe
from wesd.base.progress import Progress, ProgressCallback
from wesd.base.settings import Settings
from wesd.shapes.shape import Shape
from wesd.spectra.eigenmodes import eigenfunctions
from wesd.spectra.problem import Problem
from wesd.spectra.spectrum import solve
from WESDModuleLib.jobs.messages import PID, PROGRESS, REPLY, REQUEST, Message


def answer(request: Message, threads: int, progress: ProgressCallback) -> Message:
    header, arrays = request.header, request.arrays
    if header["kind"] == "spectrum":
        problem = Problem(arrays["mask"], arrays["axes"], Settings(**header["settings"]))
        fields = asdict(solve(problem, threads, Progress(progress)))
        values = fields.pop("eigenvalues")
        return Message(fields, {"eigenvalues": values})
    shape = Shape(arrays["mask"], header["spacing"], affine=arrays["affine"])
    functions = eigenfunctions(shape, **header["options"], threads=threads, progress=progress)
    return Message(
        {"functions": [(f.mode, f.eigenvalue, f.notes) for f in functions]},
        {"affine": functions[0].affine} | {str(f.mode): f.values for f in functions},
    )


def serve(folder: Path, threads: int) -> None:
    requests = threading.Semaphore(0)
    reported = 0.0

    def listen() -> None:
        while os.read(0, 1):
            requests.release()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def progress(fraction: float) -> None:
        nonlocal reported
        if time.monotonic() - reported > 0.05:
            reported = time.monotonic()
            (folder / PROGRESS).write_text(f"{fraction:.4f}")

    # After the imports: on Windows, loading a library can hang while a thread reads stdin.
    threading.Thread(target=listen, daemon=True).start()
    (folder / PID).write_text(f"{os.getpid()}\n")
    while requests.acquire():
        try:
            reply = answer(Message.take(folder / REQUEST), threads, progress)
        except Exception as error:
            reply = Message({"error": describe(error)})
        (folder / PROGRESS).write_text("0")
        reply.save(folder / REPLY)


if __name__ == "__main__":
    serve(Path(sys.argv[1]), int(sys.argv[2]))
