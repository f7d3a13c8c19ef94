"""The lesions of one visit, coloured by their fates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from slicer.i18n import tr as _

from wesd.analyses.lesions.parts import split_lesions
from wesd.base.errors import WESDError
from wesd.shapes.shape import Shape
from wesd.spectra.problem import natural_dim

from ...results.figures import FATE_COLOURS, rgb
from ...results.record import LesionPlace
from ...type_aliases import ShapeNode
from .captions import Caption
from .models import CYAN, GREY, Part
from .placement import SurfaceCache, contains, content_of
from .source import ShapeSource
from .surfaces import Steps, Surface, joined, surface_of


@dataclass(frozen=True)
class VisitLesions:
    """What is needed to draw one visit.

    Attributes
    ----------
    now, before : the labels at this visit and at the previous one
    places, chosen : every lesion of this visit, and the one that is marked
    title, previous : what the captions call the chosen lesion and the previous visit
    """

    now: Sequence[ShapeSource]
    before: Sequence[ShapeSource]
    places: Sequence[LesionPlace]
    chosen: LesionPlace
    title: str
    previous: str

    @property
    def owner(self) -> ShapeNode:
        return self.now[0].owner


@dataclass(frozen=True, eq=False)
class LesionPicture:
    """``shape`` and ``chosen`` are the marked lesion and its surface; ``whole`` is all surfaces."""

    parts: dict[str, Part]
    captions: list[Caption]
    contours: list[Caption]
    shape: Shape
    chosen: Surface
    whole: Surface


@dataclass(frozen=True, eq=False)
class _Island:
    shape: Shape
    surface: Surface
    outline: Surface

    def carried(self, motion: Sequence[Sequence[float]]) -> _Island:
        matrix = np.array(motion)
        return _Island(self.shape, self.surface.carried(matrix), self.outline.carried(matrix))


def lesion_picture(visit: VisitLesions, cache: SurfaceCache) -> Steps[LesionPicture]:
    now, before = (yield from _read(visit.now)), (yield from _read(visit.before))
    dim = natural_dim([*now, *before])
    present = yield from cache.get((dim, *map(content_of, now)), _islands(now, dim))
    earlier = yield from cache.get((dim, *map(content_of, before)), _islands(before, dim))

    places, marked = visit.places, visit.places.index(visit.chosen)
    found = yield from _holding([[p.inside] if p.inside else [] for p in places], present)
    origins = yield from _holding([place.before for place in places], earlier)
    was = [island.carried(visit.chosen.motion) for island in origins[marked]]
    if not (chosen := found[marked] or ([] if visit.chosen.inside else was)):
        raise WESDError(_("{name} is not where it was measured.").format(name=visit.title))
    # A lesion that merged into another is drawn as part of that one.
    by_fate: dict[str, list[_Island]] = {fate: [] for fate in FATE_COLOURS}
    for place, own, old in zip(places, found, origins, strict=True):
        by_fate[place.fate] += (
            [i.carried(place.motion) for i in old] if place.fate == "gone" else own
        )
    counts, legend = Counter(place.fate for place in visit.places), []
    parts: dict[str, Part] = {}
    for fate, islands in by_fate.items():
        if islands:
            colour = rgb(FATE_COLOURS[fate])
            parts |= _parts(fate, islands, colour, ghost=fate == "gone")
            legend.append(Caption(f"{counts[fate]} {fate}", colour, "legend"))
            yield
    contours = [Caption(visit.title, rgb(FATE_COLOURS[visit.chosen.fate]))]
    notes = [_("The box marks the chosen lesion.")]
    if visit.chosen.fate != "gone" and was:
        parts |= _parts("reference", was, CYAN, ghost=True)
        contours.append(Caption(_("At {visit}").format(visit=visit.previous), CYAN))
    if "reference" in parts or "gone" in parts:
        notes.append(_("Ghosts are from {visit}.").format(visit=visit.previous))
        if not np.allclose(visit.chosen.motion, np.eye(4)):
            notes.append(_("They are moved as the patient is taken to have moved."))
    captions = [Caption(visit.title), *legend, Caption(" ".join(notes), GREY, "bottom")]
    whole = joined([part.surface for part in parts.values() if not part.in_slice])
    boxed = joined([island.surface for island in chosen])
    return LesionPicture(parts, captions, contours, chosen[0].shape, boxed, whole)


def _read(sources: Sequence[ShapeSource]) -> Steps[list[Shape]]:
    shapes = []
    for source in sources:
        shapes.append((yield from source.read()))
    return [shape for shape in shapes if shape is not None]


def _islands(shapes: Sequence[Shape], dim: int) -> Steps[list[_Island]]:
    islands = []
    for shape in shapes:
        for part in split_lesions(shape)[0]:
            surface = yield from surface_of(part, dim)
            islands.append(_Island(part, surface, (yield from surface_of(part, dim, smooth=False))))
    return islands


def _holding(
    groups: Sequence[Sequence[Sequence[float]]], islands: Sequence[_Island]
) -> Steps[list[list[_Island]]]:
    """For each group of points, the islands that hold one of them."""
    points = np.reshape([point for group in groups for point in group], (-1, 3))
    numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    found: list[list[_Island]] = [[] for _group in groups]
    for island in islands:
        for number in set(numbers[contains(island.shape, points)]):
            found[number].append(island)
        yield
    return found


def _parts(
    role: str, islands: Sequence[_Island], colour: tuple[float, float, float], ghost: bool
) -> dict[str, Part]:
    return {
        role: Part(joined([island.surface for island in islands]), colour, ghost=ghost),
        f"{role} outline": Part(joined([i.outline for i in islands]), colour, in_slice=True),
    }
