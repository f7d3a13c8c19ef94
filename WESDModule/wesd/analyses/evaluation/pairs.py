"""Which structure of a prediction is scored against which of the truth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...base.errors import WESDError
from ...base.names import name_key
from ...base.note import Note
from ...base.settings import Settings
from ...base.wording import spoken
from ...comparisons.by_name import drawn_segment, is_absent, is_unnamed, named_like, pair_by_name
from ...comparisons.plan import Plan
from ...distances.overlap import without
from ...distances.place import image_dim, placed
from ...reading import lost_header
from ...shapes.shape import Absent, Shape, unavailable
from .mismatches import mismatches

# nnU-Net's name for the label of voxels that nobody has annotated.
IGNORE = "ignore"
# The names of the one structure in a binary mask.
MASK_VALUES = {"1", "255"}
_NOTHING = unavailable(Absent("Nothing is drawn.").reason())


@dataclass(frozen=True, eq=False)
class StructurePair:
    """One structure of one case. A side that is not drawn, or could not be read, has an error."""

    subject: str
    name: str
    frame: int | None
    truth: Shape
    prediction: Shape
    notes: tuple[Note, ...] = ()

    @property
    def complete(self) -> bool:
        return not (self.truth.error or self.prediction.error)


def pair_structures(
    truth: Sequence[Shape],
    prediction: Sequence[Shape],
    subject: str = "",
    segments: Sequence[str | int] = (),
    ignore: Sequence[str | int] = (),
) -> list[StructurePair]:
    """A pair for each structure that either has, or for each of ``segments``.

    A file that could not be read is one shape with an error and no name, and an empty file has
    no shapes. The voxels that the truth marks as one of ``ignore`` are taken out of both.
    """
    sides = [[s for s in side if s.name or not is_absent(s)] for side in (truth, prediction)]
    frames = [{s.frame for s in side if s.name or not s.error} for side in sides]
    if all(frames) and (None in frames[0]) != (None in frames[1]):
        reason = "One file has several frames and the other has one. Give two of one kind."
        return [StructurePair(subject, "", None, unavailable(reason), _NOTHING)]
    pairs = []
    for frame in sorted(frames[0] | frames[1], key=lambda frame: frame or 0) or [None]:
        first, second = ([s for s in side if s.frame in (frame, None)] for side in sides)
        try:
            found = _pairs(named_like(first, second), named_like(second, first), segments, ignore)
        except WESDError as error:
            found = [StructurePair("", "", None, unavailable(str(error)), _NOTHING)]
        pairs += [replace(pair, subject=subject, frame=frame) for pair in found]
    return pairs


def plan_of(pairs: Sequence[StructurePair], settings: Settings) -> Plan:
    """The plan that gives nWESD for each pair that is ``complete``, in their order."""
    # The rows have the notes on the files already, since they may be scored without nWESD.
    shapes = [replace(s, notes=()) for p in pairs if p.complete for s in (p.truth, p.prediction)]
    settings = replace(settings, dim=settings.dim or image_dim(shapes))
    return Plan(shapes, [(k, k + 1) for k in range(0, len(shapes), 2)], settings)


def _pairs(
    truth: Sequence[Shape],
    prediction: Sequence[Shape],
    segments: Sequence[str | int],
    ignore: Sequence[str | int],
) -> list[StructurePair]:
    unread = [
        next((s for s in side if s.error and not s.name), None) for side in (truth, prediction)
    ]
    regions = [drawn_segment(truth, name) for name in (*ignore, IGNORE)]
    ignored = list({region.name: placed(region) for region in regions if region}.values())
    skipped = {name_key(str(name)) for name in (*ignore, IGNORE, *(s.name for s in ignored))}
    first, second = (
        [s for s in side if s is not failed and name_key(s.name) not in skipped]
        for side, failed in zip((truth, prediction), unread, strict=True)
    )
    notes = [
        Note(f"The voxels that the truth labels {region.name!r} are left out.", "ignored", "info")
        for region in ignored
    ]
    found: list[tuple[str, Shape, Shape]] = []
    if segments:
        for segment in dict.fromkeys(segments):
            a, b = (_chosen(side, segment) for side in (first, second))
            found.append((str(segment), a, b))
    elif _only_structures(first, second):
        found = [(first[0].name, first[0], second[0])]
        text = (
            f"Each file has one structure, so {spoken(second[0].name)} is scored against "
            f"{spoken(first[0].name)} although their names differ."
        )
        is_mask = {first[0].name, second[0].name} == MASK_VALUES
        notes.append(Note(text, "names_differ", "info" if is_mask else "doubt"))
    else:
        found = [(a.name, a, b) for a, b in pair_by_name(first, second)]
    pairs = []
    for name, a, b in found or [("", _NOTHING, _NOTHING)]:
        header = lost_header(a, b) if not (a.error or b.error) else None
        sides = _ready(unread[0] or a, ignored), _ready(unread[1] or b, ignored)
        pairs.append(StructurePair("", name, None, *sides, tuple(filter(None, [header, *notes]))))
    for k, note in mismatches([(pair.truth, pair.prediction) for pair in pairs]):
        pairs[k] = replace(pairs[k], notes=(*pairs[k].notes, note))
    return pairs


def _chosen(shapes: Sequence[Shape], segment: str | int) -> Shape:
    """A binary mask of 255 is also label 1."""
    if str(segment) == "1" and [shape.name for shape in shapes] == ["255"]:
        return shapes[0]
    return drawn_segment(shapes, segment) or _NOTHING


def _only_structures(truth: Sequence[Shape], prediction: Sequence[Shape]) -> bool:
    """Whether each has one structure, under names that differ but are not two class numbers."""
    if not len(truth) == len(prediction) == 1:
        return False
    (a,), (b,) = truth, prediction
    classes = is_unnamed(a) and is_unnamed(b) and 255 not in (a.label, b.label)
    return name_key(a.name) != name_key(b.name) and not classes


def _ready(shape: Shape, ignored: Sequence[Shape]) -> Shape:
    """The shape checked and without what is ignored, or with the reason why it cannot be had."""
    if shape.error:
        return shape
    try:
        for region in ignored:
            shape = shape if is_absent(shape) else without(placed(shape), region)
        return replace(shape, error=_NOTHING.error) if is_absent(shape) else placed(shape)
    except WESDError as error:
        return replace(shape, error=str(error))
