"""The code blocks of the README and docs, and the files that they speak of."""

import re
import shutil

import SimpleITK as sitk

from wesd.shapes.samples import BRAINS, VENTRICLE_SPACING, beating_ventricle

from .data import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page, language):
    text = PAGES[page].read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.M | re.S)


def lay_out_files(folder):
    shutil.copytree(BRAINS[0].parent, folder / "brains")
    heart = sitk.GetImageFromArray(beating_ventricle(), isVector=False)
    heart.SetSpacing((*VENTRICLE_SPACING[::-1], 1))
    sitk.WriteImage(heart, str(folder / "heart.nii.gz"))
