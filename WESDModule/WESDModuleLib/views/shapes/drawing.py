"""Puts a pair, or one shape, in our views, with its names and what was done to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from slicer.i18n import tr as _

from wesd.base.arrays import Floats
from wesd.shapes.shape import Shape
from wesd.spectra.problem import natural_dim

from ...type_aliases import ShapeNode, VolumeNode
from . import eigenfunctions
from .models import CYAN, GOLD, WHITE, Part
from .placement import Pair, Pairs, Placement, drawable
from .slice_view import SliceView
from .surfaces import Steps, Surface
from .view_3d import Name, View3D

# The gap between shapes side by side, as a share of the wider one.
_GAP = 0.25


@dataclass(frozen=True)
class ShapeSource:
    """A shape that is read only when its turn comes."""

    title: str
    owner: ShapeNode
    read: Callable[[], Shape]
    largest_island: bool = False


class ShapeDrawer:
    def __init__(self) -> None:
        self._pairs, self._view_3d, self._slice = Pairs(), View3D(), SliceView()
        # What is playing, and its legend's limit, which never shrinks so that colours compare.
        self._playing: Hashable = None
        self._limit = 0.0

    def pair(
        self,
        subjects: Sequence[ShapeSource],
        placement: Placement,
        overlay: bool,
        playing: Hashable = None,
    ) -> Steps[None]:
        """The reference comes first. Pairs of one ``playing`` share a camera and a legend."""
        shapes = (yield from _read(subjects[0])), (yield from _read(subjects[1]))
        pair = yield from self._pairs.pair(*shapes, placement)
        gaps = [(yield from self._pairs.gaps(pair.laid, pair.reference))]
        if not overlay:
            gaps.append((yield from self._pairs.gaps(pair.reference, pair.laid)))
        goes_on = playing is not None and playing == self._playing
        # Never finer than a voxel, or the stairs of equal shapes would look like a difference.
        least = max(self._limit if goes_on else 0, *(np.median(shape.spacing) for shape in shapes))
        self._playing, self._limit = playing, _round_up(max(least, abs(np.concatenate(gaps)).max()))

        axes = self._view_3d.look_at(playing or subjects[0].title, pair.reference)
        first, second = _("Reference: {name}").format(name=subjects[0].title), subjects[1].title
        if overlay:
            laid, reference = pair.laid, Part(pair.reference, CYAN, ghost=True)
            names = [Name(second), Name(_("{name} (the ghost)").format(name=first), CYAN)]
        else:
            laid = _beside(pair, axes[:, 0])
            reference = Part(pair.reference, values=gaps[1], limit=self._limit)
            names = [Name(first, CYAN, pair.reference), Name(second, WHITE, laid)]
        parts = {
            "reference": reference,
            "shape": Part(laid, values=gaps[0], limit=self._limit, legend=_("mm")),
            "outline": Part(pair.own, in_slice=True),
        }
        if not placement.fit:
            parts["reference outline"] = Part(pair.reference, CYAN, in_slice=True)
        self._view_3d.show(parts, names, _note(pair, placement, overlay))
        self._slice.show(shapes[1], subjects[1].owner)
        if not goes_on:
            self._view_3d.frame([pair.reference, laid], axes)
        # The frames of a sequence share a place; visits do not.
        if not goes_on or subjects[0].owner is not subjects[1].owner:
            self._slice.aim(shapes[1], pair.own)

    def single(self, subject: ShapeSource, wave: VolumeNode = None) -> Steps[None]:
        shape = yield from _read(subject)
        surface = yield from self._pairs.surface(shape, natural_dim([shape]))
        parts = {"shape": Part(surface, GOLD), "outline": Part(surface, in_slice=True)}
        names, note, point = [Name(subject.title)], "", None
        if wave is not None:
            yield
            parts["lobes"], point = eigenfunctions.lobes(wave, surface.dim)
            parts["shape"] = Part(surface, ghost=True)
            names.append(Name(wave.GetName()))
            note = _("Red and blue are the opposite swings of the standing wave.")
        self._playing = None
        self._view_3d.show(parts, names, note)
        self._view_3d.frame([surface], self._view_3d.look_at(subject.title, surface))
        self._slice.show(shape, subject.owner, wave)
        self._slice.aim(shape, surface, point)

    def blank(self, note: str = "") -> None:
        self._playing = None
        self._view_3d.show({}, [], note)
        self._slice.show(None)

    def close(self) -> None:
        self._view_3d.close()
        self._slice.close()


def _read(subject: ShapeSource) -> Steps[Shape]:
    shape = subject.read()
    yield
    shape = drawable(shape, subject.title, subject.largest_island)
    yield
    return shape


def _beside(pair: Pair, right: Floats) -> Surface:
    first, second = pair.reference.ras @ right, pair.laid.ras @ right
    step = first.max() - second.min() + _GAP * max(np.ptp(first), np.ptp(second))
    return replace(pair.laid, origin=pair.laid.origin + step * right)


def _note(pair: Pair, placement: Placement, overlay: bool) -> str:
    done = [_("Best rigid fit") if placement.fit else _("Not fitted")]
    if pair.mirrored:
        done.append(_("mirrored"))
    if placement.scale:
        size = _("volume") if pair.laid.dim == 3 else _("area")
        done.append(_("scaled by {scale:.2f} to one {size}").format(scale=pair.scale, size=size))
    other = _("the reference") if overlay else _("the other shape")
    colours = _("Red lies outside {other}, blue inside.").format(other=other)
    return "\n".join([", ".join(done) + ".", colours, _("A viewing aid, and no part of WESD.")])


def _round_up(value: float) -> float:
    """To a number that halves neatly on a legend."""
    power = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10)
    return next(step * power for step in steps if step * power >= value * (1 - 1e-6))
