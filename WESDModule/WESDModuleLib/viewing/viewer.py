"""What the panel asks to see. Each call returns at once; the picture follows in short steps."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import slicer
from slicer.i18n import tr as _

from wesd.base.errors import WESDError, describe
from wesd.shapes.shape import Shape
from wesd.spectra.problem import natural_dim

from ..kinds import ShapeNode, VolumeNode, Widget
from ..scene.segments import Segment
from ..scene.sequences import Frames
from ..scene.visits import Visits
from . import waves
from .cut import Cut
from .models import CYAN, GOLD, WHITE, Part
from .pairs import Laying, Pair, Pairs, drawable
from .stage import Name, Stage
from .surfaces import Steps
from .windows import rendering_paused

_TURN_SECONDS = 0.03
# The gap between shapes side by side, as a share of the wider one.
_GAP = 0.25


@dataclass(frozen=True)
class _Side:
    """One of a pair. It is read only when its turn comes."""

    title: str
    owner: ShapeNode
    read: Callable[[], Shape]


class Viewer:
    """``say`` is told why something cannot be shown."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._pairs, self._stage, self._cut = say, Pairs(), Stage(), Cut()
        self._queue: list[Steps[None]] = []
        # What is playing, and its legend's limit, which never shrinks so that colours compare.
        self._playing: Hashable = None
        self._limit = 0.0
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
        sides = [_Side(_title(s), s.node, s.shape) for s in (reference, other)]
        laying = Laying(fit=True, mirror=True, scale=normalize != "none")
        self._start(self._pair(sides, laying, overlay, largest_island))

    def show_frame(
        self,
        frames: Frames | Visits,
        key: str,
        frame: int,
        reference: int,
        *,
        overlay: bool,
        normalize: str,
        largest_island: bool = False,
    ) -> None:
        """Frames stay where they are, but visits were scanned apart. No patient is mirrored."""
        sides = [_frame_side(frames, key, number) for number in (reference, frame)]
        scale, visits = normalize != "none", isinstance(frames, Visits)
        laying = Laying(fit=scale or visits, mirror=False, scale=scale)
        playing = *(node.GetID() for node in frames.nodes), key, laying, overlay
        # A frame that is under way is finished, or fast playback would never show one.
        self._start(self._pair(sides, laying, overlay, largest_island, playing), after_current=True)

    def show_segment(self, segment: Segment) -> None:
        self._start(self._single(segment, None))

    def show_eigenfunction(self, volume: VolumeNode, segment: Segment) -> None:
        waves.colour(volume)
        self._start(self._single(segment, volume))

    def wait(self) -> None:
        while self._queue:
            self._turn()

    def clear(self) -> None:
        self._queue, self._playing = [], None
        self._stage.show({}, [], "")
        self._cut.show(None)

    def close(self) -> None:
        self._queue = []
        slicer.mrmlScene.RemoveObserver(self._observer)
        if self._timer is not None:
            self._timer.stop()
        self._stage.close()
        self._cut.close()

    def _start(self, steps: Steps[None], after_current: bool = False) -> None:
        self._queue = [*self._queue[:after_current], steps]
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
        try:
            with rendering_paused():
                while self._queue and time.monotonic() < deadline:
                    next(self._queue[0])
        except StopIteration:
            del self._queue[:1]
        except Exception as error:
            if not isinstance(error, WESDError):
                logging.exception("WESD could not draw the shapes")
            del self._queue[:1]
            # The last picture must not stand for this one.
            self._stage.show({}, [], describe(error))
            self._cut.show(None)
            self._say(describe(error))
        if not self._queue and self._timer is not None:
            self._timer.stop()

    def _pair(
        self,
        sides: Sequence[_Side],
        laying: Laying,
        overlay: bool,
        largest_island: bool,
        playing: Hashable = None,
    ) -> Steps[None]:
        shapes = []
        for side in sides:
            read = side.read()
            yield
            shapes.append(drawable(read, side.title, largest_island))
            yield
        pair = yield from self._pairs.pair(shapes[0], shapes[1], laying)
        gaps = [(yield from self._pairs.gaps(pair.laid, pair.reference))]
        if not overlay:
            gaps.append((yield from self._pairs.gaps(pair.reference, pair.laid)))
        goes_on = playing is not None and playing == self._playing
        # Never finer than a voxel, or the stairs of equal shapes would look like a difference.
        least = max(self._limit * goes_on, *(np.median(shape.spacing) for shape in shapes))
        self._playing, self._limit = playing, _round_up(max(least, abs(np.concatenate(gaps)).max()))

        axes = self._stage.look_at(playing or sides[0].title, pair.reference)
        shape = Part(pair.laid, values=gaps[0], limit=self._limit, legend=_("mm"))
        titles = _("Reference: {name}").format(name=sides[0].title), sides[1].title
        if overlay:
            reference = Part(pair.reference, CYAN, ghost=True)
            names = [Name(titles[1]), Name(titles[0] + _(" (the ghost)"), CYAN)]
        else:
            reference = Part(pair.reference, values=gaps[1], limit=self._limit)
            left, right = pair.reference.ras @ axes[:, 0], pair.laid.ras @ axes[:, 0]
            step = left.max() - right.min() + _GAP * max(np.ptp(left), np.ptp(right))
            shape = replace(
                shape, surface=replace(pair.laid, origin=pair.laid.origin + step * axes[:, 0])
            )
            names = [
                Name(titles[0], CYAN, reference.surface),
                Name(titles[1], WHITE, shape.surface),
            ]
        parts = {
            "reference": reference,
            "shape": shape,
            "outline": Part(pair.own, in_slice=True),
        }
        if not laying.fit:
            parts["reference outline"] = Part(pair.reference, CYAN, in_slice=True)
        self._stage.show(parts, names, _note(pair, laying, overlay))
        if not goes_on:
            self._stage.frame([reference.surface, shape.surface], axes)
        if not goes_on or sides[0].owner is not sides[1].owner:
            self._cut.aim(shapes[1], pair.own)
        self._cut.show(shapes[1], sides[1].owner)

    def _single(self, segment: Segment, wave: VolumeNode) -> Steps[None]:
        shape = drawable(segment.shape(), _title(segment), False)
        yield
        surface = yield from self._pairs.surface(shape, natural_dim([shape]))
        parts = {"shape": Part(surface, GOLD), "outline": Part(surface, in_slice=True)}
        names, note, point = [Name(_title(segment))], "", None
        if wave is not None:
            parts["lobes"], point = waves.lobes(wave, surface.dim)
            parts["shape"] = Part(surface, ghost=True)
            names.append(Name(wave.GetName()))
            note = _("Red and blue are the opposite swings of the standing wave.")
        self._playing = None
        self._stage.show(parts, names, note)
        self._stage.frame([surface], self._stage.look_at(_title(segment), surface))
        self._cut.aim(shape, surface, point)
        self._cut.show(shape, segment.node, wave)


def _title(segment: Segment) -> str:
    return f"{segment.name}, {segment.node.GetName()}"


def _frame_side(frames: Frames | Visits, key: str, frame: int) -> _Side:
    name, place = frames.names().get(key, key), frames.values[frame]
    if isinstance(frames, Visits):
        owner = frames.nodes[frame]
    else:
        owner, place = frames.proxy, f"{frames.index[0]} {place} {frames.index[1]}".strip()
    return _Side(f"{name}, {place}", owner, lambda: frames.shape(key, name, frame))


def _note(pair: Pair, laying: Laying, overlay: bool) -> str:
    done = [_("Best rigid fit") if laying.fit else _("Not fitted")]
    if pair.mirrored:
        done.append(_("mirrored"))
    if laying.scale:
        size = _("volume") if pair.laid.dim == 3 else _("area")
        done.append(_("scaled by {scale:.2f} to one {size}").format(scale=pair.scale, size=size))
    other = _("the reference") if overlay else _("the other shape")
    colours = _("Red lies outside {other}, blue inside.").format(other=other)
    return f"{', '.join(done)}. {colours}\n" + _("A viewing aid, and no part of WESD.")


def _round_up(value: float) -> float:
    """To a number that halves neatly on a legend."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(
        n * power for n in (1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10) if n * power >= value * (1 - 1e-6)
    )
