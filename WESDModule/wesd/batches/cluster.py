"""A Dask cluster as workers, watched so that a batch never waits for what cannot come."""

from __future__ import annotations

import pkgutil
import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

from .. import __version__
from ..base.errors import WESDError
from ..base.extras import require

# Seconds: for the scheduler to answer, for workers to join or return, and between two looks.
_ANSWER = 15
_WITHOUT_WORKERS = 30
_LOOK_EVERY = 2
# Workers of dask-jobqueue or Dask Gateway may wait long for a machine.
_IN_A_QUEUE = 6 * 3600
_RESUME = "then run the batch again; it resumes from its store."


class DaskWorkers:
    def __init__(self, address: str, poll: Callable[[], object]) -> None:
        self._distributed, self._address = require("distributed", "dask[distributed]"), address
        try:
            self._client = self._distributed.Client(address, timeout=_ANSWER, set_as_default=False)
        except (OSError, ValueError) as error:
            raise WESDError(
                f"No Dask scheduler answers at {address}. Start one, or correct the address."
            ) from error
        self.executor: Executor = self._client.get_executor(pure=False)
        self._threads: dict[str, int] = {}
        self._verified: set[str] = set()
        self._looked = self._staffed = time.monotonic()
        try:
            self._verify_scheduler()
            manager = self._client.get_metadata(["cluster-manager-info"], {}).get("type", "")
            is_queued = manager and not manager.endswith("LocalCluster")
            self._patience = _IN_A_QUEUE if is_queued else _WITHOUT_WORKERS
            # A cluster that scales itself starts a worker only for a waiting task. Ours would kill
            # one that lacks wesd, so they wait until the first workers have been checked.
            self._waiting = self._client.submit(abs, 0, pure=False)
            self.check(suspect=True)
            while not self._threads:
                time.sleep(0.2)
                poll()
                self.check(suspect=True)
        except BaseException:
            self.close()
            raise

    def count(self) -> int:
        self.check()
        return max(1, sum(self._threads.values()))

    def check(self, suspect: bool = False) -> None:
        if not suspect and time.monotonic() < self._looked + _LOOK_EVERY:
            return
        try:
            if self._client.status != "running":
                raise ConnectionError
            self._threads = self._client.nthreads(callback_timeout=_ANSWER)
            versions = self._versions([w for w in self._threads if w not in self._verified])
        except Exception as error:
            raise WESDError(
                f"The scheduler went away, or no longer answers, at {self._address}. "
                f"Start it, {_RESUME}"
            ) from error
        for worker, version in versions.items():
            # A worker that has just left cannot be asked.
            if not isinstance(version, OSError):
                _require_ours(f"The worker at {worker}", version)
                self._verified.add(worker)
        self._looked = time.monotonic()
        if self._threads:
            self._staffed = self._looked
        elif self._looked > self._staffed + self._patience:
            raise WESDError(
                f"The scheduler at {self._address} has had no workers for {self._patience} s. "
                f"Start some with 'dask worker {self._address}', {_RESUME}"
            )

    def died(self, error: BaseException) -> bool:
        return isinstance(error, self._distributed.KilledWorker)

    def revive(self) -> None:
        """The scheduler moves a dead worker's tasks by itself."""

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=_LOOK_EVERY)

    def _versions(self, workers: list[str]) -> dict[str, Any]:
        """Asked with a function of Python's own, since one of ours would need wesd to arrive."""
        if not workers:
            return {}
        ask = pkgutil.resolve_name, "wesd:__version__"
        with suppress(self._distributed.TimeoutError):
            return self._client.run(
                *ask, workers=workers, on_error="return", callback_timeout=_ANSWER
            )
        return {}

    def _verify_scheduler(self) -> None:
        """It unpacks the tasks, so it needs wesd as well."""
        try:
            version = self._client.run_on_scheduler(
                pkgutil.resolve_name, "wesd:__version__", callback_timeout=_ANSWER
            )
        except ImportError as error:
            version = error
        except Exception:
            self.check(suspect=True)
            raise
        _require_ours(f"The scheduler at {self._address}", version)


def _require_ours(who: str, version: object) -> None:
    if version != __version__:
        has = f"has wesd {version}" if isinstance(version, str) else f"cannot load wesd ({version})"
        raise WESDError(f"{who} {has}. Install wesd {__version__} on every machine of the cluster.")
