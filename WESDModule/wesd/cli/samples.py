"""The command that writes the sample files, on which the manual's examples run."""

from __future__ import annotations

import gzip
import tempfile
from argparse import Namespace
from pathlib import Path

from ..base.atomic import make_folder, replacing
from ..base.errors import WESDError
from ..shapes.samples import BRAINS, CREDITS, VENTRICLE_SPACING, beating_ventricle


def samples(options: Namespace) -> int:
    folder = Path(options.folder)
    contents = {folder / "brains" / path.name: path.read_bytes() for path in (*BRAINS, CREDITS)}
    contents[folder / "heart.nii.gz"] = _heart()
    for path, content in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise WESDError(f"{path} exists and is not the sample. Choose another folder.")
    make_folder(folder / "brains")
    for path, content in contents.items():
        if not path.exists():
            with replacing(path) as scratch:
                scratch.write_bytes(content)
    print(
        f"{folder / 'brains'}: six structures of three people's brains; see CREDITS.txt there.\n"
        f"{folder / 'heart.nii.gz'}: a synthetic heartbeat; 1 is the cavity, 2 the myocardium."
    )
    return 0


def _heart() -> bytes:
    import SimpleITK as sitk

    image = sitk.GetImageFromArray(beating_ventricle(), isVector=False)
    image.SetSpacing((*VENTRICLE_SPACING[::-1], 1))
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "heart.nii"
        sitk.WriteImage(image, str(path))
        return gzip.compress(path.read_bytes(), mtime=0)
