"""Saved spectra, as lines of JSON. docs/reference/stored-formats.md specifies the format."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from .. import __version__
from ..base.atomic import PathLike, writing_text
from ..base.errors import WESDError
from ..base.settings import Settings
from ..comparisons.rows import Entry
from ..spectra.records import Record, spectrum_from, spectrum_record

# Version 1 lacks a spectrum's holes and added volume.
FORMAT_VERSION = 2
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


def load_run(path: PathLike) -> Run:
    """From a batch's folder. Anything else has no run."""
    file = Path(path) / RUN_FILE
    if not file.is_file():
        return Run()
    try:
        record = json.loads(file.read_bytes())
        known = {f.name: record[f.name] for f in fields(Run) if record.get(f.name) is not None}
        known["pairs"] = [(str(a), str(b)) for a, b in known.get("pairs", ())]
        return Run(**known)
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise WESDError(
            f"Cannot read {file}: it is damaged ({error}). Run the batch again, or give its "
            f"{SPECTRA_FILE}."
        ) from error
