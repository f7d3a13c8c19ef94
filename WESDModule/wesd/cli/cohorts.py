"""Commands on many shapes."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from .. import charts
from ..analysis.retrieval import SCORE_TITLES
from ..cohort import runner
from ..cohort.inputs import gather, is_batch_output, shapes_in
from ..cohort.manifest import Item
from ..cohort.pairing import is_segment
from ..cohort.population import Cohort
from ..cohort.storage import SPECTRA_FILE, load_spectra
from ..comparisons import solved
from ..errors import WESDError
from ..extras import require
from ..pictures import plots
from ..pictures.report import write_report
from ..plan import Plan
from ..rows import Entry
from ..settings import Settings
from ..table import Column, Table, finite
from .console import check_outputs, progress_bar, settings_in, show, warn


def batch(options: Namespace) -> int:
    passed = (
        "reference",
        "matrices",
        "store",
        "workers",
        "scheduler",
        "encoding",
        "spacing",
        "threshold",
    )
    with progress_bar() as progress:
        summary = runner.batch(
            options.inputs,
            options.output,
            segments=options.segment,
            pairs=options.pair,
            progress=progress,
            **{name: getattr(options, name) for name in passed},
            **settings_in(options),
        )
    print(
        f"{summary.shapes} shapes: {summary.failed_shapes} failed, {summary.solved} solved now. "
        f"In {options.output}: {', '.join(summary.files)}"
    )
    warn(summary.notes)
    if summary.failed_shapes or summary.failed_pairs:
        warn(
            [
                f"Failed shapes: {summary.failed_shapes}. Failed pairs: {summary.failed_pairs}. "
                "The notes columns say why."
            ]
        )
        return 1
    return 0


def matrix(options: Namespace) -> int:
    cohort = _cohort(options)
    names, distances = cohort.names, cohort.matrix(options.metric)
    keys = [f"{number}: {name}" for number, name in enumerate(names, 1)]
    columns = [Column(key, str(number), float) for number, key in enumerate(keys, 1)]
    rows = [
        {"shape": key} | dict(zip(keys, map(finite, row.tolist()), strict=True))
        for key, row in zip(keys, distances, strict=True)
    ]
    table = Table((Column("shape", "Shape", str), *columns), rows, cohort.notes)
    show(table, options, ["shape", *keys])
    if options.plot:
        title = {"wesd": "WESD", "nwesd": "nWESD", "shape_dna": "Shape-DNA"}[options.metric]
        plots.save(
            options.plot,
            plots.draw_matrix(distances, names, title, plots.check_target(options.plot)),
        )
    return _status(cohort)


def similar(options: Namespace) -> int:
    table = _cohort(options).most_similar(options.query, options.count)
    chart = charts.distance_chart(table, table.column("item"))
    return show(table, options, ("rank", "item", "nwesd", "wesd", "volume"), [chart])


def embed(options: Namespace) -> int:
    table = _cohort(options).embed(_group(options), options.embedding, options.neighbors)
    return show(table, options, ("item", "group", "x", "y"), [charts.map_chart(table)])


def outliers(options: Namespace) -> int:
    table = _cohort(options).outliers(_group(options))
    columns = ("item", "group", "outlier", "score", "typical_wesd", "volume")
    return show(table, options, columns, [charts.outlier_chart(table)])


def retrieval(options: Namespace) -> int:
    cohort = _cohort(options)
    scores = cohort.retrieval(_group(options), options.metric)
    show(scores.table(), options, list(SCORE_TITLES), [charts.precision_chart(scores)])
    return _status(cohort)


def report(options: Namespace) -> int:
    require("matplotlib")
    cohort = _cohort(options)
    write_report(cohort, options.output, _group(options))
    print(f"Wrote {options.output}")
    return _status(cohort)


def _group(options: Namespace) -> str | None:
    return None if options.group == "none" else options.group


def _status(cohort: Cohort) -> int:
    failed = [row for row in cohort.table() if row["status"] != "ok"]
    warn(f"{row['item']}: {row['notes']}" for row in failed)
    return int(bool(failed))


def _cohort(options: Namespace) -> Cohort:
    given, paths = settings_in(options), [Path(path) for path in options.inputs]
    saved = [path for path in paths if path.suffix.lower() == ".jsonl" or is_batch_output(path)]
    if saved and len(saved) < len(paths):
        raise WESDError("Give saved spectra or label maps, not both. wesd batch saves spectra.")
    entries, settings = _saved(options, saved, given) if saved else _solved(options, given)
    if not any(entry.spectrum for entry in entries):
        raise WESDError(entries[0].error if entries else "No shape was chosen. Check --segment.")
    return Cohort(entries, settings)


def _solved(options: Namespace, given: dict[str, object]) -> tuple[list[Entry], Settings]:
    spacing = options.spacing and tuple(options.spacing)
    items = gather(
        options.inputs,
        Item(Path(), tuple(options.segment), options.threshold, spacing),
        options.encoding,
    )
    check_outputs(options, [*options.inputs, *(item.path for item in items)])
    found = [(item, shape) for item in items for shape in shapes_in(item)]
    with progress_bar() as progress:
        plan, entries = solved(
            lambda s: Plan([shape for _, shape in found], (), s), progress=progress, **given
        )
    pairs = zip(found, entries, strict=True)
    return [replace(entry, extra=item.extra) for (item, _), entry in pairs], plan.settings


def _saved(
    options: Namespace, paths: list[Path], given: dict[str, object]
) -> tuple[list[Entry], Settings]:
    check_outputs(options, [*paths, *(path / SPECTRA_FILE for path in paths)])
    if fixed := {
        *given,
        *(name for name in ("spacing", "threshold") if getattr(options, name) is not None),
    } - {"p", "normalize"}:
        raise WESDError(f"Saved spectra fix {min(fixed)}. Leave it out, or give the label maps.")
    loaded = [load_spectra(path) for path in paths]
    choices = {name: given.get(name, getattr(loaded[0][1], name)) for name in ("p", "normalize")}
    for name in choices.keys() - given.keys():
        if len({getattr(settings, name) for _, settings in loaded}) > 1:
            raise WESDError(f"The spectra were saved with different {name}. Choose with --{name}.")
    entries = [entry for part, _ in loaded for entry in part]
    for segment in options.segment:
        if not any(is_segment(entry, segment) for entry in entries):
            known = ", ".join(dict.fromkeys(entry.name for entry in entries))
            raise WESDError(f"There is no segment {segment!r}. Choose from: {known}.")
    chosen = [
        e for e in entries if not options.segment or any(is_segment(e, s) for s in options.segment)
    ]
    return chosen, replace(loaded[0][1], **choices)  # type: ignore[arg-type]
