"""``wesd demo``: a first result, with no files of your own."""

from __future__ import annotations

import math
from argparse import Namespace
from dataclasses import replace

from .. import flags
from ..flags import AddCommand


def add(command: AddCommand) -> None:
    summary = "compare real brain structures that come with wesd, by the robust method"
    groups = flags.solving, flags.distance, flags.output_and_plot
    command("demo", "commands.demo.run", summary, *groups)


def run(options: Namespace) -> int:
    from ...base.table import Table
    from ...comparisons import charts
    from ...comparisons.calls import compare_to_reference
    from ...reading import read
    from ...shapes.samples import BRAINS
    from ...shapes.shape import select
    from ..console import check_outputs, progress_bar, settings_in, show

    check_outputs(options, BRAINS)
    shapes = [
        replace(shape, name=f"{shape.name}, {path.name.partition('.')[0]}")
        for path in BRAINS[:2]
        for shape in read(path)
    ]
    (reference,) = select(shapes, "left putamen, donor9861")
    others = [shape for shape in shapes if shape is not reference]
    settings = settings_in(options)
    settings.setdefault("method", "robust")
    with progress_bar() as progress:
        table = compare_to_reference(reference, others, progress=progress, **settings)
    notes = (
        f"Each structure against the {reference.name}, most similar first. nWESD is 0 for equal "
        "shapes and stays below 1.",
        "Brains: Allen Human Brain Atlas donors, parcellated by Arnatkeviciute et al. "
        "(2018), CC BY 4.0.",
    )
    rows = sorted(table.rows, key=lambda row: math.inf if row["nwesd"] is None else row["nwesd"])
    table = Table(table.columns, rows, notes)
    chart = charts.distance_chart(table, table.column("name"))
    return show(table, options, ("name", "nwesd", "wesd", "volume", "solver"), [chart])
