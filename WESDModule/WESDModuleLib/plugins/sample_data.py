"""Samples for Slicer's Sample Data module. They are made here, and nothing is downloaded.

Sample Data calls a custom downloader only from its button. So that scripts get the samples too,
each node is a tiny file that holds its name, and the module's file reader makes the node.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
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
_LESIONS = tuple(f"Lesions visit {number}" for number in (1, 2, 3))
_CASES = tuple(f"case{n} {side}" for side in ("truth", "predicted") for n in (1, 2, 3, 4))
# Not translated: scripts ask for a sample by its name.
_SAMPLES = {
    "Brain structures": _BRAINS,
    "Synthetic beating ventricle": (_VENTRICLE,),
    "Synthetic lesion, four visits": _VISITS,
    "Synthetic patients and controls": _SUBJECTS,
    "Synthetic lesions, three visits": _LESIONS,
    "Synthetic predictions": _CASES,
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


def _load(name: str) -> ShapeNode:
    from wesd.reading import read
    from wesd.reading.common import Geometry
    from wesd.reading.labels import shapes_of
    from wesd.shapes import sample_cases, samples
    from wesd.shapes.shape import Shape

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
    if name in _BRAINS:
        return add_segmentation(read(samples.BRAINS[_BRAINS.index(name)]), name)

    def named(labels: Any, spacing: Any, names: Mapping[int, str]) -> list[Shape]:
        shapes = shapes_of(labels, Geometry.from_spacing(spacing))
        return [replace(shape, name=names[int(shape.name)]) for shape in shapes]

    if name in _LESIONS:
        labels = list(sample_cases.lesion_visits().values())[_LESIONS.index(name)]
        return add_segmentation(named(labels[None], sample_cases.SPACING, {1: "lesions"}), name)
    if name in _CASES:
        case, side = name.split()
        labels = sample_cases.scoring_cases()[f"{side}/{case}.nii.gz"]
        node = add_segmentation(
            named(labels[None], sample_cases.SPACING, {1: "organ", 2: "tumour"}), name
        )
        put_in_folder(node, side.capitalize())
        return node
    labels = samples.beating_ventricle()
    return add_sequence(named(labels, samples.VENTRICLE_SPACING, samples.VENTRICLE_NAMES), name)
