"""Marks a result as out of date once anything that it was made from has changed.

It looks at the scene a few times a second rather than observing it, because an input can be a
segment, a transform, a folder, a date, a file or a choice, and some of these send no event.
"""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

import slicer
from slicer.i18n import tr as _

from wesd.base.errors import WESDError

from ..results.edits import is_edited
from ..results.nodes import Outputs
from ..results.record import Record
from ..results.request import Request
from ..results.sources import Sources
from ..tasks.common.calls import work_of
from ..tasks.common.choices import Choices
from ..type_aliases import Node, Widget

_TURN_SECONDS, _PAUSE_SECONDS = 0.03, 0.3
# Looking takes at most this share of the time.
_SHARE = 0.05
# An earlier release stored no request, so the panel's choices at first sight stand in for it.
_first_choices: WeakKeyDictionary[Record, Any] = WeakKeyDictionary()
_watchers: list[_Watcher] = []


def check(outputs: Outputs) -> str:
    """Read every input again, now. Gives why the result is out of date, or nothing."""
    for _step in _mark(outputs, read_anyway=True):
        pass
    return outputs.stale


def stored_request(outputs: Outputs) -> Request | None:
    record = outputs.record()
    if record is None or record.request is None:
        return None
    return Request.restored(record.request, Sources(outputs.table_node).nodes)


def watch() -> None:
    """Look at once, and keep looking. Without a main window there is nobody to mislead."""
    if slicer.app.layoutManager() is not None:
        if not _watchers:
            _watchers.append(_Watcher())
            slicer.app.connect("aboutToQuit()", stop_watching)
        _watchers[0].restart()


def stop_watching() -> None:
    while _watchers:
        _watchers.pop().timer.stop()


class _Watcher:
    def __init__(self) -> None:
        from ..views.timers import single_shot

        self.timer: Widget = single_shot(self._turn)
        self._steps: Iterator[None] = iter(())
        self._spent = 0.0

    def restart(self) -> None:
        self._steps, self._spent = _mark_all(), 0.0
        self._turn()

    def _turn(self) -> None:
        start = time.monotonic()
        if not slicer.mrmlScene.IsBatchProcessing():
            for _step in self._steps:
                if time.monotonic() - start > _TURN_SECONDS:
                    self._spent += _TURN_SECONDS
                    self.timer.start(0)
                    return
        pause = max(_PAUSE_SECONDS, (self._spent + time.monotonic() - start) / _SHARE)
        self._steps, self._spent = _mark_all(), 0.0
        self.timer.start(round(1000 * min(pause, 2)))


def _mark_all() -> Iterator[None]:
    for outputs in Outputs.all():
        # The views say why a result cannot be read.
        with suppress(WESDError):
            yield from _mark(outputs)


def _mark(outputs: Outputs, read_anyway: bool = False) -> Iterator[None]:
    record = outputs.record()
    if record is None:
        return
    sources, reason = Sources(outputs.table_node), ""
    try:
        for item in record.items:
            segment = sources.segment(item)
            if is_edited(segment, item, read_anyway):
                raise WESDError(_("{name} has changed.").format(name=segment.title))
            yield
        _compare_requests(outputs, record, sources.nodes)
    except WESDError as change:
        reason = str(change)
    # Another run may have replaced it between two steps.
    if outputs.record() is record:
        outputs.mark_stale(reason)


def _compare_requests(outputs: Outputs, record: Record, nodes: list[Node]) -> None:
    """Raises WESDError with what differs between the run that was made and the one wanted now."""
    other_choices = WESDError(_("The question, or its segments, groups or settings, changed."))
    request = stored_request(outputs)
    if request is None:
        if outputs.name == Outputs().name:
            chosen = _panel_request(nodes)
            if _first_choices.setdefault(record, chosen) != chosen:
                raise other_choices
        return
    work = work_of(request)
    now = [(one.node, one.key, one.name, one.frame) for one in work.segments]
    if now != [(nodes[i.source or 0], i.key, i.name, i.frame) for i in record.items]:
        raise WESDError(_("A segment has been added, removed or renamed."))
    for what, value in work.facts.items():
        if json.loads(json.dumps(value)) != record.facts.get(what):
            raise WESDError(_("The {what} have changed.").format(what=what))
    if request.from_panel and _panel_request(nodes) != record.request:
        raise other_choices


def _panel_request(nodes: list[Node]) -> Any:
    try:
        return Choices().request().stored(list(nodes))
    except WESDError:
        return None
