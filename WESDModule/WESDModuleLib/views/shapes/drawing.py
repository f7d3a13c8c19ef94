"""Puts a pair, one shape or a visit's lesions in our views, with what was done to them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from slicer.i18n import tr as _

from wesd.base.arrays import Floats
from wesd.shapes.shape import Shape
from wesd.spectra.problem import natural_dim

from ...type_aliases import ShapeNode, VolumeNode
from ..view_nodes import png_of, slice_widget, three_d_view
from . import eigenfunctions
from .captions import Caption
from .lesions import VisitLesions, lesion_picture
from .models import BLACK, CYAN, GOLD, GREY, WHITE, Part, draw
from .placement import Pair, Placement, SurfaceCache, overlap, voxel_centres
from .slice_view import SliceView, slice_axes, widest_point
from .source import ShapeSource
from .surfaces import Steps, Surface, joined, surface_of
from .view_3d import View3D

# The space between shapes side by side, as a share of the wider one.
_SPACE = 0.25
# Shapes on one grid with this Dice are taken to share a space, whoever's they are.
_SAME_THING = 0.5
# Visits on two grids may touch by chance. They share a space if so much of the smaller overlaps.
_LEAST_OVERLAP = 1 / 3
_ALARM = (0.75, 0.1, 0.1)


@dataclass(frozen=True)
class PairOptions:
    """How to show a pair.

    Attributes
    ----------
    overlay : one in the other, or else side by side
    fit : the user's choice; if it is None, only shapes that share no space are fitted
    scale : the fit also scales the shape to the reference's size
    one_subject, over_time : as in a Record
    """

    overlay: bool = True
    fit: bool | None = None
    scale: bool = False
    one_subject: bool = False
    over_time: bool = False


class ShapeDrawer:
    """``fitted`` tells whether the pair on show is. ``stale`` marks the next picture."""

    def __init__(self) -> None:
        self.fitted = self.stale = False
        self._cache, self._view_3d, self._slice = SurfaceCache(), View3D(), SliceView()
        # The curve that is followed, and its colour bar's limit, which never shrinks along it.
        self._curve: Hashable = None
        self._limit, self._title = 0.0, ""

    def pair(self, first: ShapeSource, second: ShapeSource, options: PairOptions) -> Steps[None]:
        """The first is the reference."""
        reference, shape = (yield from first.read()), (yield from second.read())
        if reference is None or shape is None:
            yield from self._half_a_pair(first, second, reference, shape, options)
            return
        same_grid, one_node = first.shares_grid(second), first.segment.node is second.segment.node
        in_place = _share_a_space(*overlap(reference, shape), same_grid, one_node, options)
        fit = not in_place if options.fit is None else options.fit
        placement = Placement(fit, options.one_subject or in_place, options.scale)
        yield
        pair = yield from self._cache.pair(reference, shape, placement)
        distances = [(yield from self._cache.distances(pair.moved, pair.reference))]
        if not options.overlay:
            distances.append((yield from self._cache.distances(pair.reference, pair.moved)))
        outline = yield from surface_of(shape, pair.own.dim, smooth=False)
        other_outline = yield from surface_of(reference, pair.own.dim, smooth=False)
        carried = fit and not (in_place or one_node)
        across, cloud = slice_axes(shape, outline), voxel_centres(reference)
        if carried:
            other_outline, cloud = pair.onto_shape(other_outline), pair.points_onto_shape(cloud)
        point = widest_point(across, max(shape.spacing), voxel_centres(shape), cloud)
        yield

        curve = (second.segment.name, placement, options) if options.over_time else None
        goes_on = curve is not None and curve == self._curve
        # Never finer than a voxel, or the stairs of equal shapes would look like a difference.
        least = max(
            self._limit if goes_on else 0, *(np.median(s.spacing) for s in (reference, shape))
        )
        limit = _round_up(max(least, abs(np.concatenate(distances)).max()))
        axes = self._view_3d.look_at(curve or first.title, joined([pair.reference, pair.moved]))
        if options.overlay:
            moved, behind = pair.moved, Part(pair.reference, CYAN, ghost=True)
            names = [Caption(second.title), _ghost(first)]
        else:
            moved = _beside(pair, axes[:, 0])
            behind = Part(pair.reference, values=distances[1], limit=limit)
            title = _("Reference: {name}").format(name=first.title)
            names = [Caption(title, CYAN, "left"), Caption(second.title, WHITE, "right")]
        parts = {
            "reference": behind,
            "shape": Part(moved, values=distances[0], limit=limit, legend=_("mm")),
            "reference outline": Part(other_outline, CYAN, in_slice=True),
            "outline": Part(outline, GOLD, in_slice=True),
        }
        other = _("{name} (moved here)") if carried else "{name}"
        contours = [Caption(second.title, GOLD), Caption(other.format(name=first.title), CYAN)]
        note = _placement_note(pair, placement, options.overlay, same_grid is False)
        self._show(parts, [*names, _note(note)], second.owner, contours)
        self.fitted, self._curve, self._limit = fit, curve, limit
        # The frames of a sequence keep the camera and the slice, so that only the shape moves.
        if not (goes_on and first.owner is second.owner):
            self._view_3d.frame([pair.reference, moved], axes)
            self._slice.aim(shape, across, point, [outline, other_outline])

    def single(self, source: ShapeSource, eigenfunction: VolumeNode = None) -> Steps[None]:
        shape = yield from source.read()
        if shape is None:
            self.blank(_not_drawn(source))
        else:
            yield from self._alone(source, shape, source.owner, eigenfunction=eigenfunction)

    def lesions(self, visit: VisitLesions) -> Steps[None]:
        picture = yield from lesion_picture(visit, self._cache)
        axes = self._view_3d.look_at("lesions", picture.whole)
        self._show(picture.parts, picture.captions, visit.owner, picture.contours, picture.chosen)
        self._view_3d.frame([picture.whole], axes)
        across = slice_axes(picture.shape, picture.chosen)
        self._slice.aim(picture.shape, across, np.array(visit.chosen.centre), [picture.chosen])

    def blank(self, note: str = "") -> None:
        self._show({}, [Caption(note)] if note else [], None, [])

    def pictures(self) -> list[tuple[str, bytes]]:
        """A caption and a PNG image of the 3D view and of the slice, if they show anything."""
        view, widget = three_d_view(), slice_widget()
        if not (view and widget and self._title):
            return []
        views = {_("{name}, in 3D"): view, _("{name}, in a slice"): widget.sliceView()}
        return [(text.format(name=self._title), png_of(own)) for text, own in views.items()]

    def close(self) -> None:
        self._view_3d.close()
        self._slice.close()

    def _half_a_pair(
        self,
        first: ShapeSource,
        second: ShapeSource,
        reference: Shape | None,
        shape: Shape | None,
        options: PairOptions,
    ) -> Steps[None]:
        """A structure that is new, gone or missed."""
        if shape is not None:
            yield from self._alone(second, shape, second.owner, _not_drawn(first))
        elif reference is not None:
            # The scan that lacks it is the one to look at, if the place is the same there.
            same_place = options.one_subject and first.shares_grid(second)
            owner = second.owner if same_place else first.owner
            yield from self._alone(first, reference, owner, _not_drawn(second), ghost=True)
        else:
            self.blank(f"{_not_drawn(second)}\n{_not_drawn(first)}")

    def _alone(
        self,
        source: ShapeSource,
        shape: Shape,
        owner: ShapeNode,
        missing: str = "",
        ghost: bool = False,
        eigenfunction: VolumeNode = None,
    ) -> Steps[None]:
        dim, colour = natural_dim([shape]), CYAN if ghost else GOLD
        surface = yield from self._cache.surface(shape, dim)
        outline = yield from surface_of(shape, dim, smooth=False)
        role = "reference outline" if ghost else "outline"
        parts = {
            "reference" if ghost else "shape": Part(surface, colour, ghost=ghost),
            role: Part(outline, colour, in_slice=True),
        }
        names = [Caption(missing), _ghost(source)] if ghost else [Caption(source.title)]
        if missing and not ghost:
            names.append(Caption(missing, CYAN))
        across = slice_axes(shape, surface)
        point = widest_point(across, max(shape.spacing), voxel_centres(shape))
        yield
        if eigenfunction is not None:
            parts["lobes"], point = eigenfunctions.lobes(eigenfunction, dim)
            parts["shape"] = Part(surface, ghost=True)
            note = _("The eigenfunction is positive in red and negative in blue.")
            names += [Caption(eigenfunction.GetName()), _note(note)]
        axes = self._view_3d.look_at(source.title, surface)
        self._show(parts, names, owner, [Caption(source.title, colour)], None, eigenfunction)
        self._view_3d.frame([surface], axes)
        self._slice.aim(shape, across, point, [outline])

    def _show(
        self,
        parts: Mapping[str, Part],
        captions: Sequence[Caption],
        owner: ShapeNode,
        contours: Sequence[Caption],
        marked: Surface | None = None,
        eigenfunction: VolumeNode = None,
    ) -> None:
        """``captions`` are for the 3D view, and ``contours`` name what the slice shows."""
        self.fitted, self._curve, self._title = False, None, contours[0].text if contours else ""
        if self.stale:
            text = _("OUT OF DATE. These may not be the shapes that were measured.")
            captions = [Caption(text, background=_ALARM), *captions]
        self._view_3d.show(draw(parts), captions, marked)
        self._slice.show(owner, [replace(c, background=BLACK) for c in contours], eigenfunction)


def _share_a_space(
    share: float, dice: float, same_grid: bool | None, one_node: bool, options: PairOptions
) -> bool:
    """``share`` is how much of the smaller shape lies within the larger."""
    if not options.one_subject:
        return bool(same_grid) and dice >= _SAME_THING
    if not options.over_time:
        # A prediction that is in the wrong place must be seen there.
        return share > 0 or bool(same_grid)
    return one_node or share > (_LEAST_OVERLAP if same_grid is False else 0)


def _ghost(source: ShapeSource) -> Caption:
    return Caption(_("Ghost: {name}").format(name=source.title), CYAN)


def _note(text: str) -> Caption:
    return Caption(text, GREY, "bottom")


def _not_drawn(source: ShapeSource) -> str:
    return str(_("Nothing is drawn for {name}.").format(name=source.title))


def _beside(pair: Pair, right: Floats) -> Surface:
    first, second = pair.reference.ras @ right, pair.moved.ras @ right
    step = first.max() - second.min() + _SPACE * max(np.ptp(first), np.ptp(second))
    return replace(pair.moved, origin=pair.moved.origin + step * right)


def _placement_note(pair: Pair, placement: Placement, overlay: bool, two_grids: bool) -> str:
    if pair.fit is None:
        text = _("Shown where they lie.") if overlay else _("Coloured as they lie, then set apart.")
        if two_grids:
            text += " " + _("Their grids differ, so a shift between scans shows as colour too.")
    else:
        done = [_("moved by {mm:.0f} mm").format(mm=pair.shift)]
        if pair.fit.mirrored:
            done.append(_("mirrored"))
        done.append(_("turned by {degrees:.0f}°").format(degrees=pair.fit.degrees))
        if placement.scale:
            done.append(_("scaled by {scale:.2f}").format(scale=pair.scale))
        text = _("Fitted for this picture only: {steps}.").format(steps=", ".join(done))
    other = _("the ghost") if overlay else _("the other shape")
    return f"{text}\n" + str(_("Red lies outside {other}, blue inside.").format(other=other))


def _round_up(value: float) -> float:
    """To a number that halves neatly on a colour bar."""
    power = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10)
    return next(step * power for step in steps if step * power >= value * (1 - 1e-6))
