"""``wesd eigenfunctions``: a shape's modes as images."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from .. import flags
from ..flags import AddCommand
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "write the modes of a segment as images"
    groups = flags.frame, reading, flags.grid
    parser = command("eigenfunctions", "commands.eigenfunctions.run", summary, *groups)
    parser.add_argument("file", metavar="FILE", help="a label map or another file of shapes")
    add = parser.add_argument
    add("--segment", help=f"the segment, as {flags.SEGMENT}")
    add(
        "--mode",
        type=int,
        nargs="+",
        default=[1, 2, 3],
        metavar="N",
        help="the modes to write, counted from 1 (default 1 2 3)",
    )
    add(
        "-o",
        "--output",
        required=True,
        metavar="IMAGE",
        help="wave.nrrd gives wave_1.nrrd, wave_2.nrrd and so on",
    )


def run(options: Namespace) -> int:
    from ...base.atomic import refuse_overwriting
    from ...base.errors import WESDError
    from ...reading.image_writer import check_image_name
    from ...shapes.shape import listing
    from ...spectra import eigenmodes
    from ..console import check_outputs, progress_bar, settings_in, warn
    from ..selection import chosen, in_frame, read_file

    settings, output = settings_in(options), Path(options.output)
    check_image_name(output)
    check_outputs(options, [])
    ending = ".nii.gz" if output.name.endswith(".gz") else output.suffix
    paths = [
        output.with_name(f"{output.name.removesuffix(ending)}_{mode}{ending}")
        for mode in options.mode
    ]
    for path in paths:
        refuse_overwriting(path, [options.file])
    shapes = in_frame(read_file(options.file, options), options.frame, "--frame")
    shapes = chosen(shapes, [options.segment] if options.segment else [])
    if len(shapes) > 1:
        raise WESDError(f"Choose one segment with --segment, from: {listing(shapes)}.")
    with progress_bar() as progress:
        functions = eigenmodes.eigenfunctions(
            shapes[0], options.mode, progress=progress, **settings
        )
    for function, path in zip(functions, paths, strict=True):
        function.write(path)
        print(f"{path}: mode {function.mode}, eigenvalue {function.eigenvalue:.6g} / mm^2")
    warn(dict.fromkeys(note for function in functions for note in function.notes))
    return 0
