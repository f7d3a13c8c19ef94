"""What the panel asks to see. Each call returns at once; the picture follows in short steps."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable

import slicer

from wesd.base.errors import WESDError, describe

from ...scene.sequences import FrameSegment
from ...type_aliases import VolumeNode, Widget
from ..view_nodes import rendering_paused
from . import eigenfunctions
from .drawing import PairOptions, ShapeDrawer
from .lesions import VisitLesions
from .source import ShapeSource
from .surfaces import Steps

_TURN_SECONDS = 0.03


class Viewer:
    """The latest request wins. ``on_end`` is told when it is drawn, or why it cannot be."""

    def __init__(self, on_end: Callable[[str], None]) -> None:
        self._on_end, self.drawer = on_end, ShapeDrawer()
        self._queue: list[Steps[None]] = []
        self._timer: Widget = None
        scene = slicer.mrmlScene
        self._observer = scene.AddObserver(scene.StartCloseEvent, lambda *_: self.clear())

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def show_pair(self, reference: ShapeSource, other: ShapeSource, options: PairOptions) -> None:
        browser = isinstance(other.segment, FrameSegment) and other.segment.frames.browser
        # While a sequence plays, the frame under way is finished, or none would ever show.
        unfinished = self._queue[:1] if browser and browser.GetPlaybackActive() else []
        self._start(*unfinished, self.drawer.pair(reference, other, options))

    def show_single(self, source: ShapeSource, eigenfunction: VolumeNode = None) -> None:
        if eigenfunction is not None:
            eigenfunctions.colour(eigenfunction)
        self._start(self.drawer.single(source, eigenfunction))

    def show_lesions(self, visit: VisitLesions) -> None:
        self._start(self.drawer.lesions(visit))

    def wait(self) -> None:
        while self._queue:
            self._turn()

    def clear(self, note: str = "") -> None:
        self._queue = []
        self.drawer.blank(note)

    def close(self) -> None:
        self._queue = []
        slicer.mrmlScene.RemoveObserver(self._observer)
        if self._timer is not None:
            self._timer.stop()
        self.drawer.close()

    def _start(self, *work: Steps[None]) -> None:
        self._queue = list(work)
        if slicer.app.layoutManager() is None:
            self.wait()
            return
        if self._timer is None:
            import qt

            self._timer = qt.QTimer()
            self._timer.connect("timeout()", self._turn)
        self._timer.start(0)

    def _turn(self) -> None:
        deadline = time.monotonic() + _TURN_SECONDS
        with rendering_paused():
            while self._queue and time.monotonic() < deadline:
                self._step(self._queue[0])
        if not self._queue and self._timer is not None:
            self._timer.stop()

    def _step(self, work: Steps[None]) -> None:
        try:
            next(work)
        except StopIteration:
            # Drawing sends events, which may have brought a new request.
            self._queue = [other for other in self._queue if other is not work]
            self._on_end("")
        except Exception as error:
            if not isinstance(error, WESDError):
                logging.exception("WESD could not draw the shapes")
            self._queue = [other for other in self._queue if other is not work]
            # The last picture must not stand for this one.
            self.drawer.blank(describe(error))
            self._on_end(describe(error))
