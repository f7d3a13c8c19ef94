"""The real label maps are not in the project; WESD_SHARED names their folder."""

import json
import os
import tempfile
import zipfile
from pathlib import Path

import wesd

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("WESD_SHARED", ROOT.parent / "shared"))
DATA = SHARED / "data"
STORED = ROOT / "Testing" / "stored"
RELEASES = {
    path.stem: json.loads(path.read_text()) for path in (ROOT / "Testing/release").glob("*.json")
}


def reference():
    return json.loads((SHARED / "reference.json").read_text())


def zipped(archive, wanted=lambda name: True):
    """Each member's name and its only shape."""
    with zipfile.ZipFile(archive) as files, tempfile.TemporaryDirectory() as folder:
        for name in sorted(filter(wanted, files.namelist())):
            yield name, wesd.read(files.extract(name, folder))[0]


def named_shape(name):
    return reference_shape(reference()["spectra"][name])


def reference_shape(case):
    file, _, member = case["file"].partition(":")
    if member:
        return next(zipped(DATA / file, member.__eq__))[1]
    shapes = wesd.select(wesd.read(DATA / file), case["label"])
    return next(shape for shape in shapes if shape.frame == case.get("frame"))
