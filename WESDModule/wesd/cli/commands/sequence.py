"""``wesd sequence``: how does a shape change across frames?"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from .. import flags
from ..flags import AddCommand
from ..reading_flags import reading, reading_in


def add(command: AddCommand) -> None:
    summary = "follow segments across the frames of a sequence"
    groups = flags.segments, reading, flags.solving, flags.distance, flags.output_and_plot
    parser = command("sequence", "commands.sequence.run", summary, *groups)
    add = parser.add_argument
    add("file", metavar="FILE", help="a 4D file, or a folder with a file for each frame")
    add("more", nargs="*", default=[], metavar="FILE", help="the files of further frames")
    add(
        "--reference",
        default="0",
        metavar="FRAME",
        help="the frame to compare with, counted from 0, or 'previous' (default 0)",
    )


def run(options: Namespace) -> int:
    from ...base.errors import WESDError
    from ...comparisons import charts
    from ...comparisons.calls import compare_frames
    from ...reading import read
    from ..console import check_outputs, progress_bar, settings_in, show
    from ..selection import chosen

    settings = settings_in(options)
    files = [options.file, *options.more]
    check_outputs(options, files)
    given = reading_in(options)
    if options.more or Path(options.file).is_dir():
        given.setdefault("stack", "time")
    shapes = chosen(read(files if options.more else options.file, **given), options.segment)
    if shapes[0].frame is None:
        raise WESDError(
            f"{options.file} has only one frame. Give a 4D file or a file for each frame, add "
            "--stack time if its last axis is time, or use wesd compare."
            + "".join(f" {note}" for note in shapes[0].notes if "--stack" in note)
        )
    reference = int(options.reference) if options.reference.isdecimal() else options.reference
    with progress_bar() as progress:
        table = compare_frames(shapes, reference, progress=progress, **settings)
    columns = (
        "name",
        "frame",
        "ref_frame",
        "nwesd",
        "nwesd_form",
        "volume",
        "volume_change",
        "peak",
    )
    return show(table, options, columns, charts.sequence_charts(table))
