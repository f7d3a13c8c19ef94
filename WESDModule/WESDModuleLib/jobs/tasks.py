"""What each of the logic's calls does: read the nodes, ask the library, show its table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from wesd.base.errors import WESDError
from wesd.base.table import Column, Table
from wesd.comparisons.plan import Plan
from wesd.comparisons.rows import Entry
from wesd.distances.contributions import mode_contributions
from wesd.pictures import charts, study_charts
from wesd.shapes.checks import checked
from wesd.shapes.shape import Shape
from wesd.spectra.eigenmodes import checked_modes
from wesd.studies.cohort import Cohort, Grouping

from ..kinds import (
    SegmentChoice,
    SegmentChoices,
    SequenceNode,
    ShapeNode,
)
from ..results.nodes import Result, Target
from ..scene.geometry import inner_point
from ..scene.segments import Segment, chosen_segments, distinct, key_for, one_segment
from ..scene.sequences import Frames
from .job import Job, Steps
from .messages import Message

_MAX_SPECTRA_DRAWN = 24


def compare(job: Job, reference: SegmentChoice, segments: SegmentChoices) -> Steps[Result]:
    first, others = one_segment(reference), chosen_segments(segments)
    # A whole node includes the reference, whose distance to itself is of no interest.
    others = [segment for segment in others if segment != first] or others
    if not others:
        raise WESDError("There is no segment to compare with. Choose one.")
    shapes = yield from _read(job, [first, *others])
    return (yield from _compare_pairs(job, Plan.against(shapes[0], shapes[1:], job.settings)))


def compare_all(job: Job, segments: SegmentChoices) -> Steps[Result]:
    shapes = yield from _read(job, chosen_segments(segments))
    return (yield from _compare_pairs(job, Plan.all_pairs(shapes, job.settings)))


def compare_frames(
    job: Job,
    node: SequenceNode | ShapeNode,
    segments: str | int | Sequence[str | int] | None,
    reference: int | str,
) -> Steps[Result]:
    frames = Frames(node)
    names = frames.names()
    wanted = [segments] if isinstance(segments, str | int) else segments
    keys = (
        list(names) if wanted is None else [key_for(one, names, node.GetName()) for one in wanted]
    )
    if not keys:
        raise WESDError(f"No segment of {node.GetName()} is chosen, or it has none. Choose one.")
    tracks = []
    for key in keys:
        track = yield from job.read(
            frames.shape(key, names[key], frame) for frame in range(len(frames.values))
        )
        tracks.append([replace(shape, name=distinct(names)[key]) for shape in track])
    plan = Plan.frames(tracks, reference, job.settings)
    table, _ = yield from _pair_table(job, plan)

    name, unit, numbers = frames.axis
    sequence = frames.sequence
    index = Column(
        "index_value",
        sequence.GetIndexName() or "Index",
        str,
        "The frame's place in the sequence.",
        sequence.GetIndexUnit(),
    )
    rows = [row | {index.name: frames.values[row["frame"]]} for row in table]
    table = Table((*table.columns, index), rows).leading(
        "name", "frame", index.name, "nwesd", "peak", "volume"
    )
    targets = [Target(row["name"], index_value=row[index.name]) for row in rows]
    chart = charts.sequence_chart(table, f"{name} ({unit})" if unit else name, numbers)
    return job.outputs.show(table, [chart], targets, frames.browser)


def embed(
    job: Job, segments: SegmentChoices, group: Grouping, method: str, neighbors: int
) -> Steps[Result]:
    cohort, targets = yield from _cohort(job, chosen_segments(segments))
    table = cohort.embed(group, method, neighbors).leading("item", "group", "x", "y")
    return job.outputs.show(table, [study_charts.map_chart(table)], targets)


def find_outliers(job: Job, segments: SegmentChoices, group: Grouping) -> Steps[Result]:
    cohort, targets = yield from _cohort(job, chosen_segments(segments))
    table = cohort.outliers(group).leading("item", "group", "outlier", "score")
    return job.outputs.show(table, [study_charts.outlier_chart(table)], targets)


def score_retrieval(job: Job, segments: SegmentChoices, group: Grouping) -> Steps[Result]:
    cohort, _ = yield from _cohort(job, chosen_segments(segments))
    scores = cohort.retrieval(group)
    return job.outputs.show(scores.table(), [study_charts.precision_chart(scores)])


def contributions(
    job: Job, reference: SegmentChoice, segment: SegmentChoice, ratio: float
) -> Steps[Result]:
    cohort, _ = yield from _cohort(job, [one_segment(reference), one_segment(segment)])
    first, second = cohort.every_spectrum()
    table = mode_contributions(first, second, job.settings.p, job.settings.normalize, ratio=ratio)
    return job.outputs.show(table, [charts.share_chart(table), charts.convergence_chart(table)])


def eigenfunctions(job: Job, segment: SegmentChoice, modes: Sequence[int]) -> Steps[Result]:
    shape, settings = checked(one_segment(segment).shape()), job.settings
    options = {
        "modes": list(dict.fromkeys(checked_modes(modes))),
        "method": settings.method,
        "dim": settings.dim,
    }
    header = {
        "kind": "eigenfunctions",
        "spacing": shape.spacing,
        "options": options | {"largest_island": settings.largest_island},
    }
    replies = yield from job.ask(
        {"only": Message(header, {"mask": shape.mask, "affine": shape.affine})}
    )
    job.stop_if_cancelled()
    reply = replies["only"]
    if "error" in reply.header:
        raise WESDError(reply.header["error"])
    columns = (
        Column("name", "Segment", str, "The segment's name."),
        Column("mode", "Mode", int, "Counted from 1."),
        Column("eigenvalue", "Eigenvalue", float, "Of the Dirichlet Laplacian.", "1/mm²"),
        Column("notes", "Notes", str, "Warnings."),
    )
    rows = [
        {
            "name": shape.name,
            "mode": mode,
            "eigenvalue": value,
            "notes": "\n".join([*shape.notes, *notes]),
        }
        for mode, value, notes in reply.header["functions"]
    ]
    images = {f"{shape.name} mode {row['mode']}": reply.arrays[str(row["mode"])] for row in rows}
    volumes = job.outputs.show_volumes(images, reply.arrays["affine"])
    targets = [
        Target(name, inner_point(shape), volume=number) for number, name in enumerate(images)
    ]
    result = job.outputs.show(Table(columns, rows), [], targets)
    result.volumeNodes = volumes
    return result


def _read(job: Job, segments: Sequence[Segment]) -> Steps[list[Shape]]:
    return job.read(segment.shape() for segment in segments)


def _pair_table(job: Job, plan: Plan) -> Steps[tuple[Table, list[Entry]]]:
    entries = yield from job.solve(plan)
    rows = []
    for row in plan.rows(entries):
        rows.append(row)
        yield False
    return plan.table(rows), entries


def _compare_pairs(job: Job, plan: Plan) -> Steps[Result]:
    table, entries = yield from _pair_table(job, plan)
    cohort = Cohort(entries, plan.settings)
    names, places = cohort.names, [inner_point(shape) for shape in plan.shapes]
    ranked = sorted(
        zip(table.rows, plan.pairs, strict=True),
        key=lambda item: math.inf if item[0]["nwesd"] is None else item[0]["nwesd"],
    )
    table = Table(table.columns, [row for row, _ in ranked])
    one_reference = len({a for a, _ in plan.pairs}) == 1
    labels = [names[b] if one_reference else f"{names[b]} / {names[a]}" for _, (a, b) in ranked]
    drawn = [
        charts.distance_chart(table, labels),
        charts.spectra_chart(
            names[:_MAX_SPECTRA_DRAWN], cohort.spectra[:_MAX_SPECTRA_DRAWN], plan.settings.normalize
        ),
    ]
    return job.outputs.show(table, drawn, [Target(names[b], places[b]) for _, (_, b) in ranked])


def _cohort(job: Job, segments: Sequence[Segment]) -> Steps[tuple[Cohort, list[Target]]]:
    shapes = yield from _read(job, segments)
    plan = Plan(shapes, (), job.settings)
    cohort = Cohort((yield from job.solve(plan)), plan.settings)
    # A map or a score of half the shapes would mislead. The finished spectra are cached.
    job.stop_if_cancelled()
    return cohort, [
        Target(name, inner_point(shape)) for name, shape in zip(cohort.names, shapes, strict=True)
    ]
