"""A task in small steps, so that Slicer's main thread is never held for long."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import slicer

from wesd.base.errors import Cancelled
from wesd.base.result import answered
from wesd.base.settings import Settings
from wesd.comparisons.plan import Outcome, Plan
from wesd.comparisons.rows import Entry
from wesd.shapes.shape import Shape
from wesd.spectra.records import spectrum_from
from wesd.spectra.spectrum import Spectrum

from ..results.edits import note_read
from ..results.nodes import Outputs, TaskResult
from ..results.record import Record, ShapeRef, affine_of, digest_of
from ..results.request import Request
from ..scene.segments import Segment
from ..type_aliases import Node
from . import spectrum_cache
from .background import Steps, in_background
from .messages import Message
from .pool import Pool

_TURN_SECONDS = 0.03
# Drawing the curves so far takes at most this share of the time.
_REDRAW_SECONDS, _DRAWING_SHARE = 0.5, 0.1


@dataclass(frozen=True)
class Work:
    """What a call reads, and what it then does. Making one reads no voxel, and so is quick.

    Attributes
    ----------
    segments : those to read, which become the record's items
    analyse : is given the job and the segments' shapes
    facts : whatever else the answer rests on, as plain values, by the words for it
    answer_is_note : the table that a script gets has the answer as its first note, as released
    repeatable : False if it writes a file, which opening a scene must never lead to
    """

    segments: Sequence[Segment]
    analyse: Callable[[Job, list[Shape]], Steps[Record]]
    facts: Mapping[str, Any] = field(default_factory=dict)
    answer_is_note: bool = False
    repeatable: bool = True


class Job:
    """Call ``poll`` until it returns True, then read ``result``. Closing the scene ends it.

    Attributes
    ----------
    progress : the fraction done
    result : None until it is done, and when it was abandoned
    drawn : how often its curves have been drawn while frames were still being solved
    """

    def __init__(
        self, request: Request, prepare: Callable[[], Work], settings: Settings, name: str
    ) -> None:
        self.settings, self.outputs = settings, Outputs(name)
        self.progress, self.cancelled, self.done = 0.0, False, False
        self.result: TaskResult | None = None
        self.drawn = 0
        self._solved, self._waited_for, self._incomplete = 0, False, False
        self._pool: Pool | None = None
        self._sources: list[Node] = []
        self._inputs: dict[str, Any] = {}
        self._spectra = ""
        self._steps = self._run(request, prepare)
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

    def stop_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled("Cancelled.")

    def solve(
        self,
        plan: Plan,
        partial: bool = False,
        so_far: Callable[[list[Entry]], Record] | None = None,
    ) -> Steps[list[Entry]]:
        """An entry for each of the plan's shapes.

        After a cancel it gives what was finished if ``partial``, and otherwise raises Cancelled.
        ``so_far`` makes a record of unfinished entries, which is drawn now and then.
        """
        outcomes: dict[str, Outcome] = {}
        saved = self.outputs.spectra
        outcomes |= yield from in_background(lambda: spectrum_cache.look_up(plan.problems, saved))
        header = {"kind": "spectrum", "settings": asdict(plan.settings)}
        requests = {
            key: Message(header, {"mask": problem.mask, "axes": problem.axes})
            for key, problem in plan.problems.items()
            if key not in outcomes
        }
        drawn_with, due = len(outcomes), 0.0
        first = yield from in_background(lambda: _shared_references(plan) if partial else [])
        for replies in self.ask(requests, first):
            for key in replies.keys() - outcomes.keys():
                reply = replies[key]
                outcome = reply.header.get("error") or spectrum_from(reply.header)
                outcomes[key] = outcome
            start, has_more = time.monotonic(), drawn_with < len(outcomes) < len(plan.problems)
            if so_far and has_more and start > due and not self._waited_for:
                record = yield from in_background(lambda: so_far(plan.entries(outcomes)))
                self._write(replace(record, state="running"))
                self.drawn, drawn_with, end = self.drawn + 1, len(outcomes), time.monotonic()
                due = end + max(_REDRAW_SECONDS, (end - start) / _DRAWING_SHARE)
            yield True
        solved = {key: found for key, found in outcomes.items() if isinstance(found, Spectrum)}
        spectrum_cache.keep(solved)
        self._incomplete = len(outcomes) < len(plan.problems)
        if self._incomplete and not partial:
            self.stop_if_cancelled()
        self._spectra = yield from in_background(lambda: spectrum_cache.as_text(solved))
        return (yield from in_background(lambda: plan.entries(outcomes)))

    def ask(
        self, requests: Mapping[str, Message], first: Sequence[str] = ()
    ) -> Iterator[dict[str, Message]]:
        """The workers' replies so far, again and again until all have come or it is cancelled."""
        pool = self._pool = Pool(requests, first=[key for key in first if key in requests])
        while not pool.done and not self.cancelled:
            self.progress = max(self.progress, pool.poll())
            yield pool.replies
        pool.close()
        self._solved += sum("error" not in reply.header for reply in pool.replies.values())

    def _run(self, request: Request, prepare: Callable[[], Work]) -> Steps[TaskResult]:
        work, shapes, items = prepare(), [], []
        self._sources = list(dict.fromkeys(segment.node for segment in work.segments))
        for segment in work.segments:
            shape = segment.shape()
            shapes.append(shape)
            place = self._sources.index(segment.node), segment.key, segment.frame
            items.append(
                ShapeRef(shape.name, shape.source, *place, digest_of(shape), affine_of(shape))
            )
            note_read(segment, items[-1])
            yield False
            self.stop_if_cancelled()
        self._inputs = {
            "items": items,
            "request": request.stored(self._sources) if work.repeatable else None,
            "facts": work.facts,
        }
        record = yield from work.analyse(self, shapes)
        yield False
        result = self._write(replace(record, state="cancelled" if self._incomplete else "done"))
        table = answered(record.result) if work.answer_is_note else record.table
        return replace(result, table=table, solved=self._solved, cancelled=self._incomplete)

    def _write(self, record: Record) -> TaskResult:
        fallback = self._pool.fallback if self._pool else ""
        result = replace(record.result, settings=record.result.settings or self.settings)
        record = replace(record, result=result, fallback=fallback, **self._inputs)
        sources = [node if node.GetScene() else None for node in self._sources]
        return self.outputs.write(record, sources, self._spectra)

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
