"""The tasks on a population. Each stops at a cancel: half of the shapes would mislead."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike

from wesd.analyses import charts
from wesd.analyses.cohort import Cohort, Grouping
from wesd.analyses.outliers import outliers_sentence
from wesd.base.errors import WESDError
from wesd.base.table import Table
from wesd.comparisons.plan import Plan
from wesd.comparisons.rows import Entry

from ..jobs.job import Job, Steps
from ..results import figures
from ..results.nodes import TaskResult
from ..results.record import Record, Target
from ..scene.grouping import groups_of, structure_of
from ..scene.segments import Segment, chosen_segments, distinct
from ..type_aliases import SegmentChoices, ShapeNode
from .pairs import size_line, spectra_figure
from .reading import Inputs, read


@dataclass(frozen=True)
class _Study:
    segments: Sequence[Segment]
    inputs: Inputs
    entries: list[Entry]
    plan: Plan

    @property
    def cohort(self) -> Cohort:
        return Cohort(self.entries, self.plan.settings)

    def members(self, whole: bool) -> Sequence[Sequence[int]]:
        """The shapes of each point or row."""
        return self.cohort.subjects().members if whole else [[k] for k in range(len(self.entries))]

    def groups(self, group: Grouping, whole: bool) -> Grouping:
        if whole and isinstance(group, str) and group in ("name", "structure"):
            return None
        return groups_of(group, [self.segments[shapes[0]] for shapes in self.members(whole)])

    def record(
        self, task: str, table: Table, targets: Sequence[Target | None], *answer: str
    ) -> Record:
        sentences = [*answer, size_line(self.entries, self.plan)]
        return Record(task, table, self.inputs.items, targets, sentences)


def embed(
    job: Job, segments: SegmentChoices, group: Grouping, method: str, neighbors: int, whole: bool
) -> Steps[TaskResult]:
    study = yield from _solve(job, chosen_segments(segments))
    units = study.cohort.subjects() if whole else study.cohort
    table = units.embed(study.groups(group, whole), method, neighbors)
    table, members = table.leading("item", "group", "x", "y"), study.members(whole)
    targets = [Target(members[position][0]) for position in table.column("position")]
    record = study.record("map", table, targets)
    return job.write(record, charts.map_charts(table), study.inputs.nodes)


def find_outliers(
    job: Job, segments: SegmentChoices, group: Grouping, whole: bool
) -> Steps[TaskResult]:
    study = yield from _solve(job, chosen_segments(segments))
    units = study.cohort.subjects() if whole else study.cohort
    if not whole and isinstance(group, str) and group == "structure":
        table = _outliers_of_both_sides(study)
    else:
        table = units.outliers(study.groups(group, whole))
    table = table.leading("item", "group", "outlier", "score")
    targets = _beside_typical(table, study.members(whole), study.entries)
    record = study.record("outliers", table, targets, outliers_sentence(table))
    return job.write(record, [charts.outlier_chart(table)], study.inputs.nodes)


def score_retrieval(
    job: Job, segments: SegmentChoices, group: Grouping, whole: bool
) -> Steps[TaskResult]:
    study = yield from _solve(job, chosen_segments(segments))
    units = study.cohort.subjects() if whole else study.cohort
    scores = units.retrieval(study.groups(group, whole))
    record = study.record("retrieval", scores.table(), (), scores.summary)
    return job.write(record, [charts.precision_chart(scores)], study.inputs.nodes)


def compare_groups(
    job: Job,
    groups: Mapping[str, SegmentChoices],
    covariates: Mapping[str, Mapping[ShapeNode, object]],
    allow_for_volume: bool,
    permutations: int,
    seed: int,
) -> Steps[TaskResult]:
    if not isinstance(groups, Mapping):
        raise WESDError('Give the groups by name, as in {"patients": [...], "controls": [...]}.')
    members = [(one, name) for name, chosen in groups.items() for one in chosen_segments(chosen)]
    study = yield from _solve(job, [segment for segment, _ in members])
    entries = [
        replace(entry, extra=entry.extra | _cells(covariates, segment.node))
        for entry, segment in zip(study.entries, study.segments, strict=True)
    ]
    table = Cohort(entries, study.plan.settings).compare_groups(
        [name for _, name in members],
        covariates=[*covariates, *["volume"] * allow_for_volume],
        permutations=permutations,
        seed=seed,
    )
    targets = [_one_of_each(row["name"], members) for row in table]
    record = study.record("groups", table, targets, table.notes[0])
    chart = figures.ranking(charts.groups_chart(table))
    return job.write(record, [chart], study.inputs.nodes)


def place(
    job: Job,
    segments: SegmentChoices,
    cohort: str | PathLike[str] | SegmentChoices,
    structure: str | None,
) -> Steps[TaskResult]:
    new = chosen_segments(segments)
    if isinstance(cohort, str | PathLike):
        reference = Cohort.load(cohort)
        # Spectra that were made in another way cannot be compared with these.
        job.settings = reference.settings
        study = yield from _solve(job, new)
    else:
        # A subject's other segments are no reference for it.
        own = {segment.node for segment in new}
        others = [segment for segment in chosen_segments(cohort) if segment.node not in own]
        if not others:
            raise WESDError("The cohort has no other subject. Choose other segmentations for it.")
        study = yield from _solve(job, [*new, *others])
        reference = Cohort(study.entries[len(new) :], study.plan.settings)
    owned = [replace(entry, extra={"subject": entry.source}) for entry in study.entries[: len(new)]]
    table = reference.place(Cohort(owned, reference.settings), structure=structure)
    if all(row["percentile"] is None for row in table):
        raise WESDError(table.rows[0]["notes"])
    # Each is shown beside its nearest case, where that is in the scene.
    in_scene = dict(zip(reference.names, range(len(new), len(study.entries)), strict=False))
    targets = [
        Target(k, in_scene.get((row["nearest"] or "").split("; ")[0]))
        for k, row in enumerate(table)
    ]
    record = study.record("unusual", table, targets, table.notes[0])
    return job.write(record, [charts.placement_chart(table)], study.inputs.nodes)


def save_cohort(job: Job, segments: SegmentChoices, path: str) -> Steps[TaskResult]:
    study = yield from _solve(job, chosen_segments(segments))
    study.cohort.save(path)
    targets = [Target(k) for k in range(len(study.entries))]
    record = study.record("cohort", study.cohort.table(), targets, f"Saved the cohort to {path}.")
    chart = spectra_figure(study.entries, range(len(study.entries)), study.plan)
    return job.write(record, [chart], study.inputs.nodes)


def _solve(job: Job, segments: Sequence[Segment]) -> Steps[_Study]:
    inputs = yield from read(job, segments)
    plan = Plan(inputs.shapes, (), job.settings)
    entries = yield from job.solve(plan)
    job.stop_if_cancelled()
    # Two nodes of one name are two subjects.
    names = distinct({node.GetID(): node.GetName() or "" for node in inputs.nodes})
    entries = [
        replace(entry, source=names[segment.node.GetID()])
        for entry, segment in zip(entries, segments, strict=True)
    ]
    return _Study(segments, inputs, entries, plan)


def _cells(columns: Mapping[str, Mapping[ShapeNode, object]], node: ShapeNode) -> dict[str, str]:
    return {name: str(values.get(node, "")) for name, values in columns.items()}


def _outliers_of_both_sides(study: _Study) -> Table:
    """The library judges each name apart, so it is given the names without their sides."""
    entries = [replace(entry, name=structure_of(entry.name)) for entry in study.entries]
    table, titles = Cohort(entries, study.plan.settings).outliers("name"), study.cohort.names
    for row in table:
        row.update(name=study.entries[row["position"]].name, item=titles[row["position"]])
    return table


def _beside_typical(
    table: Table, members: Sequence[Sequence[int]], entries: Sequence[Entry]
) -> list[Target]:
    """Each row beside its group's most typical; for a subject, the structure that differs most."""

    def shape(position: int, name: str | None) -> int | None:
        return next((k for k in members[position] if name in (None, entries[k].name)), None)

    judged = sorted((row for row in table if row["score"] is not None), key=lambda r: -r["score"])
    typical: dict[str, int] = {row["among"]: row["position"] for row in judged}
    targets = []
    for row in table:
        position: int = row["position"]
        own = shape(position, row.get("driver")) or members[position][0]
        other = shape(typical.get(row["among"], position), row.get("driver") or None)
        targets.append(Target(own, None if other == own else other))
    return targets


def _one_of_each(structure: str, members: Sequence[tuple[Segment, str]]) -> Target | None:
    """The structure in the first subject of each of two groups."""
    first: dict[str, int] = {}
    for place, (segment, group) in enumerate(members):
        if segment.name == structure:
            first.setdefault(group, place)
    places = list(first.values())
    return Target(places[1], places[0]) if len(places) > 1 else None
