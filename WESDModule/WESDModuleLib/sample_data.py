"""Samples for Slicer's Sample Data module. Nothing is downloaded."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from slicer.i18n import tr as _


def register() -> None:
    import SampleData

    icon = Path(__file__).parents[1] / "Resources" / "Icons" / "WESDModule.png"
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


def load_brains(source: Any = None) -> list[Any]:
    from wesd.reading import read
    from wesd.samples import BRAINS

    from .importing import add_segmentation

    return [add_segmentation(read(path), path.name.partition(".")[0]) for path in BRAINS]


def load_ventricle(source: Any = None) -> Any:
    from wesd.reading.common import Geometry
    from wesd.reading.labels import shapes_of
    from wesd.samples import VENTRICLE_NAMES, VENTRICLE_SPACING, beating_ventricle

    from .importing import add_sequence

    shapes = shapes_of(beating_ventricle(), Geometry.from_spacing(VENTRICLE_SPACING))
    named = [replace(shape, name=VENTRICLE_NAMES[int(shape.name)]) for shape in shapes]
    return add_sequence(named, "Synthetic ventricle")
