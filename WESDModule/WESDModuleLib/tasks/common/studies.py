"""What the tasks on many subjects share. A cancel ends them: half of the shapes would mislead."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from slicer.i18n import tr as _

from wesd.analyses.cohort import Cohort
from wesd.comparisons.plan import Plan
from wesd.comparisons.rows import Entry
from wesd.shapes.shape import Shape

from ...jobs.background import Steps, in_background
from ...jobs.job import Job, Work
from ...results.record import Record
from ...scene.observations import folder_of, observations, prefix_of
from ...scene.segments import Segment, distinct, spelt_alike
from ...type_aliases import ShapeNode
from .fields import Menu

NODE_GROUPS: dict[str, Callable[[ShapeNode], str]] = {"folder": folder_of, "prefix": prefix_of}
NODE_GROUP_TEXTS = {
    "folder": _("Folder in the Data module"),
    "prefix": _("Segmentation name, up to its number"),
    "none": _("All in one group"),
}


def subject_group_menu(**more: Any) -> Menu:
    tip = _("Which subjects belong together.")
    return Menu("subject_group", _("Group by:"), tip, options=NODE_GROUP_TEXTS, **more)


def study(
    segments: Sequence[Segment],
    analyse: Callable[[Job, list[Entry]], Record],
    facts: Mapping[str, Any] | None = None,
    structures: Sequence[str] = (),
    **more: Any,
) -> Work:
    """``analyse`` gets an entry for each segment, which knows its subject. It runs in a thread.

    The entries take the spelling of any of these ``structures`` that they stand for.
    """
    nodes = list(dict.fromkeys(segment.node for segment in segments))
    observed = dict(zip(nodes, observations(nodes), strict=True))
    names = distinct({node.GetID(): node.GetName() or "" for node in nodes})
    owners = [(observed[segment.node], names[segment.node.GetID()]) for segment in segments]

    def steps(job: Job, shapes: list[Shape]) -> Steps[Record]:
        plan = yield from in_background(lambda: Plan(shapes, (), job.settings))
        solved = yield from job.solve(plan)
        job.settings = plan.settings
        spelt = spelt_alike([entry.name for entry in solved], structures)
        entries = [
            observation.on(replace(entry, name=name, source=source))
            for entry, name, (observation, source) in zip(solved, spelt, owners, strict=True)
        ]
        return (yield from in_background(lambda: analyse(job, entries)))

    scans = [observation.scan for observation in observed.values()]
    return Work(segments, steps, {"subjects": scans, **(facts or {})}, **more)


def cohort_of(job: Job, entries: Sequence[Entry]) -> Cohort:
    return Cohort(entries, job.settings)
