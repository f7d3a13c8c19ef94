"""Follows segments across the frames of a sequence, or across visits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from slicer.i18n import tr as _

from wesd.base.errors import WESDError
from wesd.base.table import Column, Table
from wesd.comparisons.plan import Plan, frame_pairs
from wesd.comparisons.results import curves_result
from wesd.comparisons.rows import Entry
from wesd.reading.formats import SEQUENCE_ENDINGS
from wesd.shapes.shape import Shape

from ..jobs.background import Steps, in_background
from ..jobs.job import Job, Work
from ..results.record import Record, Target
from ..scene.contents import titles
from ..scene.importing import load_sequence
from ..scene.visits import Visits
from ..type_aliases import SequenceNode, ShapeNode
from .common.calls import console_call
from .common.choices import Choices
from .common.fields import FileButton, Menu
from .common.task import Task
from .common.visit_inputs import (
    Wanted,
    conflict_notes,
    followed_segments,
    followed_ticks,
    series_of,
    visit_fields,
)

_SHOWN = ("volume", "volume_change", "nwesd_form", "nwesd", "peak")


@console_call(normalize="none")
def compareFrames(
    node: SequenceNode | ShapeNode | Sequence[ShapeNode],
    segments: Wanted = None,
    reference: int | str = 0,
) -> Work:
    """Follow segments across a sequence, or across visits. Size counts, by default.

    Frames are read from the sequence, so edits to its proxy count only if the browser saves them.

    Parameters
    ----------
    node : a sequence or its proxy node; or a list with a node for each visit, earliest first
    segments : names, IDs or label values; by default all
    reference : a frame or visit, counted from 0, or "previous"
    other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each frame of each segment; ``peak`` marks its greatest change

    Raises
    ------
    WESDError : for a bad option, a node outside any sequence, or an unknown frame

    Examples
    --------
    >>> logic.compareFrames(heart, "label 1", reference="previous")
    >>> logic.compareFrames([january, june, december], "lesion")
    """
    series = series_of(node)
    chosen, values, timeline = followed_segments(series, segments), series.values, series.timeline
    frame_pairs(range(len(values)), reference)
    doubts, (title, unit) = conflict_notes(series), series.index
    # An index that is called "frame" would give two columns one title.
    title = "Sequence index" if title.casefold() == "frame" else title
    index = Column("index_value", title, str, "The frame's place in the sequence.", unit)
    if isinstance(series, Visits):
        places, design = [index.name], series.design
        hint = _("Click a point or a row to see that visit.")
    else:
        is_counted = values == [str(frame) for frame in range(len(values))]
        places, design = ["frame"] if is_counted else ["frame", index.name], ""
        hint = _("Click a point or a row to go to its frame, or play the sequence.")

    def record(plan: Plan, entries: list[Entry]) -> Record:
        result = curves_result(plan, entries, timeline=timeline, doubts=doubts)
        rows = [row | {index.name: values[row["frame"]]} for row in result]
        table = Table((*result.table.columns, index), rows, result.table.notes)
        table = table.leading("name", "frame", index.name, "nwesd", "peak", "volume")
        result = replace(result, table=table, design=design, shown=("name", *places, *_SHOWN))
        targets = [Target(shape, against) for against, shape in plan.pairs]
        return Record(result, targets, hint, one_subject=True, over_time=True)

    def analyse(job: Job, shapes: list[Shape]) -> Steps[Record]:
        tracks = [shapes[k : k + len(values)] for k in range(0, len(shapes), len(values))]
        plan = yield from in_background(lambda: Plan.frames(tracks, reference, job.settings))
        entries = yield from job.solve(plan, True, lambda so_far: record(plan, so_far))
        return (yield from in_background(lambda: record(plan, entries)))

    return Work(chosen, analyse, {f"{timeline.noun}s": asdict(timeline)}, answer_is_note=True)


def _series(choices: Choices) -> Any:
    return choices.sequence if choices.over == "sequence" else choices.visits


def _likely_series(choices: Choices) -> str:
    """Visits, unless a sequence was loaded after them or there is nothing else."""
    scene = choices.scene
    visits = [node for nodes in scene.patients.values() for node in nodes]
    newest = [node for node in scene.names if node in scene.sequences or node in visits][-1:]
    has_visits = newest[0] in visits if newest else len(scene.non_sequences) > 1
    return "visits" if has_visits else "sequence"


def _references(choices: Choices) -> Mapping[int | str, str]:
    try:
        series = series_of(_series(choices))
    except WESDError:
        return {0: ""}
    names: dict[int | str, str] = dict(
        enumerate(map(series.timeline.called, range(len(series.values))))
    )
    return names | {"previous": _("the one before")}


_LOAD = FileButton(
    "loadButton",
    _("Load 4D file..."),
    _("Open a 4D label map as a sequence of segmentations."),
    _("4D label maps") + f" ({' '.join(f'*{ending}' for ending in SEQUENCE_ENDINGS)})",
    lambda path, choices: {"sequence": load_sequence(path), "followed": None},
)
Task(
    "time",
    20,
    _("How does it change over time?"),
    _("Across the frames of a sequence, such as a heartbeat, or across one patient's visits."),
    compareFrames,
    [
        Menu(
            "over",
            _("Over:"),
            _("A sequence has its frames in one node. Visits are separate segmentations."),
            options={
                "sequence": _("The frames of a sequence"),
                "visits": _("One patient's visits"),
            },
            default=_likely_series,
        ),
        Menu(
            "sequence",
            _("Sequence:"),
            _("A sequence of segmentations or label maps. It is only read, never changed."),
            options=lambda choices: titles(choices.scene.sequences),
            default=lambda choices: next(reversed(choices.scene.sequences), None),
            missing=_("The scene has no sequence of segments. Load a 4D file, or follow visits."),
            when=lambda choices: choices.over == "sequence",
            buttons=[_LOAD],
        ),
        *visit_fields(lambda choices: choices.over == "visits"),
        followed_ticks(_("Segments:"), _series),
        Menu(
            "against",
            _("Against:"),
            _("The reference: usually the baseline, or for a heart end-diastole."),
            options=_references,
        ),
    ],
    lambda choices: {
        "node": _series(choices),
        "segments": choices.followed,
        "reference": choices.against,
    },
)
