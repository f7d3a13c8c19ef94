"""Gives each lesion a lasting number, and a fate at each visit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from ...base.arrays import Floats
from ...base.errors import WESDError
from ...base.note import Note
from ...base.progress import Progress
from ...base.settings import Settings
from ...comparisons.plan import Plan
from ...distances.place import image_dim, indices_of
from ...shapes.edge import edge_notes
from ...shapes.shape import Shape, absent
from .matching import Match, match_lesions, match_visits
from .motion import STILL, Motion
from .parts import MOST_LESIONS, Footprint, split_lesions, too_many

FATES = ("baseline", "new", "gone", "grew", "shrank", "steady", "merged", "split")
# Over 90% of pairs of radiologists' outlines of one lung nodule differ in volume by less than this
# factor. docs/evidence/lesions.md has the measurement.
STEADY_RATIO = 1.75
# The form of a lesion of fewer voxels is that of the grid.
FEW_VOXELS = 50
_CUT_OFF = Note("In doubt: the change may come from the image's edge.", "change_cut_off", "doubt")


@dataclass(frozen=True)
class Rules:
    """The keywords of ``wesd.lesions`` that say what a lesion is and when it has changed."""

    steady_ratio: float = STEADY_RATIO
    min_volume: float = 0.0
    aligned: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.steady_ratio, Real) and 1 < self.steady_ratio < math.inf):
            raise WESDError(
                f"The steady ratio cannot be {self.steady_ratio!r}. Give a factor above 1, such as "
                "1.25 for a lesion to have grown once its volume is 25% larger."
            )
        if not (isinstance(self.min_volume, Real) and 0 <= self.min_volume < math.inf):
            raise WESDError(f"The least volume cannot be {self.min_volume!r}. Give 0 mm³ or more.")

    def fate(self, ratio: float) -> str:
        if ratio > self.steady_ratio:
            return "grew"
        return "shrank" if ratio < 1 / self.steady_ratio else "steady"


@dataclass(frozen=True)
class Visit:
    """All that is drawn at one visit; no shapes means no lesions. ``day`` places it on charts."""

    name: str
    shapes: Sequence[Shape]
    day: float | None = None


@dataclass(eq=False)
class Lesion:
    """One lesion at one visit.

    ``shape`` is empty if it is gone or has merged into another. ``place`` is its centre at this
    visit, or where it would be. ``earlier`` are the lesions of the last visit that it came from,
    and ``others`` are the numbers of those that it merged with or split from. ``ratio`` is the
    volume of all that it became over that of all that it was.
    """

    number: int
    frame: int
    fate: str
    shape: Shape
    place: Floats
    earlier: list[Lesion] = field(default_factory=list, repr=False)
    others: list[int] = field(default_factory=list)
    ratio: float | None = None
    notes: list[Note] = field(default_factory=list)

    @property
    def before(self) -> list[Shape]:
        return [lesion.shape for lesion in self.earlier]

    @property
    def has_form(self) -> bool:
        """Whether its form can be compared with that at the last visit."""
        return self.fate in ("grew", "shrank", "steady") and all(
            np.count_nonzero(shape.mask) >= FEW_VOXELS for shape in (self.shape, *self.before)
        )


@dataclass(eq=False)
class Patient:
    """``lesions`` are in order of visit and number, and the rest is keyed by a visit's position.

    A visit in ``errors`` could not be used, so the next is compared with the one before it.
    ``left_out`` counts the parts that are smaller than the least volume.
    """

    subject: str
    visits: Sequence[Visit]
    rules: Rules
    dim: int
    lesions: list[Lesion] = field(default_factory=list)
    motions: dict[int, Motion] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    left_out: dict[int, int] = field(default_factory=dict)

    def plan(self, settings: Settings) -> Plan:
        """A pair for each lesion that ``has_form``, in their order."""
        compared = [lesion for lesion in self.lesions if lesion.has_form]
        needed = dict.fromkeys(own for lesion in compared for own in (*lesion.earlier, lesion))
        positions = {lesion: position for position, lesion in enumerate(needed)}
        # The notes on a file are given once, in the row of its visit.
        shapes = [replace(lesion.shape, notes=()) for lesion in needed]
        pairs = [(positions[lesion.earlier[0]], positions[lesion]) for lesion in compared]
        return Plan(shapes, pairs, replace(settings, dim=self.dim, normalize="volume"))


def follow_lesions(
    visits: Sequence[Visit],
    subject: str = "",
    rules: Rules | None = None,
    progress: Progress | None = None,
) -> Patient:
    """The visits must be in order of time."""
    rules, progress = rules or Rules(), progress or Progress()
    dim = image_dim([shape for visit in visits for shape in visit.shapes if not shape.error])
    patient, numbers = Patient(subject, visits, rules, dim), itertools.count(1)
    # The lesions of the last visit; and those that went before it, carried along to its space.
    present: dict[Footprint, Lesion] | None = None
    gone: dict[Footprint, Lesion] = {}
    last = visits[0]
    for frame, visit in enumerate(visits):
        progress.report(frame / len(visits))
        try:
            after, patient.left_out[frame] = _footprints(visit, rules, dim)
        except WESDError as error:
            patient.errors[frame] = str(error)
            continue
        if present is None:
            found = {f: Lesion(next(numbers), frame, "baseline", f.shape, f.centre) for f in after}
            rows = list(found.values())
        else:
            motion, matches = match_visits(list(present), after, rules.aligned)
            patient.motions[frame] = motion
            gone = {old.moved(motion.matrix): lesion for old, lesion in gone.items()}
            step = _Step(frame, visit, last, motion, rules, numbers, list(present.items()), after)
            step.recognise(gone, matches)
            rows = [lesion for match in matches for lesion in step.lesions_of(match)]
            found, gone = {f: step.found[f] for f in after}, gone | step.gone
        patient.lesions += sorted(rows, key=lambda lesion: lesion.number)
        present, last = found, visit
    return patient


def _footprints(visit: Visit, rules: Rules, dim: int) -> tuple[list[Footprint], int]:
    """The visit's lesions, largest first, and how many parts were too small to count."""
    split = [split_lesions(shape, rules.min_volume) for shape in visit.shapes]
    parts = [part for own, _ in split for part in own]
    if any(part.mask.ndim < dim for part in parts):
        raise WESDError("It is a 2D image, and other visits are 3D. Give visits of one kind.")
    if len(parts) > MOST_LESIONS:
        raise too_many(len(parts))
    footprints = sorted(map(Footprint.of, parts), key=lambda f: (-f.size, *f.centre))
    return footprints, sum(count for _, count in split)


@dataclass
class _Step:
    """From one visit to the next. It gathers the lesions that are ``found`` there, or ``gone``."""

    frame: int
    visit: Visit
    last: Visit
    motion: Motion
    rules: Rules
    numbers: Iterator[int]
    before: list[tuple[Footprint, Lesion]]
    after: list[Footprint]
    found: dict[Footprint, Lesion] = field(default_factory=dict)
    gone: dict[Footprint, Lesion] = field(default_factory=dict)
    returned: dict[Footprint, Lesion] = field(default_factory=dict)

    def recognise(self, gone: dict[Footprint, Lesion], matches: Sequence[Match]) -> None:
        """Takes out of ``gone`` the lesions in whose place a new one lies."""
        old, new = list(gone), [self.after[m.after[0]] for m in matches if not m.before]
        for match in match_lesions(old, new, replace(STILL, scatter=self.motion.scatter)):
            if match.before and match.after and not match.doubt:
                self.returned[new[min(match.after)]] = gone.pop(old[min(match.before)])

    def lesions_of(self, match: Match) -> list[Lesion]:
        before = dict(self.before[k] for k in sorted(match.before))
        after = [self.after[k] for k in sorted(match.after)]
        if not before:
            lesions = [self._new(after[0])]
        elif not after:
            lesions = [self._gone(*self.before[match.before[0]])]
        else:
            lesions = self._continued(before, after)
        self.found |= zip(after, lesions, strict=False)
        for lesion in lesions:
            if match.doubt:
                lesion.notes.append(Note(f"In doubt: {match.doubt}.", "match_in_doubt", "doubt"))
        return lesions

    def _new(self, footprint: Footprint) -> Lesion:
        earlier = self.returned.get(footprint)
        number = earlier.number if earlier else next(self.numbers)
        lesion = Lesion(number, self.frame, "new", footprint.shape, footprint.centre)
        if earlier:
            text = "It lies where this lesion was before it went, and so keeps its number."
            lesion.notes.append(Note(text, "lesion_returned", "info"))
        if _outside(self.last, np.linalg.solve(self.motion.matrix, [*footprint.centre, 1])[:3]):
            text = "Its place lies outside the last visit's image, so it may have been there then."
            lesion.notes.append(Note(text, "outside_image", "doubt"))
        return lesion

    def _gone(self, footprint: Footprint, earlier: Lesion) -> Lesion:
        moved, empty = footprint.moved(self.motion.matrix), absent(earlier.shape, None)
        lesion = Lesion(earlier.number, self.frame, "gone", empty, moved.centre, [earlier], ratio=0)
        self.gone[moved] = lesion
        if _outside(self.visit, moved.centre):
            text = "Its place lies outside this visit's image, so it may still be there."
            lesion.notes.append(Note(text, "outside_image", "doubt"))
        return lesion

    def _continued(self, before: dict[Footprint, Lesion], after: list[Footprint]) -> list[Lesion]:
        """The largest earlier lesion hands its number to the largest later one."""
        earlier, main = list(before.values()), after[0]
        ratio = sum(f.size for f in after) / sum(f.size for f in before)
        fate = "merged" if earlier[1:] else "split" if after[1:] else self.rules.fate(ratio)
        lesions = [Lesion(earlier[0].number, self.frame, fate, main.shape, main.centre, earlier)]
        lesions += [
            Lesion(next(self.numbers), self.frame, "split", part.shape, part.centre, earlier)
            for part in after[1:]
        ]
        lesions += [
            Lesion(own.number, self.frame, "merged", absent(own.shape, None), main.centre, [own])
            for own in earlier[1:]
        ]
        is_cut = any(edge_notes(footprint.shape) for footprint in (*before, *after))
        for lesion in lesions:
            lesion.ratio = ratio
            if is_cut:
                lesion.notes.append(_CUT_OFF)
            lesion.others = [other.number for other in lesions if other is not lesion]
        return lesions


def _outside(visit: Visit, point: np.ndarray) -> bool:
    """Whether the visit's image is known, and does not hold this point."""
    known = [s for s in visit.shapes if s.margins and s.affine is not None and s.mask.size]
    margins = np.array([shape.margins for shape in known])
    # An image that was cropped to its lesions does not tell what the scan covered.
    if not known or margins.min(axis=0).max() <= 1:
        return False
    before, after = margins[0].T
    index = indices_of(known[0], point) + 0.5
    return bool(((index < -before) | (index > after + known[0].mask.shape)).any())
