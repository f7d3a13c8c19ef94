"""What the panel asks to see. Each call returns at once; the picture follows in short steps."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable

import slicer

from wesd.base.errors import WESDError, describe

from ...scene.segments import Segment
from ...scene.sequences import FrameSegment
from ...type_aliases import VolumeNode, Widget
from ..view_nodes import rendering_paused
from . import eigenfunctions
from .drawing import ShapeDrawer, ShapeSource
from .placement import Placement
from .surfaces import Steps

_TURN_SECONDS = 0.03


class Viewer:
    """The latest request wins. ``say`` is told why something cannot be shown."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._drawer = say, ShapeDrawer()
        self._queue: list[Steps[None]] = []
        self._timer: Widget = None
        scene = slicer.mrmlScene
        self._observer = scene.AddObserver(scene.StartCloseEvent, lambda *_: self.clear())

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def show_pair(
        self,
        reference: Segment,
        other: Segment,
        *,
        overlay: bool,
        normalize: str,
        largest_island: bool = False,
    ) -> None:
        subjects = [_segment(segment, largest_island) for segment in (reference, other)]
        placement = Placement(fit=True, mirror=True, scale=normalize != "none")
        self._start(self._drawer.pair(subjects, placement, overlay))

    def show_frame(
        self,
        reference: Segment,
        other: Segment,
        *,
        overlay: bool,
        normalize: str,
        largest_island: bool = False,
    ) -> None:
        """Frames stay where they are, but visits were scanned apart. No patient is mirrored."""
        subjects = [_segment(segment, largest_island) for segment in (reference, other)]
        scale, in_sequence = normalize != "none", isinstance(other, FrameSegment)
        browser = other.frames.browser if isinstance(other, FrameSegment) else None
        placement = Placement(fit=scale or not in_sequence, mirror=False, scale=scale)
        playing = other.node.GetID() if in_sequence else "", other.name, placement, overlay
        # While a sequence plays, the frame under way is finished, or none would ever show.
        unfinished = self._queue[:1] if browser and browser.GetPlaybackActive() else []
        self._start(*unfinished, self._drawer.pair(subjects, placement, overlay, playing))

    def show_segment(self, segment: Segment) -> None:
        self._start(self._drawer.single(_segment(segment)))

    def show_eigenfunction(self, volume: VolumeNode, segment: Segment) -> None:
        eigenfunctions.colour(volume)
        self._start(self._drawer.single(_segment(segment), volume))

    def wait(self) -> None:
        while self._queue:
            self._turn()

    def clear(self) -> None:
        self._queue = []
        self._drawer.blank()

    def close(self) -> None:
        self._queue = []
        slicer.mrmlScene.RemoveObserver(self._observer)
        if self._timer is not None:
            self._timer.stop()
        self._drawer.close()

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
        except Exception as error:
            if not isinstance(error, WESDError):
                logging.exception("WESD could not draw the shapes")
            # The last picture must not stand for this one.
            self._drawer.blank(describe(error))
            self._say(describe(error))


def _segment(segment: Segment, largest_island: bool = False) -> ShapeSource:
    return ShapeSource(segment.title, segment.owner, segment.shape, largest_island)
