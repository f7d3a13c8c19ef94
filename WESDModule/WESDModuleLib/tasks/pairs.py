"""The tasks on pairs and on single shapes: read the nodes, ask the library, write a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from wesd.analyses.cohort import Cohort
from wesd.base.chart import Chart, Series
from wesd.base.errors import WESDError
from wesd.base.table import Column, Row, Table
from wesd.comparisons import charts
from wesd.comparisons.plan import Plan
from wesd.comparisons.rows import Entry, titles
from wesd.distances.contributions import mode_contributions
from wesd.distances.distance import size_caveat
from wesd.shapes.checks import checked
from wesd.spectra.eigenmodes import checked_modes

from ..jobs.job import Job, Steps
from ..jobs.messages import Message
from ..results import figures
from ..results.nodes import TaskResult
from ..results.record import Record, Target
from ..scene.segments import chosen_segments, one_segment
from ..type_aliases import SegmentChoice, SegmentChoices
from ..views.shapes.eigenfunctions import colour
from .reading import Inputs, read

_MOST_SPECTRA_DRAWN = 10
_WAVE_COLUMNS = (
    Column("name", "Segment", str, "The segment's name."),
    Column("mode", "Mode", int, "Counted from 1."),
    Column("eigenvalue", "Eigenvalue", float, "Of the Dirichlet Laplacian.", "1/mm²"),
    Column("source", "Source", str, "The node that it came from."),
    Column("notes", "Notes", str, "Warnings."),
)


def compare(job: Job, reference: SegmentChoice, segments: SegmentChoices) -> Steps[TaskResult]:
    first, others = one_segment(reference), chosen_segments(segments)
    # A whole node includes the reference, whose distance to itself is of no interest.
    others = [segment for segment in others if segment != first] or others
    if not others:
        raise WESDError("There is no segment to compare with. Choose one.")
    inputs = yield from read(job, [first, *others])
    plan = Plan.against(inputs.shapes[0], inputs.shapes[1:], job.settings)
    return (yield from _ranked_pairs(job, "compare", plan, inputs))


def compare_all(job: Job, segments: SegmentChoices) -> Steps[TaskResult]:
    inputs = yield from read(job, chosen_segments(segments))
    plan = Plan.all_pairs(inputs.shapes, job.settings)
    return (yield from _ranked_pairs(job, "pairs", plan, inputs))


def contributions(
    job: Job, reference: SegmentChoice, segment: SegmentChoice, ratio: float
) -> Steps[TaskResult]:
    inputs = yield from read(job, [one_segment(reference), one_segment(segment)])
    plan = Plan(inputs.shapes, (), job.settings)
    entries = yield from job.solve(plan)
    job.stop_if_cancelled()
    first, second = Cohort(entries, plan.settings).every_spectrum()
    table = mode_contributions(first, second, job.settings.p, job.settings.normalize, ratio=ratio)
    targets = [Target(1, 0)] * len(table)
    record = Record("modes", table, inputs.items, targets, [size_line(entries, plan)])
    drawn = [charts.share_chart(table), charts.convergence_chart(table)]
    return job.write(record, drawn, inputs.nodes)


def eigenfunctions(job: Job, segment: SegmentChoice, modes: Sequence[int]) -> Steps[TaskResult]:
    inputs = yield from read(job, [one_segment(segment)])
    shape, settings = checked(inputs.shapes[0]), job.settings
    options = {
        "modes": list(dict.fromkeys(checked_modes(modes))),
        "method": settings.method,
        "dim": settings.dim,
        "largest_island": settings.largest_island,
    }
    header = {"kind": "eigenfunctions", "spacing": shape.spacing, "options": options}
    replies = yield from job.ask(
        {"only": Message(header, {"mask": shape.mask, "affine": shape.affine})}
    )
    job.stop_if_cancelled()
    reply = replies["only"]
    if "error" in reply.header:
        raise WESDError(reply.header["error"])
    rows: list[Row] = [
        {"name": shape.name, "mode": mode, "eigenvalue": value, "source": shape.source}
        | {"notes": "\n".join([*shape.notes, *notes])}
        for mode, value, notes in reply.header["functions"]
    ]
    images = {f"{shape.name} mode {row['mode']}": reply.arrays[str(row["mode"])] for row in rows}
    volumes = job.outputs.write_volumes(images, reply.arrays["affine"])
    for volume in volumes:
        colour(volume)
    table, places = Table(_WAVE_COLUMNS, rows), range(len(rows))
    record = Record("eigenfunctions", table, inputs.items, [Target(0, volume=k) for k in places])
    labels = [f"mode {row['mode']}" for row in rows]
    bars = Series("Eigenvalue", places, table.column("eigenvalue"), places, labels)
    chart = Chart("Eigenvalues", "", "Eigenvalue (1/mm²)", "bars", [bars])
    return replace(job.write(record, [figures.ranking(chart)], inputs.nodes), volumeNodes=volumes)


def size_line(entries: Sequence[Entry], plan: Plan) -> str:
    spectra = [entry.spectrum for entry in entries if entry.spectrum]
    return size_caveat(spectra, plan.settings.normalize) if spectra else ""


def spectra_figure(entries: Sequence[Entry], order: Sequence[int], plan: Plan) -> Chart:
    names, drawn = titles(entries), order[:_MOST_SPECTRA_DRAWN]
    chart = charts.spectra_chart(
        [names[k] for k in drawn], [entries[k].spectrum for k in drawn], plan.settings.normalize
    )
    some = f"Spectra of the first {len(drawn)} of {len(entries)}"
    return chart if len(drawn) == len(entries) else replace(chart, title=some)


def rows_of(plan: Plan, entries: Sequence[Entry]) -> Steps[list[Row]]:
    rows = []
    for row in plan.rows(entries):
        rows.append(row)
        yield False
    return rows


def _ranked_pairs(job: Job, task: str, plan: Plan, inputs: Inputs) -> Steps[TaskResult]:
    entries = yield from job.solve(plan)
    table = plan.table((yield from rows_of(plan, entries)))
    ranked = sorted(
        zip(table.rows, plan.pairs, strict=True),
        key=lambda item: math.inf if item[0]["nwesd"] is None else item[0]["nwesd"],
    )
    table = replace(table, rows=[row for row, _ in ranked])
    names, targets = titles(entries), [Target(shape, against) for _, (against, shape) in ranked]
    if task == "pairs":
        first, drawn = figures.matrix(table, targets, names), list(range(len(entries)))
    else:
        bars = charts.distance_chart(table, [names[target.shape] for target in targets])
        first, drawn = figures.ranking(bars), [0, *(target.shape for target in targets)]
    yield False
    record = Record(task, table, inputs.items, targets, [size_line(entries, plan)])
    return job.write(record, [first, spectra_figure(entries, drawn, plan)], inputs.nodes)
