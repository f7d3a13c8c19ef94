"""The command that writes the sample files, on which the manual's examples run."""

from __future__ import annotations

import gzip
from argparse import Namespace
from pathlib import Path

import numpy as np

from ..base.atomic import make_folder, replacing
from ..base.errors import WESDError
from ..reading.common import Geometry
from ..reading.image_writer import nifti_bytes
from ..shapes.sample_cases import SPACING, lesion_visits, scoring_cases
from ..shapes.sample_trial import trial
from ..shapes.samples import BRAINS, CREDITS, VENTRICLE_SPACING, beating_ventricle


def samples(options: Namespace) -> int:
    folder = Path(options.folder)
    contents = {folder / "brains" / path.name: path.read_bytes() for path in (*BRAINS, CREDITS)}
    contents[folder / "heart.nii.gz"] = _nifti(beating_ventricle(), VENTRICLE_SPACING)
    images, manifest = trial()
    contents |= {folder / "trial" / name: _nifti(images[name], (1, 1, 1)) for name in images}
    contents[folder / "trial" / "manifest.csv"] = manifest.encode()
    for part, images in (("lesions", lesion_visits()), ("scoring", scoring_cases())):
        contents |= {folder / part / name: _nifti(images[name], SPACING) for name in images}
    for path, content in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise WESDError(f"{path} exists and is not the sample. Choose another folder.")
    for path, content in contents.items():
        if not path.exists():
            make_folder(path.parent)
            with replacing(path) as scratch:
                scratch.write_bytes(content)
    print(
        f"{folder / 'brains'}: six structures of three people's brains; see CREDITS.txt there.\n"
        f"{folder / 'heart.nii.gz'}: a synthetic heartbeat; 1 is the cavity, 2 the myocardium.\n"
        f"{folder / 'trial'}: a made-up study of controls and patients, with its manifest.csv.\n"
        f"{folder / 'lesions'}: a made-up patient's lesions at three visits.\n"
        f"{folder / 'scoring'}: four made-up cases, as truth and as predicted."
    )
    return 0


def _nifti(labels: np.ndarray, spacing: tuple[float, ...]) -> bytes:
    return gzip.compress(nifti_bytes(labels, Geometry.from_spacing(spacing).affine), mtime=0)
