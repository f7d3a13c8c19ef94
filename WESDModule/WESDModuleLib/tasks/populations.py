"""Looks over a population: its outliers, its map, and how well its groups separate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from slicer.i18n import tr as _

from wesd.analyses.cohort import Grouping
from wesd.analyses.embedding import shape_map
from wesd.analyses.outliers import find_outliers
from wesd.analyses.population import Population
from wesd.analyses.retrieval import score_retrieval
from wesd.base.limits import LEAST_GROUP
from wesd.base.table import Table
from wesd.comparisons.rows import Entry

from ..jobs.job import Job, Work
from ..results.record import Record, Target
from ..scene.segments import chosen_segments
from ..type_aliases import SegmentChoices
from .common.calls import console_call
from .common.choices import Choices
from .common.fields import Check, Field, Menu, Number
from .common.inputs import segment_ticks
from .common.studies import NODE_GROUP_TEXTS, NODE_GROUPS, cohort_of, study, subject_group_menu
from .common.task import Task

# For each point or row, the places of its shapes among the entries.
Members = Sequence[Sequence[int]]


@console_call()
def findOutliers(
    segments: SegmentChoices, group: Grouping = "name", *, wholeSubjects: bool = False
) -> Work:
    """Flag segments that are far from the rest of their group.

    Parameters
    ----------
    segments : (node, name) pairs, or nodes
    group, wholeSubjects and other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each segment, worst first, with ``outlier`` and ``score``

    Raises
    ------
    WESDError : for a bad option, or when no group has six segments

    Examples
    --------
    >>> logic.findOutliers([first, second, third], group=None)
    """

    def record(units: Population, groups: Grouping, members: Members, names: list[str]) -> Record:
        result = find_outliers(units, groups)
        table = result.table.leading("item", "group", "outlier", "score")
        hint = _("Click a point or a row to see it against the most typical of its group.")
        return Record(replace(result, table=table), _beside_typical(table, members, names), hint)

    return _population(segments, group, wholeSubjects, record)


@console_call()
def embed(
    segments: SegmentChoices,
    group: Grouping = "name",
    embedding: str = "isomap",
    neighbors: int = 10,
    *,
    wholeSubjects: bool = False,
) -> Work:
    """Place segments on a map, where near means alike.

    Parameters
    ----------
    segments : (node, name) pairs, or nodes
    embedding, neighbors : ``method`` and ``neighbors`` of ``wesd.embed``
    group, wholeSubjects and other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each segment, with ``x`` and ``y``

    Raises
    ------
    WESDError : for a bad option, or fewer than three segments

    Examples
    --------
    >>> logic.embed([first, second, third], neighbors=6)
    """

    def record(units: Population, groups: Grouping, members: Members, names: list[str]) -> Record:
        result = shape_map(units, groups, embedding, neighbors)
        table = result.table.leading("item", "group", "x", "y")
        targets = [Target(members[position][0]) for position in table.column("position")]
        return Record(replace(result, table=table), targets, _("Click a point to see its shape."))

    return _population(segments, group, wholeSubjects, record)


@console_call()
def scoreRetrieval(
    segments: SegmentChoices, group: Grouping = "name", *, wholeSubjects: bool = False
) -> Work:
    """Score how well the distances tell groups apart.

    Parameters
    ----------
    segments : (node, name) pairs, or nodes
    group, wholeSubjects and other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : one row, with the scores of ``wesd.retrieval_scores`` and their chance levels

    Raises
    ------
    WESDError : for a bad option, or fewer than two groups

    Examples
    --------
    >>> logic.scoreRetrieval([first, second, third])
    """

    def record(units: Population, groups: Grouping, members: Members, names: list[str]) -> Record:
        hint = _("At 1, every shape is nearest to those of its own group.")
        return Record(score_retrieval(units, groups), hint=hint)

    return _population(segments, group, wholeSubjects, record)


def _population(
    segments: SegmentChoices,
    group: Grouping,
    whole: bool,
    record: Callable[[Population, Grouping, Members, list[str]], Record],
) -> Work:
    chosen, kind = chosen_segments(segments), group if isinstance(group, str) else ""
    # The scene's own ways of grouping. The library knows the others.
    by_segment = [NODE_GROUPS[kind](one.node) for one in chosen] if kind in NODE_GROUPS else []

    def analyse(job: Job, entries: list[Entry]) -> Record:
        cohort = cohort_of(job, entries)
        subjects = cohort.subjects() if whole else None
        members = subjects.members if subjects else [[k] for k in range(len(entries))]
        groups = [by_segment[own[0]] for own in members] if by_segment else group
        if whole and kind in ("name", "structure"):
            groups = None
        return record(subjects or cohort, groups, members, [entry.name for entry in entries])

    return study(chosen, analyse, {"groups": by_segment})


def _beside_typical(table: Table, members: Members, names: Sequence[str]) -> list[Target]:
    """Each row beside its group's most typical; for a subject, the structure that differs most."""

    def shape(position: int, name: str | None) -> int | None:
        return next((k for k in members[position] if name in (None, names[k])), None)

    judged = sorted((row for row in table if row["score"] is not None), key=lambda r: -r["score"])
    typical: dict[str, int] = {row["among"]: row["position"] for row in judged}
    targets = []
    for row in table:
        position: int = row["position"]
        own = shape(position, row.get("driver")) or members[position][0]
        other = shape(typical.get(row["among"], position), row.get("driver") or None)
        targets.append(Target(own, None if other == own else other))
    return targets


def _fields(least: int) -> list[Field]:
    groups = {
        "structure": _("Structure, left and right together"),
        "name": _("Segment name"),
        "source": _("Segmentation"),
    }
    return [
        segment_ticks(least=least),
        Check(
            "whole_subjects",
            _("Whole subjects"),
            _("Combine each subject's structures, so that each point and row is a subject."),
            default=False,
        ),
        Menu(
            "group",
            _("Group by:"),
            _("Which segments are expected to be alike."),
            options=groups | NODE_GROUP_TEXTS,
            when=lambda choices: not choices.whole_subjects,
        ),
        subject_group_menu(when=lambda choices: choices.whole_subjects),
    ]


def _arguments(choices: Choices) -> dict[str, Any]:
    group = choices.group or choices.subject_group
    return {
        "segments": choices.ticked,
        "group": None if group == "none" else group,
        "wholeSubjects": choices.whole_subjects,
    }


Task(
    "outliers",
    90,
    _("Which shapes are outliers?"),
    _("Segments whose shape alone is unlike the rest of their group, worst first."),
    findOutliers,
    _fields(LEAST_GROUP),
    _arguments,
    specialist=True,
)
Task(
    "map",
    100,
    _("Which are alike? (a map)"),
    _("One point for each segment. Near points are alike."),
    embed,
    [
        *_fields(3),
        Menu(
            "embedding",
            _("Map:"),
            _("ISOMAP keeps distances along chains of similar shapes. MDS keeps them as they are."),
            options={"isomap": _("ISOMAP"), "mds": _("Classical MDS")},
            expert=True,
        ),
        Number(
            "neighbors",
            _("Neighbours:"),
            _("How many nearest shapes ISOMAP links each shape to."),
            default=10,
            low=1,
            high=999,
            when=lambda choices: choices.embedding == "isomap",
            expert=True,
        ),
    ],
    lambda c: _arguments(c) | {"embedding": c.embedding, "neighbors": c.neighbors or 10},
    specialist=True,
)
Task(
    "retrieval",
    110,
    _("How well do the groups separate?"),
    _("Whether each segment is nearest to those of its own group, beside chance and volume."),
    scoreRetrieval,
    _fields(3),
    _arguments,
    specialist=True,
)
