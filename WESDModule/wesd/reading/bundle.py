"""Slicer's bundles are not read, but what is inside them is."""

from __future__ import annotations

from pathlib import Path
from typing import NoReturn

from ..base.errors import WESDError
from .options import Options


def load(path: Path, options: Options) -> NoReturn:
    if path.name.lower().endswith(".seq.mrb"):
        raise WESDError(
            "it is a Slicer sequence bundle. Open it in Slicer and use the WESD panel; or unzip it "
            "and give wesd sequence the .seg.nrrd files of its Data folder, in order of frame."
        )
    if path.suffix.lower() == ".mrb":
        raise WESDError(
            "it is a Slicer scene bundle. Open it in Slicer and save the segmentation as "
            ".seg.nrrd; or unzip it and give a .seg.nrrd file of its Data folder."
        )
    raise WESDError(
        "it only lists surfaces. Give one of the .vtp files in the folder beside it; or in Slicer "
        "make the binary labelmap the source representation, and save it as .seg.nrrd."
    )
