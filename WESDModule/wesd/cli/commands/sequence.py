"""``wesd sequence``: how does a shape change across frames?"""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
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
    from ...base.note import Note, has_code
    from ...base.progress import Progress
    from ...base.settings import Settings
    from ...base.wording import listed
    from ...cohorts.file_order import file_order, is_alphabetical
    from ...comparisons.plan import Plan, tracks_of
    from ...comparisons.results import curves_result
    from ...reading import read
    from ...reading.series import in_reading_order
    from ..console import check_outputs, progress_bar, settings_in, show_result
    from ..selection import chosen

    settings = Settings(**{"normalize": "none", **settings_in(options)})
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
            + "".join(f" {note}" for note in shapes[0].notes if has_code([note], "stack_assumed"))
        )
    design, paths = "", list(map(Path, files))
    doubts: list[Note] = []
    stacked = in_reading_order(paths)
    if 1 < len(stacked) == len({shape.frame for shape in shapes}):
        found = file_order(stacked, not is_alphabetical(paths))
        frames = {position: frame for frame, position in enumerate(found.order)}
        shapes = [replace(shape, frame=frames[shape.frame or 0]) for shape in shapes]
        shapes.sort(key=lambda shape: shape.frame or 0)
        design, doubts = f"The frames, counted from 0, are {listed(found.names, 8)}.", found.notes
    reference = int(options.reference) if options.reference.isdecimal() else options.reference
    plan = Plan.frames(tracks_of(shapes), reference, settings)
    with progress_bar() as progress:
        entries = plan.solved(None, Progress(progress))
    return show_result(replace(curves_result(plan, entries, doubts=doubts), design=design), options)
