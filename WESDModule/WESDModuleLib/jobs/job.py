"""A task in small steps, so that Slicer's main thread is never held for long."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TypeVar

import slicer

from wesd.base.chart import Chart
from wesd.base.errors import Cancelled
from wesd.base.settings import Settings
from wesd.comparisons.plan import Outcome, Plan
from wesd.comparisons.rows import Entry
from wesd.shapes.shape import Shape
from wesd.spectra.records import spectrum_from
from wesd.spectra.spectrum import Spectrum

from ..results.nodes import Outputs, TaskResult
from ..results.record import Record
from ..type_aliases import Node
from .messages import Message
from .pool import Pool

Value = TypeVar("Value")
# A step yields True when it is waiting for workers, and False when it could go on at once.
Steps = Generator[bool, None, Value]

_TURN_SECONDS = 0.03
# Drawing the curves so far takes at most this share of the main thread's time.
_REDRAW_SECONDS, _DRAWING_SHARE = 0.5, 0.1
_CACHED_SPECTRA = 20_000
# By the problem's content, so an edit solves only what it changed. Oldest use first.
_cache: dict[str, Spectrum] = {}


class Job:
    """Call ``poll`` until it returns True, then read ``result``. Closing the scene ends it.

    Attributes
    ----------
    progress : the fraction done
    result : None until it is done, and when it was abandoned
    drawn : how often its curves have been drawn while frames were still being solved
    """

    def __init__(
        self,
        task: Callable[..., Steps[TaskResult]],
        arguments: tuple[object, ...],
        settings: Settings,
        name: str,
    ) -> None:
        self.settings, self.outputs = settings, Outputs(name)
        self.progress, self.cancelled, self.done = 0.0, False, False
        self.result: TaskResult | None = None
        self.drawn = 0
        self._solved, self._waited_for = 0, False
        self._pool: Pool | None = None
        self._steps = task(self, *arguments)
        scene = slicer.mrmlScene
        self._observer = scene, scene.AddObserver(scene.StartCloseEvent, lambda *_: self.abandon())

    def poll(self) -> bool:
        """Work for a few hundredths of a second.

        Returns
        -------
        bool : whether the job is done

        Raises
        ------
        WESDError : the task's refusal
        """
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

    def wait(self) -> TaskResult:
        """Block until the job is done.

        Returns
        -------
        TaskResult

        Raises
        ------
        WESDError : the task's refusal, or ``Cancelled`` if the job was abandoned
        """
        self._waited_for = True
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
        """Stop the workers now, and write nothing more."""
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

    def solve(
        self, plan: Plan, meanwhile: Callable[[list[Entry]], object] | None = None
    ) -> Steps[list[Entry]]:
        """``meanwhile`` gets the entries so far, now and then, if anyone could be watching."""
        outcomes: dict[str, Outcome] = {key: _cache[key] for key in plan.problems if key in _cache}
        header = {"kind": "spectrum", "settings": asdict(plan.settings)}
        requests = {
            key: Message(header, {"mask": problem.mask, "axes": problem.axes})
            for key, problem in plan.problems.items()
            if key not in outcomes
        }
        drawn_with, due = len(outcomes), 0.0

        def take(replies: Mapping[str, Message]) -> None:
            for key in replies.keys() - outcomes.keys():
                reply = replies[key]
                outcome = reply.header.get("error") or spectrum_from(reply.header | reply.arrays)
                outcomes[key] = outcome

        def draw(replies: Mapping[str, Message]) -> None:
            nonlocal drawn_with, due
            take(replies)
            start = time.monotonic()
            if meanwhile and not self._waited_for and len(outcomes) > drawn_with and start > due:
                meanwhile(plan.entries(outcomes))
                self.drawn, drawn_with, end = self.drawn + 1, len(outcomes), time.monotonic()
                due = end + max(_REDRAW_SECONDS, (end - start) / _DRAWING_SHARE)

        take((yield from self.ask(requests, _shared_references(plan), draw)))
        for key, outcome in outcomes.items():
            if isinstance(outcome, Spectrum):
                _cache.pop(key, None)
                _cache[key] = outcome
        for key in list(_cache)[:-_CACHED_SPECTRA]:
            del _cache[key]
        return plan.entries(outcomes)

    def ask(
        self,
        requests: Mapping[str, Message],
        first: Sequence[str] = (),
        meanwhile: Callable[[Mapping[str, Message]], None] = lambda replies: None,
    ) -> Steps[dict[str, Message]]:
        """The workers' replies: all of them, or those that came before a cancel."""
        pool = self._pool = Pool(requests, first=[key for key in first if key in requests])
        while not pool.done and not self.cancelled:
            meanwhile(pool.replies)
            yield True
            if not self.cancelled:
                self.progress = max(self.progress, pool.poll())
        pool.close()
        self._solved += sum("error" not in reply.header for reply in pool.replies.values())
        return pool.replies

    def write(
        self, record: Record, charts: Sequence[Chart], sources: Sequence[Node] = ()
    ) -> TaskResult:
        """Fill the output nodes, adding what every task records."""
        record = replace(
            record,
            normalize=self.settings.normalize,
            largest_island=self.settings.largest_island,
            state="cancelled" if self.cancelled else record.state,
            fallback=self._pool.fallback if self._pool else "",
        )
        return self.outputs.write(record, charts, sources)

    def _end(self) -> None:
        if not self.done:
            self.done = True
            self.outputs.end_run()
            self._observer[0].RemoveObserver(self._observer[1])
            if self._pool is not None:
                self._pool.close()


def _shared_references(plan: Plan) -> list[str]:
    """The problems that many rows wait for. Solved last, they would leave a cancel with none."""
    uses = Counter(reference for reference, _ in plan.pairs)
    entries = plan.entries({})
    masks = {entries[place].mask_hash for place, count in uses.items() if count > 1}
    return [key for key, problem in plan.problems.items() if problem.mask_hash in masks]
