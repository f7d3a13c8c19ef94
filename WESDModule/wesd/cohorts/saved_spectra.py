"""Saved spectra, as lines of JSON. docs/reference/stored-formats.md specifies the format."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from .. import __version__
from ..base.atomic import PathLike, writing_text
from ..base.errors import WESDError
from ..base.note import Note, note_from
from ..base.settings import Settings
from ..comparisons.rows import Entry
from ..spectra.records import Record, spectrum_from, spectrum_record
from .paths import shared_levels, split

FORMAT_VERSION = 3
SPECTRA_FILE = "spectra.jsonl"
RUN_FILE = "run.json"


@dataclass(frozen=True)
class Run:
    """What a batch was asked for beyond the spectra, and how many files it passed over."""

    pairs: Sequence[tuple[str, str]] = ()
    reference: str | None = None
    baseline: str | None = None
    reference_frame: int | str = 0
    # The keywords of ``read``, for all files and for those that have their own.
    reading: Mapping[str, Any] = field(default_factory=dict)
    reading_by_file: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    skipped: int = 0
    # The fingerprint of each manifest and table of names, by its path.
    sheets: Mapping[str, str] = field(default_factory=dict)
    # For each folder among the inputs, the files that are named like masks and were not read.
    unread: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Where the batch wrote its folder, and where that is now.
    output: str = ""
    folder: Path | None = None
    # What was guessed or skipped among the inputs, and which of them have changed since.
    notes: tuple[Note, ...] = ()

    def places(self, source: str) -> list[Path]:
        """Where an input may be: as far from the study's folder as it was, or where it was."""
        if not self.folder or not self.output or Path(self.output) == self.folder:
            return [Path(source)]
        # The study may come from another kind of system.
        path, output = (re.split(r"[\\/]", text) for text in (source, self.output))
        shared = shared_levels([path, output])
        moved = self.folder.joinpath(*(".." for _ in output[shared:]), *path[shared:])
        return [Path(os.path.normpath(moved)), Path(source)]

    def locate(self, source: str) -> Path:
        return next(filter(os.path.exists, self.places(source)), Path(source))


@contextmanager
def spectra_writer(path: PathLike, settings: Settings) -> Iterator[Callable[[Entry], None]]:
    """A header line, a line for each entry, and a closing line that proves the file whole."""
    count = 0

    def write(entry: Entry) -> None:
        nonlocal count
        record = {own.name: getattr(entry, own.name) for own in fields(entry)}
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
                entries.append(_entry(record))
            raise ValueError("it ends early")
    except WESDError as error:
        raise WESDError(f"Cannot read {path}: {error}") from error
    except OSError as error:
        raise WESDError(f"Cannot read {path}: {error.strerror}. Give saved spectra.") from error
    except (ValueError, KeyError, TypeError, StopIteration) as error:
        raise WESDError(
            f"Cannot read {path}: it is damaged, or is not saved spectra ({error}). Save it again."
        ) from error


def _entry(record: Record) -> Entry:
    record["spectrum"] = record["spectrum"] and spectrum_from(record["spectrum"])
    record["place"] = tuple(record.get("place", ()))
    entry = Entry(**record)
    # Before version 3, only its name shows that a subject was nothing but a file.
    subject = entry.extra.get("subject", "").rpartition("/")[2]
    if "origins" not in record and subject == split(entry.source)[-1]:
        return replace(entry, origins={"subject": "default"})
    return entry


def load_run(path: PathLike) -> Run:
    """From a batch's folder. Anything else has no run."""
    file = Path(path) / RUN_FILE
    if not file.is_file():
        return Run()
    try:
        record = json.loads(file.read_bytes())
        known = {f.name: record[f.name] for f in fields(Run) if record.get(f.name) is not None}
        known["pairs"] = [(str(a), str(b)) for a, b in known.get("pairs", ())]
        known["notes"] = tuple(map(note_from, record.get("input_doubts", ())))
        known["folder"] = Path(os.path.abspath(path))
        return Run(**known)
    except (OSError, ValueError, TypeError, AttributeError, KeyError) as error:
        raise WESDError(
            f"Cannot read {file}: it is damaged ({error}). Run the batch again, or give its "
            f"{SPECTRA_FILE}."
        ) from error
