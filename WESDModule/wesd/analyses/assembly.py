"""Which shapes make up a whole subject, so that like is compared with like."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from ..base.note import Note
from ..base.settings import Settings
from ..base.wording import counted, listed, spoken
from ..cohorts.columns import joined, visit_column
from ..cohorts.index import CohortIndex
from ..cohorts.observation import Key, Observation, positions_by
from .spaces import Space, mean_spectrum

# Each frame, visit or phase is a part of its own if this share of subjects has the same ones.
_COMMON = 0.8
_MOST_NAMED = 8


@dataclass(frozen=True)
class Assembly(Generic[Key]):
    """The parts of a whole subject.

    ``members`` has the positions of each complete subject's shapes, part by part. ``lacking`` has
    the parts that each of the other subjects lacks.
    """

    parts: list[str]
    members: dict[Key, list[list[int]]]
    lacking: dict[Key, list[str]]
    notes: list[Note]


def assemble(index: CohortIndex, subjects: Mapping[Key, Sequence[int]]) -> Assembly[Key]:
    """``subjects`` gives the positions of each one's shapes, failed ones included."""
    part_of = _parts(index, subjects)
    held = {
        subject: positions_by(part_of, (k for k in own if index.entries[k].spectrum))
        for subject, own in subjects.items()
    }
    commonest = [part for part, _ in Counter(p for own in held.values() for p in own).most_common()]
    # The commonest parts, as many as keep most shapes in complete subjects.
    has = np.array([[part in own for part in commonest] for own in held.values()], bool)
    complete = np.logical_and.accumulate(has, axis=1).sum(axis=0)
    kept = complete * np.arange(1, len(commonest) + 1)
    parts = commonest[: len(kept) - int(kept[::-1].argmax())] if commonest else []
    gaps = {subject: [part for part in parts if part not in own] for subject, own in held.items()}
    members = {s: [own[part] for part in parts] for s, own in held.items() if not gaps[s]}
    named = [spoken(part) for part in parts[:_MOST_NAMED]]
    if len(parts) > _MOST_NAMED:
        named.append(f"and {len(parts) - _MOST_NAMED} more")
    text = f"A whole subject has {counted(len(parts), 'part')}: {'; '.join(named)}."
    notes = [Note(text, "subject_parts", "info", parts=parts)]
    if rare := commonest[len(parts) :]:
        text = f"Left out of whole subjects, as too many lack them: {listed(rare)}."
        notes.append(Note(text, "rare_parts", parts=rare))
    notes += repeat_notes(index, (own for member in members.values() for own in member))
    return Assembly(parts, members, {s: gap for s, gap in gaps.items() if gap}, notes)


def repeat_notes(index: CohortIndex, averaged: Iterable[Sequence[int]]) -> list[Note]:
    """A note if any of these sets of positions holds several shapes."""
    if repeats := index.repeats(averaged):
        return [Note(f"Where a subject has {repeats}, they are averaged.", "averaged", "info")]
    return []


def space_of(
    index: CohortIndex, members: Sequence[Sequence[Sequence[int]]], settings: Settings
) -> Space:
    """``members`` holds, for each subject and each part, the positions of its shapes."""
    return Space(
        [
            [
                mean_spectrum(
                    [s for k in own if (s := index.entries[k].spectrum)], settings.normalize
                )
                for own in part
            ]
            for part in zip(*members, strict=True)
        ],
        settings,
    )


def _parts(index: CohortIndex, subjects: Mapping[Key, Sequence[int]]) -> list[str]:
    """Each shape's structure, with its frame, phase or visit where subjects share those."""
    parts = index.structures
    for values in zip(*map(_occasion, index.observations), strict=True):
        sets = [shapes for own in subjects.values() for shapes in positions_by(parts, own).values()]
        ((usual, count),) = Counter(frozenset(values[k] for k in s) for s in sets).most_common(1)
        if len(usual) > 1 and count >= _COMMON * len(sets):
            parts = [joined(both) for both in zip(parts, values, strict=True)]
    return parts


def _occasion(seen: Observation) -> tuple[str, ...]:
    """Its frame, its visit, and its phase or side, in words. Raters all draw the same part."""
    return (
        "" if seen.frame is None else f"frame {seen.frame}",
        seen.visit and f"{visit_column(seen.columns)} {seen.visit}".strip(),
        "" if seen.variant == seen.rater else seen.variant,
    )
