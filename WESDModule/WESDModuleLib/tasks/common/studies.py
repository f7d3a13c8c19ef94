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
from ...scene.labels import short_names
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
    whole_names: bool = False,
    **more: Any,
) -> Work:
    """``analyse`` gets an entry for each segment, which knows its subject. It runs in a thread.

    The entries take the spelling of any of the ``structures`` that they stand for. Subjects that
    are only their nodes get short names, unless ``whole_names`` must match those in a file.
    """
    nodes = list(dict.fromkeys(segment.node for segment in segments))
    found, sources = observations(nodes), distinct({node: node.GetName() or "" for node in nodes})
    if not whole_names and all(own.origins["subject"] == "default" for own in found):
        found = [
            replace(own, columns={**own.columns, "subject": name})
            for own, name in zip(found, short_names([own.subject for own in found]), strict=True)
        ]
    observed = dict(zip(nodes, found, strict=True))

    def steps(job: Job, shapes: list[Shape]) -> Steps[Record]:
        plan = yield from in_background(lambda: Plan(shapes, (), job.settings))
        solved = yield from job.solve(plan)
        job.settings = plan.settings
        spelt = spelt_alike([entry.name for entry in solved], structures)
        entries = [
            observed[segment.node].on(replace(entry, name=name, source=sources[segment.node]))
            for entry, name, segment in zip(solved, spelt, segments, strict=True)
        ]
        return (yield from in_background(lambda: analyse(job, entries)))

    return Work(segments, steps, {"subjects": [own.scan for own in found], **(facts or {})}, **more)


def cohort_of(job: Job, entries: Sequence[Entry]) -> Cohort:
    return Cohort(entries, job.settings)
