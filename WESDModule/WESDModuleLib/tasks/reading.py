"""The first step of a task: its segments as shapes, and a record of where each came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from wesd.shapes.shape import Shape

from ..jobs.job import Job, Steps
from ..results.record import ShapeRef, digest_of
from ..scene.segments import Segment
from ..type_aliases import ShapeNode


@dataclass(frozen=True)
class Inputs:
    """``items`` has one for each shape, and counts its sources in ``nodes``."""

    shapes: list[Shape]
    items: list[ShapeRef]
    nodes: list[ShapeNode]


def read(job: Job, segments: Sequence[Segment]) -> Steps[Inputs]:
    shapes = yield from job.read(segment.shape() for segment in segments)
    nodes = list(dict.fromkeys(segment.node for segment in segments))
    items = [
        ShapeRef(shape.name, shape.source, nodes.index(one.node), one.key, digest=digest_of(shape))
        for one, shape in zip(segments, shapes, strict=True)
    ]
    return Inputs(shapes, items, nodes)
