"""``wesd spectrum``: the eigenvalues themselves."""

from __future__ import annotations

from argparse import Namespace

from .. import flags
from ..flags import AddCommand
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "list the eigenvalues of each segment"
    groups = flags.segments, flags.frame, reading, flags.solving, flags.output_and_plot
    parser = command("spectrum", "commands.spectrum.run", summary, *groups)
    parser.add_argument("file", metavar="FILE", help="a label map or another file of shapes")
    parser.add_argument("--save", metavar="FILE.jsonl", help="keep the spectra, to compare later")


def run(options: Namespace) -> int:
    from ...analyses.cohort import Cohort
    from ...base.table import Column, Table
    from ...comparisons import charts
    from ..console import check_outputs, progress_bar, settings_in, show
    from ..selection import chosen, in_frame, read_file

    settings = settings_in(options)
    check_outputs(options, [options.file])
    shapes = chosen(read_file(options.file, options), options.segment)
    if options.frame is not None:
        shapes = in_frame(shapes, options.frame, "--frame")
    with progress_bar() as progress:
        cohort = Cohort.from_shapes(shapes, progress=progress, **settings)
    summary = cohort.table()
    rows = [
        {"mode": mode, "eigenvalue": value} | row
        for row, found in zip(summary, cohort.spectra, strict=True)
        for mode, value in (enumerate(found.eigenvalues.tolist(), 1) if found else [(None, None)])
    ]
    if options.save and any(cohort.spectra):
        cohort.save(options.save)
    columns = (Column("mode", "Mode", int), Column("eigenvalue", "Eigenvalue", float, unit="1/mm²"))
    chart = charts.spectra_chart(cohort.names, cohort.spectra, "none")
    return show(
        Table((*columns, *summary.columns), rows),
        options,
        ("name", "frame", "mode", "eigenvalue"),
        [chart],
    )
