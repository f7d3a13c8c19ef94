"""Worker processes, driven by polling: inside Slicer threads starve, and multiprocessing breaks."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from wesd.base.errors import WESDError
from wesd.solver.team import available_cores

from .messages import PID, PROGRESS, REPLY, REQUEST, Message

_MAX_WORKERS = 8
_BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class Worker:
    def __init__(self, threads: int) -> None:
        self.key: str | None = None
        self._folder = Path(tempfile.mkdtemp(prefix="wesd-"))
        python = shutil.which("PythonSlicer") or sys.executable
        try:
            with (self._folder / "log").open("wb") as log:
                self._process = subprocess.Popen(
                    [
                        python,
                        str(Path(__file__).with_name("worker.py")),
                        str(self._folder),
                        str(threads),
                    ],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    env=os.environ | dict.fromkeys(_BLAS_THREADS, "1"),
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
        except OSError as error:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise WESDError(
                f"Cannot start {python}: {error.strerror}. Check Slicer's installation."
            ) from error

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, key: str, request: Message) -> None:
        self.key = key
        request.save(self._folder / REQUEST)
        assert self._process.stdin is not None
        # If it has died, the next poll says so.
        with suppress(OSError):
            self._process.stdin.write(b"\n")

    def reply(self) -> Message | None:
        alive = self.alive
        if (self._folder / REPLY).exists():
            return Message.take(self._folder / REPLY)
        if alive:
            return None
        last_words = "".join(f": {line}" for line in self._read("log").strip().splitlines()[-1:])
        reason = f"Its worker process stopped (code {self._process.returncode}{last_words})."
        return Message({"error": f"{reason} If memory ran out, use the subvoxel method."})

    def progress(self) -> float:
        return float(self._read(PROGRESS) or 0)

    def stop(self) -> None:
        # PythonSlicer is a launcher, so the interpreter is another process than the one started.
        pid = self._read(PID)
        if pid.endswith("\n") and self.alive:
            with suppress(OSError):
                os.kill(int(pid), getattr(signal, "SIGKILL", signal.SIGTERM))
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(0.05)
        # One that is still starting has not given its PID; it exits on finding stdin closed.
        assert self._process.stdin is not None
        self._process.stdin.close()
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _read(self, name: str) -> str:
        try:
            return (self._folder / name).read_text(errors="replace")
        except OSError:
            return ""


class Pool:
    """Answers the requests named in ``first``, then the rest, largest first.

    A worker that dies costs only the request it had.
    """

    def __init__(self, requests: Mapping[str, Message], first: Collection[str] = ()) -> None:
        self._requests = requests
        self._weights = {
            key: request.arrays["mask"].size + 20_000 for key, request in requests.items()
        }
        self._waiting = sorted(requests, key=lambda key: (key in first, self._weights[key]))
        self._size = min(len(requests), available_cores(), _MAX_WORKERS)
        self._workers: list[Worker] = []
        self.replies: dict[str, Message] = {}

    @property
    def done(self) -> bool:
        return len(self.replies) == len(self._requests)

    def poll(self) -> float:
        """Collect replies, hand out requests, and return the fraction done."""
        for worker in list(self._workers):
            if worker.key is not None and (reply := worker.reply()) is not None:
                self.replies[worker.key], worker.key = reply, None
            if worker.key is None and not worker.alive:
                worker.stop()
                self._workers.remove(worker)
        # One at a time, so that no poll takes long.
        if self._waiting and len(self._workers) < self._size:
            self._workers.append(Worker(available_cores() // self._size))
        for worker in self._workers:
            if worker.key is None and self._waiting:
                key = self._waiting.pop()
                worker.send(key, self._requests[key])
        running = sum(
            self._weights[w.key] * w.progress() for w in self._workers if w.key is not None
        )
        return (sum(self._weights[key] for key in self.replies) + running) / sum(
            self._weights.values()
        )

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()
