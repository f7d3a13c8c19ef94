"""Segments against a reference, and all pairs of segments."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from slicer.i18n import tr as _

from wesd.base.errors import WESDError
from wesd.cohorts.vocabulary import without_side
from wesd.comparisons.plan import Pair, Plan
from wesd.comparisons.results import pair_sentence, pairs_result
from wesd.comparisons.rows import Entry
from wesd.shapes.shape import Shape

from ..jobs.background import Steps, in_background
from ..jobs.job import Job, Work
from ..results.record import Record, Target
from ..scene.labels import short_names
from ..scene.observations import observations
from ..scene.segments import Segment, chosen_segments, one_segment
from ..type_aliases import SegmentChoice, SegmentChoices
from .common.calls import console_call
from .common.choices import Choices
from .common.inputs import chosen_segment, segment_menus, segment_ticks
from .common.task import Task

# The sentences are kept with the scene, so a very large matrix goes without.
_MOST_DESCRIBED = 2000
_SCALE = _("nWESD is 0 for equal shapes, and grows as they differ.")


@console_call()
def compare(reference: SegmentChoice, segments: SegmentChoices) -> Work:
    """Compare one segment or many with a reference.

    Parameters
    ----------
    reference : one segment
    segments : (node, name) pairs, or nodes
    other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each segment, most similar first

    Raises
    ------
    WESDError : for a bad option, or a segment that its node does not have

    Examples
    --------
    >>> logic.compare((first, "left putamen"), second).table.column("nwesd")
    """
    first, others = one_segment(reference), chosen_segments(segments)
    # A whole node includes the reference, whose distance to itself is of no interest.
    others = [segment for segment in others if segment != first] or others
    if not others:
        raise WESDError("There is no segment to compare with. Choose one.")
    return _ranked_pairs([first, *others], matrix=False)


@console_call()
def compareAll(segments: SegmentChoices) -> Work:
    """Compare every segment with every other.

    Parameters
    ----------
    segments : (node, name) pairs, or nodes
    other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each pair, most similar first

    Raises
    ------
    WESDError : for a bad option, or fewer than two segments

    Examples
    --------
    >>> logic.compareAll([first, second], method="subvoxel")
    """
    chosen = chosen_segments(segments)
    if len(chosen) < 2:
        raise WESDError(f"All pairs needs two shapes or more, not {len(chosen)}. Add some.")
    return _ranked_pairs(chosen, matrix=True)


def _ranked_pairs(segments: Sequence[Segment], matrix: bool) -> Work:
    """All pairs of the segments, or the first with each of the others."""
    nodes = list(dict.fromkeys(segment.node for segment in segments))
    one_subject = len({own.subject for own in observations(nodes, wants_visits=True)}) == 1
    # Two structures of one subject do not lie in one place, but two drawings of one do.
    one_subject = one_subject and len({segment.name for segment in segments}) == 1

    def analyse(job: Job, shapes: list[Shape]) -> Steps[Record]:
        count = len(shapes)
        pairs = itertools.islice(
            itertools.combinations(range(count), 2), None if matrix else count - 1
        )
        plan = yield from in_background(lambda: Plan(shapes, pairs, job.settings))
        entries = yield from job.solve(plan, partial=True)
        if not one_subject:
            # The library takes shapes in one place for two readers' outlines, with their yardstick.
            entries = [replace(entry, place=()) for entry in entries]
        record = yield from in_background(lambda: _record(plan, entries, matrix))
        return replace(record, one_subject=one_subject)

    return Work(segments, analyse)


def _record(plan: Plan, entries: list[Entry], matrix: bool) -> Record:
    ranked: list[tuple[Any, Pair]] = sorted(
        zip(plan.rows(entries), plan.pairs, strict=True),
        key=lambda item: math.inf if item[0]["nwesd"] is None else item[0]["nwesd"],
    )
    rows, plan.pairs = [row for row, _pair in ranked], [pair for _row, pair in ranked]
    # The rows keep the nodes' whole names. Sentences and charts get the short ones.
    sources = short_names([entry.source for entry in entries])
    named = [replace(entry, source=name) for entry, name in zip(entries, sources, strict=True)]
    result = pairs_result(plan, named, rows)
    if matrix:
        shown, hint = "name source ref_name ref_source nwesd", _("Click a cell to see the pair.")
    else:
        shown, hint = (
            "name source nwesd volume ref_volume",
            _("Click a row or a bar to see the pair."),
        )
        title = _("Compared with {name} of {node}").format(name=named[0].name, node=sources[0])
        result = replace(result, title=title)
    targets = [Target(shape, against) for against, shape in plan.pairs]
    described = zip(plan.pairs, rows, strict=True) if len(rows) <= _MOST_DESCRIBED else ()
    findings = [pair_sentence(named, pair, row) for pair, row in described]
    return Record(
        replace(result, shown=shown.split()), targets, f"{_SCALE} {hint}", findings, matrix=matrix
    )


def _likely_others(choices: Choices) -> Sequence[Any]:
    """The segments of the reference's study. Within one node, its other side if it has one."""
    scene, reference = choices.scene, chosen_segment(choices)
    study = scene.sharing_names(choices.node)
    names = scene.names.get(choices.node, {})
    if len(study) == 1 and names:
        structure = without_side(names[choices.segment])
        sides = [(choices.node, k) for k, name in names.items() if without_side(name) == structure]
        if sides[1:]:
            return [side for side in sides if side != reference]
    ticks: list[Any] = scene.segments(study)
    return (
        ticks if ticks[1:] else scene.segments(list(dict.fromkeys([*study, *scene.non_sequences])))
    )


def _reference_and_others(choices: Choices) -> dict[str, Any]:
    reference = chosen_segment(choices)
    others = [tick for tick in choices.compared if tick != reference]
    if not others:
        raise WESDError(_("Tick one segment or more, other than the reference."))
    return {"reference": reference, "segments": others}


Task(
    "compare",
    10,
    _("How different are these segments?"),
    _("Rank segments by how unlike one chosen segment they are."),
    compare,
    [
        *segment_menus(_("Reference in:")),
        segment_ticks("compared", _("Compare with:"), _likely_others, least=0),
    ],
    _reference_and_others,
)
Task(
    "pairs",
    70,
    _("How different is every pair?"),
    _("A matrix of every distance among the ticked segments."),
    compareAll,
    [segment_ticks(least=2)],
    lambda choices: {"segments": choices.ticked},
    specialist=True,
)
