"""Samples for Slicer's Sample Data module. Nothing is downloaded."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from slicer.i18n import tr as _

from ..kinds import (
    ShapeNode,
)


def register() -> None:
    import SampleData

    icon = Path(__file__).parents[2] / "Resources" / "Icons" / "WESDModule.png"
    for name, load in (
        (_("Brain structures"), load_brains),
        (_("Synthetic beating ventricle"), load_ventricle),
    ):
        SampleData.SampleDataLogic.registerCustomSampleDataSource(
            category="WESD",
            sampleName=name,
            # Lists, not None: Sample Data zips them when it compares sources.
            uris=[],
            fileNames=[],
            thumbnailFileName=str(icon),
            customDownloader=load,
        )


def load_brains(source: object = None) -> list[ShapeNode]:
    from wesd.reading import read
    from wesd.shapes.samples import BRAINS

    from ..scene.importing import add_segmentation

    return [add_segmentation(read(path), path.name.partition(".")[0]) for path in BRAINS]


def load_ventricle(source: object = None) -> ShapeNode:
    from wesd.reading.common import Geometry
    from wesd.reading.labels import shapes_of
    from wesd.shapes.samples import VENTRICLE_NAMES, VENTRICLE_SPACING, beating_ventricle

    from ..scene.importing import add_sequence

    shapes = shapes_of(beating_ventricle(), Geometry.from_spacing(VENTRICLE_SPACING))
    named = [replace(shape, name=VENTRICLE_NAMES[int(shape.name)]) for shape in shapes]
    return add_sequence(named, "Synthetic ventricle")
