"""``wesd evaluate``: how well does a prediction match the truth?"""

from __future__ import annotations

from argparse import Namespace

from ...base.settings import METHODS
from .. import batch_flags, flags
from ..flags import AddCommand, Parser
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "score predictions against the truth, or one reader against another"
    parser = command("evaluate", "commands.evaluate.run", summary, *SHARED_FLAGS)
    add = parser.add_argument
    add("truth", metavar="TRUTH", help="a file, a folder, a manifest or a batch's folder")
    add("prediction", metavar="PREDICTION", help="the same cases, as predicted or drawn again")
    add(
        "--ignore",
        action="append",
        default=[],
        metavar="LABEL",
        help="leave the voxels that have this label in the truth out of both; repeat it for more",
    )
    add(
        "--tolerance",
        type=float,
        metavar="MM",
        help="how far apart surfaces may lie for the surface Dice (default 1)",
    )
    add("--no-nwesd", dest="nwesd", action="store_false", help="leave nWESD out, for speed")


def _form(parser: Parser) -> None:
    add = parser.add_argument_group("difference of form").add_argument
    add("--method", choices=METHODS, help="how spectra are computed (default robust)")
    add("--modes", type=int, metavar="N", help="how many eigenvalues to compute (default 200)")


SHARED_FLAGS = (
    *(flags.segments, batch_flags.layout, reading, _form),
    *(batch_flags.execution, flags.output_and_plot, flags.summary),
)


def run(options: Namespace) -> int:
    from ...batches.evaluate_files import evaluate
    from ..console import check_outputs, progress_bar, settings_in, show_result

    keywords = batch_flags.study_keywords(options) | settings_in(options)
    keywords |= {"ignore": options.ignore, "nwesd": options.nwesd}
    if options.tolerance is not None:
        keywords["tolerance"] = options.tolerance
    check_outputs(options, [options.truth, options.prediction])
    with progress_bar() as progress:
        result = evaluate(options.truth, options.prediction, progress=progress, **keywords)
    return show_result(result, options)
