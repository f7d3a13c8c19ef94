"""Worker processes, driven by polling: inside Slicer threads starve, and multiprocessing breaks."""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from wesd.base.atomic import retry_while_locked
from wesd.base.errors import WESDError
from wesd.solver.thread_pool import available_cores

from .messages import PID, PROGRESS, REPLY, REQUEST, Message

_MAX_WORKERS = 8
# Requests that a worker holds at once, so that it never waits for the next poll.
_MAX_QUEUED = 4
# What any solve costs, in voxels of the mask.
_FIXED_WEIGHT = 20_000
# A request is large if it is over this share of what each worker will do in all.
_LARGE_SHARE = 0.25
_EXIT_SECONDS = 0.05
_BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class Worker:
    """``keys`` are those of its unanswered requests. It is working on the first."""

    def __init__(self, threads: int) -> None:
        self.keys: deque[str] = deque()
        self._answered = 0
        self._folder = Path(tempfile.mkdtemp(prefix="wesd-")).absolute()
        python = os.path.abspath(shutil.which("PythonSlicer") or sys.executable)
        try:
            with (self._folder / "log").open("wb") as log:
                # Slicer 5.10's launcher garbles arguments that are not ASCII, so none is a path.
                self._process = subprocess.Popen(
                    [python, "worker.py", str(threads)],
                    cwd=Path(__file__).parent,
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
        self._tell(f"{json.dumps(str(self._folder))}\n")

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, key: str, request: Message) -> None:
        request.save(self._folder / REQUEST.format(self._answered + len(self.keys)))
        self.keys.append(key)
        self._tell("\n")

    def replies(self) -> dict[str, Message]:
        found = {}
        while self.keys and (path := self._folder / REPLY.format(self._answered)).exists():
            found[self.keys.popleft()] = Message.take(path)
            self._answered += 1
        return found

    def death_reply(self) -> Message:
        last_words = "".join(f": {line}" for line in self._read("log").strip().splitlines()[-1:])
        reason = f"Its worker process stopped (code {self._process.returncode}{last_words})."
        return Message({"error": f"{reason} If memory ran out, use the robust method."})

    def progress(self) -> float:
        return float(self._read(PROGRESS) or 0)

    def stop(self) -> None:
        # PythonSlicer is a launcher, so the interpreter is another process than the one started.
        pid = self._read(PID)
        if pid.endswith("\n") and self.alive:
            with suppress(OSError):
                os.kill(int(pid), getattr(signal, "SIGKILL", signal.SIGTERM))
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_EXIT_SECONDS)
        # One that is still starting has not given its PID; it exits on finding stdin closed.
        assert self._process.stdin is not None
        self._process.stdin.close()
        self._process.kill()
        self._process.wait()
        # Windows lets go of a killed process's files a moment after it reports its end.
        with suppress(OSError):
            retry_while_locked(lambda: shutil.rmtree(self._folder))
        shutil.rmtree(self._folder, ignore_errors=True)

    def _tell(self, text: str) -> None:
        assert self._process.stdin is not None
        # If it has died, the next poll says so.
        with suppress(OSError):
            self._process.stdin.write(text.encode("ascii"))

    def _read(self, name: str) -> str:
        try:
            return (self._folder / name).read_text(errors="replace")
        except OSError:
            return ""


class Pool:
    """Answers requests. A worker that dies costs only the request that it was working on.

    Those named in ``first`` go first. Large ones follow, so that none is left running alone at the
    end. The rest keep their order, so that curves fill in from the left.

    Attributes
    ----------
    replies : by key; it grows with each poll
    fallback : why the workers run SciPy's loop and not the compiled one; empty if they do not
    """

    def __init__(self, requests: Mapping[str, Message], first: Collection[str] = ()) -> None:
        self._requests = requests
        self._weights = {
            key: request.arrays["mask"].size + _FIXED_WEIGHT for key, request in requests.items()
        }
        self._size = min(len(requests), available_cores(), _MAX_WORKERS)
        self._total = sum(self._weights.values())
        large, first = _LARGE_SHARE * self._total / max(self._size, 1), set(first)
        self._waiting = deque(
            sorted(requests, key=lambda key: (key not in first, -max(self._weights[key], large)))
        )
        self._workers: list[Worker] = []
        self.replies: dict[str, Message] = {}
        self.fallback = ""

    @property
    def done(self) -> bool:
        return len(self.replies) == len(self._requests)

    def poll(self) -> float:
        """Collect replies, hand out requests, and return the fraction done."""
        for worker in list(self._workers):
            self._collect(worker)
        # One at a time, so that no poll takes long.
        if self._waiting and len(self._workers) < self._size:
            self._workers.append(Worker(available_cores() // self._size))
        self._hand_out()
        running = sum(self._weights[w.keys[0]] * w.progress() for w in self._workers if w.keys)
        return (self._weight(self.replies) + running) / self._total

    def _collect(self, worker: Worker) -> None:
        # Asked before the replies, so that one written just before its death is not missed.
        alive = worker.alive
        for key, reply in worker.replies().items():
            self.fallback = reply.header.pop("fallback", self.fallback)
            self.replies[key] = reply
        if not alive:
            if worker.keys:
                self.replies[worker.keys.popleft()] = worker.death_reply()
            self._waiting.extendleft(reversed(worker.keys))
            worker.stop()
            self._workers.remove(worker)

    def _hand_out(self) -> None:
        """Queue behind a busy worker only while the others have as much left to take."""
        left = self._weight(self._waiting)
        # Until all have started, a queue would hold back what another could do first.
        most = _MAX_QUEUED if len(self._workers) == self._size else 1
        while self._waiting:
            worker, key = min(self._workers, key=lambda w: len(w.keys)), self._waiting[0]
            load = self._weight([*worker.keys, key])
            if worker.keys and (len(worker.keys) >= most or load * self._size > left):
                return
            worker.send(self._waiting.popleft(), self._requests[key])
            left -= self._weights[key]

    def _weight(self, keys: Iterable[str]) -> int:
        return sum(self._weights[key] for key in keys)

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()
