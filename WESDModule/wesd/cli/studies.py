"""Commands on many shapes."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..analyses import charts
from ..analyses.cohort import Cohort
from ..analyses.outliers import outliers_sentence
from ..analyses.population import Population
from ..analyses.retrieval import SCORE_TITLES
from ..base.errors import WESDError
from ..base.extras import require
from ..base.table import Table
from ..cohorts.index import positions_by
from ..cohorts.saved_spectra import SPECTRA_FILE, Run, load_run
from ..comparisons.charts import distance_chart
from ..render import plots
from ..render.report import write_report
from .console import check_outputs, form_of, progress_bar, show, warn
from .gathering import cohort_of, is_saved
from .matrix_output import is_npy, show_matrix
from .reading_flags import reading_in

_METRIC_TITLES = {"wesd": "WESD", "nwesd": "nWESD", "shape_dna": "Shape-DNA"}


def matrix(options: Namespace) -> int:
    # Outputs are checked as a table's, which cannot be a .npy file.
    members = _members(
        Namespace(**vars(options) | {"format": "csv"}) if is_npy(options) else options
    )
    names, distances = members.names, members.matrix(options.metric)
    show_matrix(distances, names, members.notes, options)
    if options.plot:
        title = "Combined " * options.whole_subjects + _METRIC_TITLES[options.metric]
        kind = plots.check_target(options.plot)
        plots.save(options.plot, plots.draw_matrix(distances, names, title, kind))
    return _status(members)


def similar(options: Namespace) -> int:
    table = _cohort(options).most_similar(options.query, options.count)
    chart = distance_chart(table, table.column("item"))
    return show(table, options, ("rank", "item", "nwesd", "wesd", "volume"), [chart])


def embed(options: Namespace) -> int:
    table = _members(options).embed(_group(options), options.embedding, options.neighbors)
    return show(table, options, ("item", "group", "x", "y"), charts.map_charts(table))


def outliers(options: Namespace) -> int:
    table = _members(options).outliers(_group(options), by=options.by)
    columns = ("item", "group", "outlier", "score", "volume_score", "typical_wesd", "volume")
    table = _answered(table, outliers_sentence(table))
    return show(table, options, (*columns, "driver"), [charts.outlier_chart(table)])


def retrieval(options: Namespace) -> int:
    members = _members(options)
    scores = members.retrieval(_group(options), options.metric)
    table = scores._beside_baselines() if form_of(options) == "table" else scores.table()
    chart = charts.precision_chart(scores)
    show(_answered(table, scores.summary), options, ["ranking", *SCORE_TITLES], [chart])
    return _status(members)


def groups(options: Namespace) -> int:
    cohort = _cohort(options)
    with progress_bar() as progress:
        table = cohort.compare_groups(
            options.group,
            covariates=options.covariate,
            pairs=options.pair or None,
            by=options.by,
            permutations=options.permutations,
            seed=options.seed,
            progress=progress,
        )
    columns = ("name", "subjects", "p_value", "p_adjusted", "effect_size", "chance_effect_size")
    baseline = ("volume_p_value", "volume_effect_size", "medians")
    status = show(table, options, (*columns, *baseline), [charts.groups_chart(table)])
    return max(status, _status(cohort))


def unusual(options: Namespace) -> int:
    check_outputs(options, [options.cohort, Path(options.cohort, SPECTRA_FILE)])
    reference = _narrowed(
        Cohort.load(options.cohort, p=options.p, normalize=options.normalize), options
    )
    if not all(is_saved(Path(path)) for path in options.inputs):
        for name in ("modes", "method", "dim", "largest_island", "solver"):
            setattr(options, name, getattr(reference.settings, name))
    table = reference.place(cohort_of(options), structure=options.structure, count=options.count)
    worst = max(range(len(table)), key=lambda row: table.rows[row]["percentile"] or 0)
    columns = ("item", "percentile", "unusual", "volume_percentile", "subjects", "nearest")
    return show(table, options, columns, [charts.placement_chart(table, worst)])


def report(options: Namespace) -> int:
    require("matplotlib")
    cohort = _cohort(options)
    write_report(
        cohort, options.output, _group(options), covariates=options.covariate, by=options.by
    )
    print(f"Wrote {options.output}")
    return _status(cohort)


def _cohort(options: Namespace) -> Cohort:
    """With what the batch, or this command, was asked for beyond the spectra."""
    cohort = cohort_of(options)
    if is_saved(Path(options.inputs[0])):
        runs = [load_run(path) for path in options.inputs]
        pairs = list(dict.fromkeys(pair for run in runs for pair in run.pairs))
        run = replace(runs[0], pairs=pairs, skipped=sum(run.skipped for run in runs))
    else:
        run = Run(reading=reading_in(options))
    return _narrowed(Cohort(cohort._entries, cohort.settings, run), options)


def _narrowed(cohort: Cohort, options: Namespace) -> Cohort:
    columns = [column for column, _ in options.where]
    for column, own in positions_by(columns, range(len(columns))).items():
        cohort = cohort.where(column, *(options.where[k][1] for k in own))
    return cohort


def _members(options: Namespace) -> Population:
    if options.by and not options.whole_subjects and options.run[1] != "outliers":
        raise WESDError(
            "Here --by needs --whole-subjects. To choose a phase or visit, use --where."
        )
    cohort = _cohort(options)
    return cohort.subjects(options.by) if options.whole_subjects else cohort


def _group(options: Namespace) -> str | None:
    return None if options.group == "none" else options.group


def _answered(table: Table, answer: str) -> Table:
    return replace(table, notes=(answer, *table.notes))


def _status(members: Population) -> int:
    failed = [row for row in members.table() if row["status"] != "ok"]
    warn(f"{row['item']}: {row['notes']}" for row in failed)
    return int(bool(failed))
