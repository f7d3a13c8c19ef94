"""What the groups are compared in: each structure, each asymmetry, and the whole subject."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.errors import WESDError
from ...base.note import Note
from ...base.settings import Settings
from ...base.wording import listed, spoken
from ...cohorts.index import CohortIndex
from ...cohorts.observation import positions_by
from ...cohorts.pairing import side_pairs
from ...distances.distance import compare
from ..assembly import assemble, repeat_notes, space_of
from ..spaces import Space, drawn_volume
from .design import StudyDesign, Unit

STRUCTURE, ASYMMETRY, WHOLE = "structure", "asymmetry", "whole subject"
# For each subject and each part, the positions of its shapes.
Members = Sequence[Sequence[Sequence[int]]]


@dataclass(frozen=True, eq=False)
class EndpointValues:
    """Each has a row for each subject: what is tested, and volume in two forms.

    ``volumes`` are tested beside the shape, and ``sizes`` serve as a covariate.
    """

    tested: Space | Floats
    volumes: Floats
    sizes: Floats


@dataclass(frozen=True, eq=False)
class Endpoint:
    """One row of the table. ``lacking`` are the subjects who have no usable shape for it."""

    name: str
    kind: str
    members: Mapping[Unit, Sequence[Sequence[int]]]
    lacking: list[str]
    values: Callable[[Members], EndpointValues]
    notes: list[Note]


def endpoints(
    index: CohortIndex,
    settings: Settings,
    study: StudyDesign,
    pairs: Sequence[tuple[str, str]],
    by: str | None,
) -> Iterator[Endpoint]:
    shapes, usable = functools.partial(_shapes, index, settings), set(index.usable)
    names = ["all shapes"] * len(index.entries) if study.pooled else index.structures
    sides = {f"asymmetry of {spoken(a)} and {b}": _right_of(index, a, b) for a, b in pairs}

    def endpoint(
        name: str, kind: str, own: Sequence[int], values: Callable[[Members], EndpointValues]
    ) -> Endpoint:
        found = positions_by(study.units, own)
        lacking = [subject for subject, group in everyone if (subject, group) not in found]
        notes = repeat_notes(index, found.values())
        if len({len(shapes) for shapes in found.values()}) > 1:
            text = (
                "Some subjects have more shapes than others. If those are of other phases or "
                "visits, that alone can make the groups differ, so test each of them apart."
            )
            notes.append(Note(text, "unequal_repeats"))
        members = {unit: [shapes] for unit, shapes in found.items()}
        return Endpoint(name + ending, kind, members, lacking, values, notes)

    for ending, positions in positions_by(index.apart(by), study.positions).items():
        everyone = positions_by(study.units, positions)
        # A file that could not be read has no name. Its subject is lacking in every row.
        named = positions_by(names, (k for k in positions if names[k] or k in usable))
        for name, own in named.items():
            yield endpoint(name or "(unnamed)", STRUCTURE, [k for k in own if k in usable], shapes)
        if study.pooled:
            continue
        for name, right_of in sides.items():
            own = [k for k in positions if k in right_of]
            values = functools.partial(_asymmetry, index, settings, right_of)
            yield endpoint(name, ASYMMETRY, own, values)
        if len(named) > 1 and len((whole := assemble(index, everyone)).parts) > 1:
            lacking = [subject for subject, _ in whole.lacking]
            yield Endpoint(WHOLE + ending, WHOLE, whole.members, lacking, shapes, whole.notes)


def _right_of(index: CohortIndex, left: str, right: str) -> dict[int, int]:
    """The position of each usable left shape, and that of its partner."""
    for side in (left, right):
        if not index.has_segment(side):
            known = listed(index.structures, 20)
            raise WESDError(f"There is no segment {side!r} to pair. Choose from: {known}.")
    position = {id(index.entries[k]): k for k in index.usable}
    return {
        position[id(pair.reference)]: position[id(pair.entry)]
        for pair in side_pairs(index, [(left, right)])
        if id(pair.reference) in position and id(pair.entry) in position
    }


def _shapes(index: CohortIndex, settings: Settings, members: Members) -> EndpointValues:
    space = space_of(index, members, settings)
    # Unless it is normalised, 1/eigenvalue grows as volume^(2/dim).
    scaled = space.volumes ** (2 / space.parts[0][0].dim)
    sizes = scaled if settings.normalize == "none" else np.log(space.volumes)
    return EndpointValues(space, space.volume_points, sizes)


def _asymmetry(
    index: CohortIndex, settings: Settings, right_of: Mapping[int, int], members: Members
) -> EndpointValues:
    def both(position: int) -> tuple[float, float]:
        left, right = (index.entries[k].spectrum for k in (position, right_of[position]))
        assert left and right
        distance = compare(left, right, settings.p, settings.normalize).wesd
        return distance, abs(np.log(drawn_volume(left) / drawn_volume(right)))

    means = np.array([np.mean([both(k) for k in own], axis=0) for (own,) in members])
    return EndpointValues(means[:, :1], means[:, 1:], means[:, 1:])
