"""``wesd lesions``: what became of each lesion?"""

from __future__ import annotations

from argparse import Namespace

from .. import batch_flags
from ..flags import AddCommand
from .evaluate import SHARED_FLAGS


def add(command: AddCommand) -> None:
    summary = "follow each lesion across visits: new, gone, grown or shrunk"
    add = command("lesions", "commands.lesions.run", summary, *SHARED_FLAGS).add_argument
    add(
        "visits",
        nargs="+",
        metavar="VISIT",
        help="one patient's label maps in order of time; or a manifest, a folder or a batch's "
        "folder with many patients",
    )
    add(
        "--steady-ratio",
        type=float,
        metavar="FACTOR",
        help="a lesion grew or shrank if its volume changed by more than this factor "
        "(default 1.75, which is what two readers' outlines differ by)",
    )
    add("--min-volume", type=float, metavar="MM3", help="leave out smaller parts (default: none)")
    add(
        "--aligned",
        action="store_true",
        help="the scans are registered, so do not estimate a movement of the patient",
    )


def run(options: Namespace) -> int:
    from ...batches.lesion_files import lesions
    from ..console import check_outputs, progress_bar, settings_in, show_result

    keywords = batch_flags.study_keywords(options) | settings_in(options)
    for name in ("steady_ratio", "min_volume", "aligned"):
        if getattr(options, name) is not None:
            keywords[name] = getattr(options, name)
    check_outputs(options, options.visits)
    with progress_bar() as progress:
        result = lesions(options.visits, progress=progress, **keywords)
    return show_result(result, options)
