"""The command that runs a cohort."""

from __future__ import annotations

import logging
import os
from argparse import Namespace

from ..batches import runner
from .console import progress_bar, settings_in, warn
from .reading_flags import reading_in

_PASSED = (
    *("reference", "baseline", "visit", "each_file", "encoding"),
    *("matrices", "store", "workers", "scheduler"),
)


def batch(options: Namespace) -> int:
    frame = options.reference_frame
    if options.scheduler and not os.environ.get("WESD_DEBUG"):
        # Dask logs pages of tracebacks for a lost scheduler, which would bury our one line.
        logging.disable(logging.ERROR)
    with progress_bar() as progress:
        summary = runner.batch(
            options.inputs,
            options.output,
            segments=options.segment,
            pairs=options.pair,
            reference_frame=int(frame) if frame.isdecimal() else frame,
            progress=progress,
            **{name: getattr(options, name) for name in _PASSED},
            **reading_in(options),
            **settings_in(options),
        )
    print(
        f"{summary.shapes} shapes: {summary.failed_shapes} failed, {summary.solved} solved now. "
        + f"{summary.skipped} skipped. " * bool(summary.skipped)
        + f"In {options.output}: {', '.join(summary.files)}"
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
