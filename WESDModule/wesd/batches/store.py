"""Solved spectra kept for reruns. docs/formats.md specifies the format."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

from ..base.atomic import PathLike, make_folder, write_text
from ..spectra.records import Record, spectrum_from, spectrum_record
from ..spectra.spectrum import Spectrum

FORMAT_VERSION = 1


class Store:
    """A folder with one file per solved problem, named by its key.

    Files appear whole by renaming, and equal keys mean equal content, so runs can share a store
    without locks.
    """

    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)

    def get(self, key: str) -> Spectrum | None:
        """None if it is absent or damaged, in which case it is simply solved again."""
        try:
            record = json.loads(self._path(key).read_bytes())
            if record["key"] == key and record["sha256"] == _digest(record["spectrum"]):
                return spectrum_from(record["spectrum"])
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def put(self, key: str, spectrum: Spectrum) -> None:
        path, content = self._path(key), spectrum_record(spectrum)
        make_folder(path.parent)
        header = {"format": "wesd-store", "version": FORMAT_VERSION, "key": key}
        write_text(path, json.dumps(header | {"sha256": _digest(content), "spectrum": content}))

    def _path(self, key: str) -> Path:
        return self._folder / f"v{FORMAT_VERSION}" / key[:2] / f"{key}.json"


def _digest(content: Record) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
