"""Commands on many shapes."""

from __future__ import annotations

from argparse import Namespace

from ..base.extras import require
from ..base.table import Column, Table, finite
from ..pictures import charts, plots, study_charts
from ..pictures.report import write_report
from ..studies.cohort import Cohort
from ..studies.retrieval import SCORE_TITLES
from .console import show, warn
from .gathering import cohort_of


def matrix(options: Namespace) -> int:
    cohort = cohort_of(options)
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
    table = cohort_of(options).most_similar(options.query, options.count)
    chart = charts.distance_chart(table, table.column("item"))
    return show(table, options, ("rank", "item", "nwesd", "wesd", "volume"), [chart])


def embed(options: Namespace) -> int:
    table = cohort_of(options).embed(_group(options), options.embedding, options.neighbors)
    return show(table, options, ("item", "group", "x", "y"), [study_charts.map_chart(table)])


def outliers(options: Namespace) -> int:
    table = cohort_of(options).outliers(_group(options))
    columns = ("item", "group", "outlier", "score", "typical_wesd", "volume")
    return show(table, options, columns, [study_charts.outlier_chart(table)])


def retrieval(options: Namespace) -> int:
    cohort = cohort_of(options)
    scores = cohort.retrieval(_group(options), options.metric)
    show(scores.table(), options, list(SCORE_TITLES), [study_charts.precision_chart(scores)])
    return _status(cohort)


def report(options: Namespace) -> int:
    require("matplotlib")
    cohort = cohort_of(options)
    write_report(cohort, options.output, _group(options))
    print(f"Wrote {options.output}")
    return _status(cohort)


def _group(options: Namespace) -> str | None:
    return None if options.group == "none" else options.group


def _status(cohort: Cohort) -> int:
    failed = [row for row in cohort.table() if row["status"] != "ok"]
    warn(f"{row['item']}: {row['notes']}" for row in failed)
    return int(bool(failed))
