"""``wesd batch``: solve a cohort, and write its tables to a folder."""

from __future__ import annotations

from argparse import Namespace

from .. import batch_flags, flags
from ..flags import AddCommand
from ..reading_flags import reading

# Summing up the change compares every pair once more.
_MOST_ANSWERED = 2_000


def add(command: AddCommand) -> None:
    summary = "run a cohort on all cores or a cluster"
    groups = batch_flags.many, reading, flags.solving, flags.distance
    parser = command("batch", "commands.batch.run", summary, *groups)
    batch_flags.execution(parser, "default: OUTPUT/store")
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FOLDER", help="the folder to write the study to")
    add(
        "--pair",
        nargs=2,
        action="append",
        default=[],
        metavar=("LEFT", "RIGHT"),
        help="measure the asymmetry of these two segments; repeatable",
    )
    add("--reference", metavar="SUBJECT", help="measure each subject against this one")
    add(
        "--baseline",
        nargs="?",
        const="first",
        metavar="VISIT",
        help="measure each visit against the subject's first, or against this one",
    )
    add(
        "--reference-frame",
        default="0",
        metavar="FRAME",
        help="for the curves of 4D files: a frame, counted from 0, or 'previous' (default 0)",
    )
    add("--no-matrices", dest="matrices", action="store_false", help="skip the distance matrices")


def run(options: Namespace) -> int:
    from ...analyses.cohort import Cohort
    from ...analyses.pair_results import change_from_baseline
    from ...base.note import as_note
    from ...base.result import unless_doubted
    from ...batches.runner import batch
    from ..console import printable, progress_bar, settings_in, warn

    frame = options.reference_frame
    with progress_bar() as progress:
        summary = batch(
            options.inputs,
            options.output,
            pairs=options.pair,
            reference=options.reference,
            baseline=options.baseline,
            reference_frame=int(frame) if frame.isdecimal() else frame,
            matrices=options.matrices,
            progress=progress,
            **batch_flags.study_keywords(options),
            **settings_in(options),
        )
    counts = (
        f"{summary.shapes} shapes: {summary.failed_shapes} failed, {summary.solved} solved now."
    )
    if summary.skipped:
        counts += f" {summary.skipped} skipped."
    print(f"{counts} In {options.output}: {', '.join(summary.files)}")
    notes = list(map(as_note, summary.notes))
    if options.baseline is not None and summary.shapes <= _MOST_ANSWERED:
        cohort = Cohort.load(options.output)
        answer = change_from_baseline(cohort, ["all"] * len(cohort), options.baseline).answer
        print(printable(unless_doubted(answer, notes)))
        notes = [note for note in notes if note.code not in ("gone", "new")]
    print(printable(summary.design), flush=True)
    warn(notes)
    if not (summary.failed_shapes or summary.failed_pairs):
        return 0
    failed = f"Failed shapes: {summary.failed_shapes}. Failed pairs: {summary.failed_pairs}."
    warn([f"{failed} The notes columns say why."])
    return 1
