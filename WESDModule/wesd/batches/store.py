"""Solved spectra kept for reruns. docs/reference/stored-formats.md specifies the format."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from ..base.atomic import PARTIAL_PREFIX, PathLike, make_folder, write_text
from ..base.errors import WESDError
from ..spectra.records import Record, spectrum_from, spectrum_record
from ..spectra.spectrum import Spectrum

FORMAT_VERSION = 3


class Store:
    """A folder with one file per solved problem, named by its key.

    Files appear whole by renaming, and equal keys mean equal content, so runs can share a store
    without locks.
    """

    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)

    def get(self, key: str) -> Spectrum | None:
        """None if it is absent or damaged, in which case it is simply solved again."""
        for version in range(FORMAT_VERSION, 0, -1):
            with suppress(OSError, ValueError, KeyError, TypeError):
                record = json.loads(self._path(key, version).read_bytes())
                if record["key"] == key and record["sha256"] == _digest(record["spectrum"]):
                    return spectrum_from(record["spectrum"])
        return None

    def put(self, key: str, spectrum: Spectrum) -> None:
        path, content = self._path(key, FORMAT_VERSION), spectrum_record(spectrum)
        make_folder(path.parent)
        header = {"format": "wesd-store", "version": FORMAT_VERSION, "key": key}
        text = json.dumps(header | {"sha256": _digest(content), "spectrum": content})
        try:
            write_text(path, text)
        except WESDError as error:
            if isinstance(error.__cause__, FileNotFoundError):
                # A run that has just started took the scratch file for a leftover.
                write_text(path, text)
            elif not (isinstance(error.__cause__, PermissionError) and path.exists()):
                raise
            # Else another run stored it meanwhile, and Windows lets none replace it under a reader.

    def clear_leftovers(self) -> None:
        """Delete the scratch files of killed runs."""
        for leftover in self._folder.glob(f"v*/??/{PARTIAL_PREFIX}*"):
            with suppress(OSError):
                leftover.unlink()

    def _path(self, key: str, version: int) -> Path:
        return self._folder / f"v{version}" / key[:2] / f"{key}.json"


def _digest(content: Record) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
