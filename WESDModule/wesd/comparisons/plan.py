"""Which spectra a comparison needs, and its table once they are known.

Planning and solving are apart so that Slicer can solve in other processes and from a cache.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from ..base.errors import Cancelled, WESDError, describe
from ..base.note import as_note
from ..base.progress import Progress
from ..base.settings import Settings, check_count
from ..base.table import Row, Table
from ..distances.place import place_of
from ..measures.registry import with_measures
from ..shapes.checks import checked
from ..shapes.shape import ABSENT, Absent, Shape, unavailable
from ..spectra.problem import Problem, natural_dim, pose
from ..spectra.spectrum import Spectrum, for_shape, solve
from .curves import curve_table, frame_rows
from .rows import NOT_RUN, Entry, pair_row, pair_table

# A spectrum, or the reason there is none.
Outcome = Spectrum | str
Pair = tuple[int, int]
Attempt = Callable[[Problem, int | None, Progress], Outcome]


class Plan:
    """``pairs`` are (reference, other) positions in ``shapes``; ``series`` groups them by curve."""

    def __init__(
        self,
        shapes: Sequence[Shape],
        pairs: Iterable[Pair],
        settings: Settings,
        series: Sequence[int] | None = None,
    ) -> None:
        self.pairs, self.series = list(pairs), series
        self.shapes = [_checked_or_failed(shape) for shape in _all_shapes(shapes)]
        usable = [shape for shape in self.shapes if not shape.error]
        self.settings = replace(
            settings, dim=settings.dim or (natural_dim(usable) if usable else None)
        )
        self.problems: dict[str, Problem] = {}
        self._keys: list[str] = []
        for position, shape in enumerate(self.shapes):
            key = ""
            try:
                if not shape.error:
                    problem = pose(shape, self.settings)
                    key = problem.key
                    self.problems.setdefault(key, problem)
            except WESDError as error:
                self.shapes[position] = replace(shape, error=str(error))
            self._keys.append(key)

    @classmethod
    def against(cls, reference: Shape, shapes: Sequence[Shape], settings: Settings) -> Plan:
        return cls([reference, *shapes], ((0, k + 1) for k in range(len(shapes))), settings)

    @classmethod
    def all_pairs(cls, shapes: Sequence[Shape], settings: Settings) -> Plan:
        if len(shapes) < 2:
            raise WESDError(f"All pairs needs two shapes or more, not {len(shapes)}. Add some.")
        return cls(shapes, combinations(range(len(shapes)), 2), settings)

    @classmethod
    def frames(
        cls, tracks: Sequence[Sequence[Shape]], reference: int | str, settings: Settings
    ) -> Plan:
        """Each track is one segment's shapes in order of frame."""
        shapes: list[Shape] = []
        pairs: list[Pair] = []
        series: list[int] = []
        for number, track in enumerate(tracks):
            positions = range(len(shapes), len(shapes) + len(track))
            own = frame_pairs([shape.frame for shape in track], reference)
            pairs += [(positions[a], positions[b]) for a, b in own]
            series += [number] * len(own)
            shapes += track
        return cls(shapes, pairs, settings, series)

    def solved(
        self, threads: int | None, progress: Progress, solver: Attempt | None = None
    ) -> list[Entry]:
        """Solve in this process, by default with ``attempt``, and give an entry for each shape."""
        if threads is not None:
            check_count("threads", threads, 1)
        sizes = [np.count_nonzero(problem.mask) + 5000 for problem in self.problems.values()]
        marks = np.cumsum([0, *sizes]) / max(sum(sizes), 1)
        outcomes = {
            key: (solver or attempt)(problem, threads, progress.part(float(start), float(end)))
            for (key, problem), (start, end) in zip(
                self.problems.items(), pairwise(marks), strict=True
            )
        }
        return self.entries(outcomes)

    def entries(self, outcomes: Mapping[str, Outcome]) -> list[Entry]:
        entries = []
        for shape, key in zip(self.shapes, self._keys, strict=True):
            outcome = shape.error or outcomes.get(key, NOT_RUN)
            entry = Entry(shape.name, shape.label, shape.frame, shape.source)
            if as_note(shape.error).code == ABSENT:
                entry = replace(entry, absent=True)
            if key:
                mask_hash = self.problems[key].mask_hash
                entry = replace(entry, mask_hash=mask_hash, place=place_of(shape))
            if isinstance(outcome, str):
                entries.append(replace(entry, error=outcome))
            else:
                measured = with_measures(outcome, self.problems[key], shape)
                entries.append(replace(entry, spectrum=for_shape(measured, shape)))
        return entries

    def rows(self, entries: Sequence[Entry]) -> Iterator[Row]:
        if self.series is None:
            return (pair_row(entries[a], entries[b], self.settings) for a, b in self.pairs)
        return frame_rows([(entries[a], entries[b]) for a, b in self.pairs], self.settings)

    def table(self, rows: Iterable[Row]) -> Table:
        if self.series is None:
            return pair_table(list(rows), self.settings)
        return curve_table(list(rows), self.series, self.settings)


def frame_pairs(frames: Sequence[int | None], reference: int | str) -> list[Pair]:
    if len(frames) < 2:
        raise WESDError("There is only one frame. Choose a 4D label map or a sequence.")
    if reference == "previous":
        return list(pairwise(range(len(frames))))
    if reference not in frames:
        raise WESDError(
            f"There is no frame {reference!r}. Use 'previous', or a frame from {frames[0]} "
            f"to {frames[-1]}."
        )
    return [(frames.index(reference), position) for position in range(len(frames))]


def tracks_of(shapes: Sequence[Shape]) -> list[list[Shape]]:
    """Shapes by segment and frame, with a gap where one is missing.

    Shapes without frame numbers are one track, in the order given.
    """
    shapes = _all_shapes(shapes)
    if all(shape.frame is None for shape in shapes):
        return [[replace(shape, frame=frame) for frame, shape in enumerate(shapes)]]
    segments: dict[tuple[str, str, int | None], dict[int, Shape]] = {}
    for shape in shapes:
        track = segments.setdefault((shape.source, shape.name, shape.label), {})
        if shape.frame is None or shape.frame in track:
            raise WESDError(
                f"{shape.name!r} has frame {shape.frame} among numbered frames. "
                "Give each frame of a segment its own number."
            )
        track[shape.frame] = shape
    gap = Absent("The segment is missing from this frame.").reason()
    return [
        [
            track.get(frame) or replace(unavailable(gap, name, frame, source), label=label)
            for frame in sorted({s.frame or 0 for s in shapes if s.source == source})
        ]
        for (source, name, label), track in segments.items()
    ]


def attempt(problem: Problem, threads: int | None, progress: Progress) -> Outcome:
    """Solve, turning any failure into its reason so that other shapes go on."""
    try:
        return with_measures(solve(problem, threads, progress), problem)
    except Cancelled:
        raise
    except Exception as error:
        return describe(error)


def _all_shapes(shapes: Sequence[Shape]) -> Sequence[Shape]:
    for shape in shapes:
        if not isinstance(shape, Shape):
            raise WESDError(
                f"Expected a Shape, not {type(shape).__name__}. Use wesd.Shape(mask, spacing)."
            )
    return shapes


def _checked_or_failed(shape: Shape) -> Shape:
    try:
        return checked(shape)
    except WESDError as error:
        if shape.error:
            return shape
        is_empty = isinstance(shape.mask, np.ndarray) and not shape.mask.any()
        return replace(shape, error=Absent(error).reason() if is_empty else str(error))
