"""Samples for Slicer's Sample Data module. They are made here, and nothing is downloaded.

Sample Data calls a custom downloader only from its button. So that scripts get the samples too,
each node is a tiny file that holds its name, and the module's file reader makes the node.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import slicer

from ..type_aliases import ShapeNode

FILE_TYPE, SUFFIX = "WESDSample", ".wesdsample"
_CATEGORY, _VENTRICLE = "WESD", "Synthetic ventricle"
_BRAINS = ("donor9861", "donor10021", "donor12876")
_VISITS = ("Visit 1", "Visit 2", "Visit 3", "Visit 4")
# Calling one subject unusual takes 19 others.
_GROUPS = {"Control": 20, "Patient": 8}
_SUBJECTS = tuple(f"{group} {n + 1:02}" for group, size in _GROUPS.items() for n in range(size))
# Not translated: scripts ask for a sample by its name.
_SAMPLES = {
    "Brain structures": _BRAINS,
    "Synthetic beating ventricle": (_VENTRICLE,),
    "Synthetic lesion, four visits": _VISITS,
    "Synthetic patients and controls": _SUBJECTS,
}


def register() -> None:
    """Registering twice changes nothing."""
    import SampleData

    icon = Path(__file__).parents[2] / "Resources" / "Icons" / "WESDModule.png"
    for sample, names in _SAMPLES.items():
        SampleData.SampleDataLogic.registerCustomSampleDataSource(
            category=_CATEGORY,
            sampleName=sample,
            uris=[f"data:,{quote(name)}" for name in names],
            fileNames=[name + SUFFIX for name in names],
            nodeNames=list(names),
            loadFileTypes=FILE_TYPE,
            thumbnailFileName=str(icon),
        )
    # Sample Data makes its buttons once, when it is first opened.
    if widget := getattr(slicer.modules, "SampleDataWidget", None):
        widget.setCategoriesFromSampleDataSources(
            widget.categoryLayout, slicer.modules.sampleDataSources, widget.logic
        )


def load_file(path: str) -> ShapeNode:
    from ..scene.showing import show_loaded

    node = _load(Path(path).read_text(encoding="utf-8"))
    show_loaded(node)
    return node


def load_brains() -> list[ShapeNode]:
    return [_load(name) for name in _BRAINS]


def load_ventricle() -> ShapeNode:
    return _load(_VENTRICLE)


def load_visits() -> list[ShapeNode]:
    return [_load(name) for name in _VISITS]


def load_cohort() -> list[ShapeNode]:
    return [_load(name) for name in _SUBJECTS]


def _load(name: str) -> ShapeNode:
    from wesd.reading import read
    from wesd.reading.common import Geometry
    from wesd.reading.labels import shapes_of
    from wesd.shapes import samples

    from ..scene.folder import put_in_folder
    from ..scene.importing import add_segmentation, add_sequence
    from .synthetic import lesion, subject

    if name in _VISITS:
        return add_segmentation([lesion(_VISITS.index(name))], name)
    if name in _SUBJECTS:
        group = name.split()[0]
        node = add_segmentation(subject(_SUBJECTS.index(name), group == "Patient"), name)
        put_in_folder(node, f"{group}s")
        return node
    if name != _VENTRICLE:
        return add_segmentation(read(samples.BRAINS[_BRAINS.index(name)]), name)
    shapes = shapes_of(
        samples.beating_ventricle(), Geometry.from_spacing(samples.VENTRICLE_SPACING)
    )
    named = [replace(shape, name=samples.VENTRICLE_NAMES[int(shape.name)]) for shape in shapes]
    return add_sequence(named, name)
