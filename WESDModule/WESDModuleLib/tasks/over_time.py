"""Follows segments across the frames of a sequence, or across visits."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from wesd.base.errors import WESDError
from wesd.base.table import Column, Row, Table
from wesd.comparisons import charts
from wesd.comparisons.plan import Plan
from wesd.comparisons.rows import Entry

from ..jobs.job import Job, Steps
from ..results import figures
from ..results.nodes import TaskResult
from ..results.record import Record, ShapeRef, Target, digest_of
from ..scene.segments import distinct
from ..scene.sequences import Frames, frames_of
from ..scene.visits import Visits
from ..type_aliases import SequenceNode, ShapeNode
from .pairs import rows_of, size_line

_MOST_FRAMES_NAMED = 12


def compare_frames(
    job: Job,
    node: SequenceNode | ShapeNode | Sequence[ShapeNode],
    segments: str | int | Sequence[str | int] | None,
    reference: int | str,
) -> Steps[TaskResult]:
    frames = frames_of(node)
    names = frames.names()
    wanted = [segments] if isinstance(segments, str | int) else segments
    keys = list(names if wanted is None else dict.fromkeys(map(frames.key_for, wanted)))
    if not keys:
        raise WESDError(f"No segment of {frames.title} is chosen, or there is none. Choose one.")
    tracks, items = [], []
    for key in keys:
        track = yield from job.read(
            frames.shape(key, names[key], frame) for frame in range(len(frames.values))
        )
        name = distinct(names)[key]
        tracks.append([replace(shape, name=name) for shape in track])
        items += [ShapeRef(name, s.source, 0, key, s.frame, digest_of(s)) for s in track]
    plan = Plan.frames(tracks, reference, job.settings)
    task = "visits" if isinstance(frames, Visits) else "sequence"
    targets = [Target(shape, against) for against, shape in plan.pairs]

    def write(entries: list[Entry], rows: list[Row], state: str) -> TaskResult:
        table = _with_index(plan.table(rows), frames)
        record = Record(task, table, items, targets, [size_line(entries, plan)], state=state)
        return job.write(record, _curves(table, frames), frames.nodes)

    entries = yield from job.solve(plan, lambda some: write(some, list(plan.rows(some)), "running"))
    return write(entries, (yield from rows_of(plan, entries)), "done")


def _with_index(table: Table, frames: Frames | Visits) -> Table:
    title, unit = frames.index
    # An index that is called "frame" would give two columns one title.
    title = "Sequence index" if title.casefold() == "frame" else title
    index = Column("index_value", title, str, "The frame's place in the sequence.", unit)
    rows = [row | {index.name: frames.values[row["frame"]]} for row in table]
    notes = table.notes
    if isinstance(frames, Visits):
        rows = [row | {"notes": _in_visits(row["notes"], frames)} for row in rows]
        notes = tuple(_in_visits(note, frames) for note in notes)
    table = Table((*table.columns, index), rows, notes)
    return table.leading("name", "frame", index.name, "nwesd", "peak", "volume")


def _in_visits(text: str, visits: Visits) -> str:
    """The library counts frames from 0, so its "frame 2" would be taken for "Visit 2"."""
    names = {str(frame): name for frame, name in enumerate(visits.values)}
    return re.sub(
        r"\b[Ff]rames? (\d+(?:, \d+)*)",
        lambda found: ", ".join(names.get(number, number) for number in found[1].split(", ")),
        text,
    )


def _curves(table: Table, frames: Frames | Visits) -> list[figures.Figure]:
    name, unit, numbers = frames.axis
    named = isinstance(frames, Visits) or frames.values == [str(k) for k in range(len(numbers))]
    step = math.ceil(len(numbers) / _MOST_FRAMES_NAMED)
    names = list(zip(numbers, frames.values, strict=True))[::step] if named else []
    drawn = charts.sequence_charts(table, f"{name} ({unit})" if unit else name, numbers)
    if isinstance(frames, Visits):
        drawn = [replace(c, title=c.title.replace("frames", "visits"), x_title="") for c in drawn]
    return [figures.Figure(**vars(chart), x_ticks=names) for chart in drawn]
