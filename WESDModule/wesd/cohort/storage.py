"""Spectra on disk, as JSON. docs/formats.md is the specification of both formats."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from .. import __version__
from ..atomic import PathLike, write_text, writing_text
from ..errors import WESDError
from ..rows import Entry
from ..settings import Settings
from ..spectra import Spectrum

FORMAT_VERSION = 1
SPECTRA_FILE = "spectra.jsonl"

Record = dict[str, Any]


def spectrum_record(spectrum: Spectrum) -> Record:
    return asdict(spectrum) | {"eigenvalues": spectrum.eigenvalues.tolist()}


def spectrum_from(record: Record) -> Spectrum:
    tuples: Record = {name: tuple(record[name]) for name in ("notes", "spacing")}
    return Spectrum(**record | tuples)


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


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WESDError(
            f"Cannot make the folder {folder}: {error.strerror}. "
            "Choose a writable place with free space."
        ) from error


@contextmanager
def spectra_writer(path: PathLike, settings: Settings) -> Iterator[Callable[[Entry], None]]:
    """A header line, a line for each entry, and a closing line that proves the file whole."""
    count = 0

    def write(entry: Entry) -> None:
        nonlocal count
        record = {field.name: getattr(entry, field.name) for field in fields(entry)}
        line(record | {"spectrum": entry.spectrum and spectrum_record(entry.spectrum)})
        count += 1

    def line(record: Record) -> None:
        # Labels and counts may be NumPy scalars.
        stream.write(json.dumps(record, default=lambda scalar: scalar.item()) + "\n")

    with writing_text(path) as stream:
        line(
            {
                "format": "wesd-spectra",
                "version": FORMAT_VERSION,
                "wesd": __version__,
                "settings": asdict(settings),
            }
        )
        yield write
        line({"count": count})


def load_spectra(path: PathLike) -> tuple[list[Entry], Settings]:
    path = Path(path) / SPECTRA_FILE if Path(path).is_dir() else Path(path)
    try:
        with path.open("rb") as raw:
            utf16 = raw.read(2) in (b"\xff\xfe", b"\xfe\xff")
        with path.open(encoding="utf-16" if utf16 else "utf-8-sig") as stream:
            records = (json.loads(line) for line in stream if line.strip())
            header = next(records)
            if header["format"] != "wesd-spectra":
                raise ValueError("another format")
            if header["version"] > FORMAT_VERSION:
                raise WESDError(
                    f"its format, {header['version']}, is newer than this wesd. Upgrade wesd."
                )
            entries: list[Entry] = []
            for record in records:
                if "count" in record:
                    if record["count"] != len(entries) or next(records, None) is not None:
                        raise ValueError("lines were added or removed")
                    return entries, Settings(**header["settings"])
                spectrum = record["spectrum"] and spectrum_from(record["spectrum"])
                entries.append(Entry(**record | {"spectrum": spectrum}))
            raise ValueError("it ends early")
    except WESDError as error:
        raise WESDError(f"Cannot read {path}: {error}") from error
    except OSError as error:
        raise WESDError(f"Cannot read {path}: {error.strerror}. Give saved spectra.") from error
    except (ValueError, KeyError, TypeError, StopIteration) as error:
        raise WESDError(
            f"Cannot read {path}: it is damaged, or is not saved spectra ({error}). Save it again."
        ) from error


def _digest(content: Record) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
