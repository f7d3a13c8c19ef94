"""``wesd matrix``: the distances between all shapes."""

from __future__ import annotations

from argparse import Namespace

from ...base.settings import METRICS
from .. import flags, study_flags
from ..flags import AddCommand

_METRIC_TITLES = {"wesd": "WESD", "nwesd": "nWESD", "shape_dna": "Shape-DNA"}


def add(command: AddCommand) -> None:
    summary = "give the distances between all shapes; -o also takes a .npy file"
    groups = study_flags.inputs, flags.output_and_plot, study_flags.members
    parser = command("matrix", "commands.matrix.run", summary, *groups)
    parser.add_argument(
        "--metric", choices=METRICS, default="wesd", help="the distance to use (default wesd)"
    )


def run(options: Namespace) -> int:
    from ...render import plots
    from ..matrix_output import is_npy, show_matrix
    from ..studies import failure_status, members_for

    # Outputs are checked as a table's, which cannot be a .npy file.
    members = members_for(
        Namespace(**vars(options) | {"format": "csv"}) if is_npy(options) else options
    )
    names, distances = members.names, members.matrix(options.metric)
    show_matrix(distances, names, members.notes, options)
    if options.plot:
        title = _METRIC_TITLES[options.metric]
        title = f"Combined {title}" if options.whole_subjects else title
        kind = plots.check_target(options.plot)
        plots.save(options.plot, plots.draw_matrix(distances, names, title, kind))
    return failure_status(members)
