"""Commands on many shapes."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ..analyses import charts
from ..analyses.cohort import Cohort
from ..analyses.embedding import shape_map
from ..analyses.outliers import find_outliers
from ..analyses.placement import place_in_cohort
from ..analyses.population import Population
from ..analyses.retrieval import score_retrieval
from ..analyses.similar import most_similar
from ..base.errors import WESDError
from ..base.extras import require
from ..cohorts.index import positions_by
from ..cohorts.saved_spectra import SPECTRA_FILE, Run, load_run
from ..render import plots
from ..render.report import write_report
from .console import check_outputs, progress_bar, show, show_result, warn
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
    return failure_status(members)


def similar(options: Namespace) -> int:
    return show_result(most_similar(cohort_for(options), options.query, options.count), options)


def embed(options: Namespace) -> int:
    result = shape_map(_members(options), _group(options), options.embedding, options.neighbors)
    return show_result(result, options)


def outliers(options: Namespace) -> int:
    return show_result(find_outliers(_members(options), _group(options), options.by), options)


def retrieval(options: Namespace) -> int:
    members = _members(options)
    show_result(score_retrieval(members, _group(options), options.metric), options)
    return failure_status(members)


def groups(options: Namespace) -> int:
    cohort = cohort_for(options)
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
    return max(status, failure_status(cohort))


def unusual(options: Namespace) -> int:
    check_outputs(options, [options.cohort, Path(options.cohort, SPECTRA_FILE)])
    reference = _narrowed(
        Cohort.load(options.cohort, p=options.p, normalize=options.normalize), options
    )
    if not all(is_saved(Path(path)) for path in options.inputs):
        for name in ("modes", "method", "dim", "largest_island", "solver"):
            setattr(options, name, getattr(reference.settings, name))
    result = place_in_cohort(reference, cohort_of(options), options.structure, options.count)
    return show_result(result, options)


def report(options: Namespace) -> int:
    require("matplotlib")
    cohort = cohort_for(options)
    write_report(
        cohort, options.output, _group(options), covariates=options.covariate, by=options.by
    )
    print(f"Wrote {options.output}")
    return failure_status(cohort)


def cohort_for(options: Namespace) -> Cohort:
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
    cohort = cohort_for(options)
    return cohort.subjects(options.by) if options.whole_subjects else cohort


def _group(options: Namespace) -> str | None:
    return None if options.group == "none" else options.group


def failure_status(members: Population) -> int:
    failed = [row for row in members.table() if row["status"] != "ok"]
    warn(f"{row['item']}: {row['notes']}" for row in failed)
    return int(bool(failed))
