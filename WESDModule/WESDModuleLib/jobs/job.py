"""A task in small steps, so that Slicer's main thread is never held for long."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import asdict
from typing import TypeVar

import slicer

from wesd.base.errors import Cancelled
from wesd.base.settings import Settings
from wesd.comparisons.plan import Outcome, Plan
from wesd.comparisons.rows import Entry
from wesd.shapes.shape import Shape
from wesd.spectra.records import spectrum_from
from wesd.spectra.spectrum import Spectrum

from ..results.nodes import Outputs, Result
from .messages import Message
from .pool import Pool

Value = TypeVar("Value")
# A step yields True when it is waiting for workers, and False when it could go on at once.
Steps = Generator[bool, None, Value]

_TURN_SECONDS = 0.03
_CACHED_SPECTRA = 20_000
# By the problem's content, so an edit solves only what it changed. Oldest use first.
_cache: dict[str, Spectrum] = {}


class Job:
    """Call ``poll`` until it returns True, then read ``result``. Closing the scene ends it."""

    def __init__(
        self,
        task: Callable[..., Steps[Result]],
        arguments: tuple[object, ...],
        settings: Settings,
        name: str,
    ) -> None:
        self.settings, self.outputs = settings, Outputs(name)
        self.progress, self.cancelled, self.done = 0.0, False, False
        self.result: Result | None = None
        self._solved = 0
        self._pool: Pool | None = None
        self._steps = task(self, *arguments)
        scene = slicer.mrmlScene
        self._observer = scene, scene.AddObserver(scene.StartCloseEvent, lambda *_: self.abandon())

    def poll(self) -> bool:
        """Work for a few hundredths of a second. A refusal is raised from here."""
        deadline = time.monotonic() + _TURN_SECONDS
        try:
            while not self.done and not next(self._steps) and time.monotonic() < deadline:
                pass
        except StopIteration as finished:
            self.result, self.progress = finished.value, 1.0
            self.result.solved, self.result.cancelled = self._solved, self.cancelled
            self._end()
        except BaseException:
            self._end()
            raise
        return self.done

    def wait(self) -> Result:
        try:
            while not self.poll():
                time.sleep(0.002)
        finally:
            self._end()
        if self.result is None:
            raise Cancelled("The run was abandoned. Start it again.")
        return self.result

    def cancel(self) -> None:
        """Stop the workers now. Further polls deliver the rows that were finished."""
        self.cancelled = True
        if self._pool is not None:
            self._pool.close()

    def abandon(self) -> None:
        """Stop the workers now, and write nothing."""
        self.cancelled = True
        self._end()

    def read(self, shapes: Iterable[Shape]) -> Steps[list[Shape]]:
        found = []
        for shape in shapes:
            found.append(shape)
            yield False
            self.stop_if_cancelled()
        return found

    def stop_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled("Cancelled.")

    def solve(self, plan: Plan) -> Steps[list[Entry]]:
        outcomes: dict[str, Outcome] = {key: _cache[key] for key in plan.problems if key in _cache}
        header = {"kind": "spectrum", "settings": asdict(plan.settings)}
        requests = {
            key: Message(header, {"mask": problem.mask, "axes": problem.axes})
            for key, problem in plan.problems.items()
            if key not in outcomes
        }
        for key, reply in (yield from self.ask(requests)).items():
            outcomes[key] = reply.header.get("error") or spectrum_from(reply.header | reply.arrays)
        for key, outcome in outcomes.items():
            if isinstance(outcome, Spectrum):
                _cache.pop(key, None)
                _cache[key] = outcome
        for key in list(_cache)[:-_CACHED_SPECTRA]:
            del _cache[key]
        return plan.entries(outcomes)

    def ask(self, requests: Mapping[str, Message]) -> Steps[dict[str, Message]]:
        """The workers' replies: all of them, or those that came before a cancel."""
        self._pool = Pool(requests)
        while not self._pool.done and not self.cancelled:
            yield True
            if not self.cancelled:
                self.progress = max(self.progress, self._pool.poll())
        self._pool.close()
        self._solved += sum("error" not in reply.header for reply in self._pool.replies.values())
        return self._pool.replies

    def _end(self) -> None:
        if not self.done:
            self.done = True
            self._observer[0].RemoveObserver(self._observer[1])
            if self._pool is not None:
                self._pool.close()
