"""Commands on the segments of one file or two."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..analyses.cohort import Cohort
from ..analyses.modes import coarse_or_fine
from ..base.atomic import refuse_overwriting
from ..base.errors import WESDError
from ..base.progress import Progress
from ..base.settings import Settings
from ..base.table import Column, Table
from ..comparisons import charts
from ..comparisons.calls import compare_frames, compare_to_reference
from ..comparisons.plan import Pair, Plan
from ..comparisons.rows import STATUS, shape_columns
from ..reading import read
from ..reading.image_writer import check_image_name
from ..shapes.samples import BRAINS
from ..shapes.shape import Shape, listing, select, unavailable
from ..spectra import eigenmodes
from .console import check_outputs, progress_bar, settings_in, show, show_result, warn
from .reading_flags import reading_in

_PAIR_COLUMNS = ("ref_name", "ref_frame", "name", "frame", "nwesd", "wesd", "ref_volume", "volume")


def demo(options: Namespace) -> int:
    check_outputs(options, BRAINS)
    shapes = [
        replace(shape, name=f"{shape.name}, {path.name.partition('.')[0]}")
        for path in BRAINS[:2]
        for shape in read(path)
    ]
    (reference,) = select(shapes, "left putamen, donor9861")
    others = [shape for shape in shapes if shape is not reference]
    with progress_bar() as progress:
        table = compare_to_reference(reference, others, progress=progress, **settings_in(options))
    notes = (
        f"Each structure against the {reference.name}, most similar first. nWESD is 0 for equal "
        "shapes and stays below 1.",
        "Brains: Allen Human Brain Atlas donors, parcellated by Arnatkeviciute et al. "
        "(2018), CC BY 4.0.",
    )
    rows = sorted(table.rows, key=lambda row: math.inf if row["nwesd"] is None else row["nwesd"])
    table = Table(table.columns, rows, notes)
    chart = charts.distance_chart(table, table.column("name"))
    return show(table, options, ("name", "nwesd", "wesd", "volume", "solver"), [chart])


def list_shapes(options: Namespace) -> int:
    check_outputs(options, [options.file])
    shapes = _read(options.file, options)
    rows = [
        {name: getattr(shape, name) for name in ("name", "label", "frame", "source")}
        | {
            "volume": None if shape.error else int(shape.mask.sum()) * math.prod(shape.spacing),
            "voxels": None if shape.error else int(shape.mask.sum()),
            "spacing": " x ".join(f"{h:.6g}" for h in shape.spacing),
            "status": "error" if shape.error else "ok",
            "notes": shape.error or "\n".join(shape.notes),
        }
        for shape in shapes
    ]
    own = [column for column in shape_columns(shapes[0].mask.ndim) if column.name in rows[0]]
    columns = (*own, Column("spacing", "Spacing", str, "In the mask's axis order.", "mm"), *STATUS)
    return show(
        Table(columns, rows), options, ("name", "label", "frame", "voxels", "volume", "spacing")
    )


def compare(options: Namespace) -> int:
    settings = settings_in(options)
    shapes, pairs = _pairs(options)
    plan = Plan(shapes, pairs, Settings(**settings))
    with progress_bar() as progress:
        entries = plan.solved(None, Progress(progress))
    table = plan.table(plan.rows(entries))
    labels = [f"{row['name']} vs {row['ref_name']}" for row in table]
    cohort = Cohort(entries, plan.settings)
    spectra = charts.spectra_chart(cohort.names, cohort.spectra, plan.settings.normalize)
    return show(table, options, _PAIR_COLUMNS, [charts.distance_chart(table, labels), spectra])


def sequence(options: Namespace) -> int:
    settings = settings_in(options)
    files = [options.file, *options.more]
    check_outputs(options, files)
    given = reading_in(options)
    if options.more or Path(options.file).is_dir():
        given.setdefault("stack", "time")
    shapes = _chosen(read(files if options.more else options.file, **given), options.segment)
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


def spectrum(options: Namespace) -> int:
    settings = settings_in(options)
    check_outputs(options, [options.file])
    shapes = _chosen(_read(options.file, options), options.segment)
    if options.frame is not None:
        shapes = _in_frame(shapes, options.frame, "--frame")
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


def modes(options: Namespace) -> int:
    settings = settings_in(options)
    shapes, pairs = _pairs(options)
    if len(pairs) != 1:
        raise WESDError(f"That gives {len(pairs)} pairs, not one. Give --segment and --segment-b.")
    with progress_bar() as progress:
        cohort = Cohort.from_shapes([shapes[k] for k in pairs[0]], progress=progress, **settings)
    first, second = cohort.every_spectrum()
    return show_result(coarse_or_fine(first, second, cohort.settings, options.ratio), options)


def eigenfunctions(options: Namespace) -> int:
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
    shapes = _in_frame(_read(options.file, options), options.frame, "--frame")
    shapes = _chosen(shapes, [options.segment] if options.segment else [])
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


def _pairs(options: Namespace) -> tuple[list[Shape], list[Pair]]:
    """The shapes and (reference, other) pairs that A, B and the segment options mean."""
    check_outputs(options, [options.file, options.file_b or options.file])
    in_a = _read(options.file, options)
    in_b = _read(options.file_b, options) if options.file_b else in_a
    frame_b = (
        options.frame if options.frame_b is None and in_b[0].frame is not None else options.frame_b
    )
    a, b = _in_frame(in_a, options.frame, "--frame"), _in_frame(in_b, frame_b, "--frame-b")
    one_image = options.file_b is None and frame_b == options.frame
    if options.segment is not None:
        a = select(a, options.segment)
    if options.segment_b is not None:
        if len(a) > 1:
            raise WESDError(f"--segment-b needs --segment too. Choose from: {listing(a)}.")
        b = select(b, options.segment_b)
    elif one_image:
        if len(b) < 2:
            raise WESDError(f"{options.file} has only one segment. Give a second file.")
        if options.segment is None:
            return a, [(i, j) for i in range(len(a)) for j in range(i + 1, len(a))]
        b = [shape for shape in b if shape is not a[0]]
    elif options.segment is not None:
        b = select(b, options.segment)
    elif len(a) > 1 or len(b) > 1:
        return _by_name(a, b)
    return a + b, [(0, k + 1) for k in range(len(b))]


def _by_name(a: list[Shape], b: list[Shape]) -> tuple[list[Shape], list[Pair]]:
    a, b = _named_like(a, b), _named_like(b, a)
    names = list(dict.fromkeys(shape.name for shape in a + b))
    if not {shape.name for shape in a} & {shape.name for shape in b}:
        raise WESDError(
            f"The files share no segment name. Give --segment from: {listing(a)}; "
            f"and --segment-b from: {listing(b)}."
        )

    def named(shapes: list[Shape], name: str) -> Shape:
        found = [shape for shape in shapes if shape.name == name]
        reason = f"The file has {len(found)} segments of this name, not one."
        return found[0] if len(found) == 1 else unavailable(reason, name, source=shapes[0].source)

    shapes = [named(side, name) for name in names for side in (a, b)]
    return shapes, [(k, k + 1) for k in range(0, len(shapes), 2)]


def _named_like(shapes: list[Shape], others: list[Shape]) -> list[Shape]:
    """A file that has only label values takes the names that the other file has for them."""
    if any(shape.name != str(shape.label) for shape in shapes):
        return shapes
    names = {other.label: other.name for other in others if other.name != str(other.label)}
    if {shape.name for shape in shapes} & set(names.values()):
        return shapes
    note = "Its file has no names, so it is matched by its label value."
    return [
        replace(s, name=names[s.label], notes=(*s.notes, note)) if s.label in names else s
        for s in shapes
    ]


def _read(path: str, options: Namespace) -> list[Shape]:
    return read(path, **reading_in(options))


def _chosen(shapes: list[Shape], segments: Sequence[str]) -> list[Shape]:
    return [
        shape for segment in dict.fromkeys(segments) for shape in select(shapes, segment)
    ] or shapes


def _in_frame(shapes: list[Shape], frame: int | None, flag: str) -> list[Shape]:
    found = [shape for shape in shapes if shape.frame == frame]
    if found:
        return found
    source, last = shapes[0].source, max(shape.frame or 0 for shape in shapes)
    if shapes[0].frame is None:
        raise WESDError(f"{source} is not 4D. Leave {flag} out.")
    raise WESDError(
        f"{source} has frames 0 to {last}. Choose one with {flag}, or use wesd sequence."
    )
