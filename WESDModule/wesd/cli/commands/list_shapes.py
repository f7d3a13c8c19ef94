"""``wesd list``: what a file holds."""

from __future__ import annotations

from argparse import Namespace

from .. import flags
from ..flags import AddCommand
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "show what a file holds"
    parser = command("list", "commands.list_shapes.run", summary, reading, flags.output)
    parser.add_argument("file", metavar="FILE", help="a label map or another file of shapes")


def run(options: Namespace) -> int:
    from ...base.note import NoteCell
    from ...base.table import Column, Table
    from ...comparisons.rows import STATUS, shape_columns
    from ...shapes.checks import volume_of
    from ...shapes.edge import edge_notes
    from ..console import check_outputs, show
    from ..selection import read_file

    check_outputs(options, [options.file])
    shapes = read_file(options.file, options)
    rows = [
        {name: getattr(shape, name) for name in ("name", "label", "frame", "source")}
        | {
            "volume": None if shape.error else volume_of(shape),
            "voxels": None if shape.error else int(shape.mask.sum()),
            "spacing": " x ".join(f"{h:.6g}" for h in shape.spacing),
            "status": "error" if shape.error else "ok",
            "notes": shape.error or NoteCell(*shape.notes, *edge_notes(shape)),
        }
        for shape in shapes
    ]
    own = [column for column in shape_columns(shapes[0].mask.ndim) if column.name in rows[0]]
    columns = (*own, Column("spacing", "Spacing", str, "In the mask's axis order.", "mm"), *STATUS)
    return show(
        Table(columns, rows), options, ("name", "label", "frame", "voxels", "volume", "spacing")
    )
