"""From the files, folders and manifests that a user names to a list of items."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..reading import format_of, read
from ..shapes.shape import Shape, select, unavailable
from .manifest import Item, read_manifest

_MANIFESTS = (".csv", ".tsv", ".txt")
OUTPUT_MARK = ".wesd-batch"


def gather(inputs: Iterable[PathLike], defaults: Item, encoding: str | None = None) -> list[Item]:
    """``defaults`` fills in what a manifest leaves out. Every item gets a subject."""
    items: list[Item] = []
    for path in map(Path, inputs):
        if path.is_dir():
            items += [Item(file) for file in _label_maps(path)]
        elif path.suffix.lower() in _MANIFESTS:
            items += read_manifest(path, encoding)
        else:
            items.append(Item(path))
    if not items:
        raise WESDError("There are no label maps in the input. Give files, a folder or a manifest.")
    subjects = _subjects([item.path for item in items])
    return [
        Item(
            item.path.absolute(),
            item.segments or defaults.segments,
            defaults.threshold if item.threshold is None else item.threshold,
            item.spacing or defaults.spacing,
            {"subject": ""} | item.extra | {"subject": item.extra.get("subject") or subject},
        )
        for item, subject in zip(items, subjects, strict=True)
    ]


def shapes_in(item: Item) -> list[Shape]:
    """The item's shapes, with a stand-in that gives the reason for whatever cannot be had."""
    source = str(item.path)
    try:
        shapes = read(item.path, spacing=item.spacing, threshold=item.threshold)
    except WESDError as error:
        return [unavailable(str(error), name, source=source) for name in item.segments or [""]]
    chosen = [] if item.segments else shapes
    for segment in item.segments:
        try:
            chosen += select(shapes, segment)
        except WESDError as error:
            chosen.append(unavailable(str(error), segment, source=source))
    return chosen


def _label_maps(folder: Path) -> list[Path]:
    found = []
    for parent, folders, files in os.walk(folder):
        # A batch's own output holds .npy matrices, which are not label maps.
        folders[:] = [f for f in folders if f[0] != "." and not is_batch_output(Path(parent, f))]
        found += [Path(parent, name) for name in files if name[0] != "."]
    return sorted(path for path in found if format_of(path))


def is_batch_output(folder: Path) -> bool:
    return (folder / OUTPUT_MARK).exists()


def _subjects(paths: Sequence[Path]) -> list[str]:
    """File names without their endings, with as many folders as it takes to tell them apart."""
    distinct = {path: path.absolute().parts for path in paths}
    for depth in range(1, max(map(len, distinct.values())) + 1):
        for trimmed in (True, False):
            names = {
                path: "/".join([*parts[-depth:-1], _stem(parts[-1]) if trimmed else parts[-1]])
                for path, parts in distinct.items()
            }
            if len(set(names.values())) == len(set(distinct.values())):
                return [names[path] for path in paths]
    return [str(path) for path in paths]


def _stem(name: str) -> str:
    for ending in (".gz", Path(name.lower().removesuffix(".gz")).suffix, ".seg", ".seq"):
        if ending and name.lower().endswith(ending):
            name = name[: -len(ending)]
    return name
