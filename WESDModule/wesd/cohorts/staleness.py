"""Whether the files that a study was made from are still what they were."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ..base.errors import WESDError
from ..base.note import Note
from ..base.wording import listed
from ..comparisons.rows import Entry
from .inputs.manifest import ENDINGS, manifest_cells
from .paths import stem
from .saved_spectra import Run

# Formats whose voxels may lie in another file beside the header.
_DETACHED = (".hdr", ".hdr.gz", ".img", ".img.gz", ".mhd", ".nhdr")
_COMPANIONS = (".hdr", ".img", ".raw", ".zraw")
_RERUN = "Run the batch again, which solves only what has changed."


def fingerprint(path: Path) -> str:
    """Its size, time and SHA-256, joined by colons; "" if it cannot be read."""
    with suppress(OSError):
        files = _files(path)
        return f"{_stamp(files)}:{_digest(files)}"
    return ""


def has_changed(path: Path, before: str) -> bool:
    """A copy has another time, so only the content counts. An equal time spares reading it."""
    stamp, _, digest = before.rpartition(":")
    with suppress(OSError):
        files = _files(path)
        return _stamp(files) != stamp and _digest(files) != digest
    return False


def unread_files(folders: Iterable[Path], read: Collection[Path]) -> dict[str, list[str]]:
    """For each folder, the files that end like those that were read, and are not among them."""
    known = set(map(os.path.abspath, read))
    endings = tuple({path.name[len(stem(path.name)) :] for path in read if path.is_file()} - {""})

    def under(folder: Path) -> Iterator[str]:
        for parent, _, names in os.walk(folder):
            for path in (Path(parent, name) for name in names if name.endswith(endings)):
                name = path.relative_to(folder).as_posix()
                if "/." not in f"/{name}" and os.path.abspath(path) not in known:
                    yield name

    return {str(folder): sorted(under(folder)) for folder in folders}


def stale_notes(entries: Collection[Entry], run: Run) -> list[Note]:
    notes = []
    sheets = {run.locate(path): before for path, before in run.sheets.items()}
    if changed := [path.name for path, before in sheets.items() if has_changed(path, before)]:
        text = (
            f"{listed(changed)} has changed since the batch, and this answer still uses the old "
            f"rows and columns. {_RERUN}"
        )
        notes.append(Note(text, "stale_manifest", "doubt"))
    recorded = {entry.source: entry.fingerprint for entry in entries if entry.fingerprint}
    masks = {run.locate(source): before for source, before in recorded.items()}
    if edited := [path for path, before in masks.items() if has_changed(path, before)]:
        text = (
            "Masks have changed since they were measured, and this answer still uses the old "
            f"ones: {_names(edited, masks)}. {_RERUN}"
        )
        notes.append(Note(text, "stale_masks", "doubt"))
    # With all of them gone, the study was sent without its masks.
    gone = [path for path in masks if not os.path.exists(path)]
    if 0 < len(gone) < len(masks):
        text = (
            "Masks have been deleted or moved since they were measured, and still count in this "
            f"answer: {_names(gone, masks)}."
        )
        notes.append(Note(text, "masks_gone"))
    read = [run.locate(source) for source in {entry.source for entry in entries} if run.unread]
    before = {run.locate(folder): set(names) for folder, names in run.unread.items()}
    now = unread_files(before, read)
    if added := [name for own in before for name in now[str(own)] if name not in before[own]]:
        text = f"Files were added since the batch, and are not in this answer: {listed(added)}."
        notes.append(Note(f"{text} {_RERUN}", "files_added"))
    return notes


def _names(paths: list[Path], among: Iterable[Path]) -> str:
    names = [path.name for path in among]
    are_distinct = len(set(names)) == len(names)
    return listed(path.name if are_distinct else "/".join(path.parts[-3:]) for path in paths)


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(p for p in path.iterdir() if p.is_file() and not p.name.startswith("."))
    if not path.is_file():
        raise FileNotFoundError(path)
    if not path.name.lower().endswith(_DETACHED):
        return [path]
    names = (stem(path.name) + ending + packed for ending in _COMPANIONS for packed in ("", ".gz"))
    return sorted({path, *(other for other in map(path.with_name, names) if other.is_file())})


def _stamp(files: list[Path]) -> str:
    found = [file.stat() for file in files]
    return f"{sum(one.st_size for one in found)}:{sum(one.st_mtime_ns for one in found)}"


def _digest(files: list[Path]) -> str:
    # Saving a manifest again changes its bytes, even if no cell has changed.
    if len(files) == 1 and files[0].suffix.lower() in ENDINGS:
        with suppress(WESDError):
            return hashlib.sha256(json.dumps(manifest_cells(files[0])).encode()).hexdigest()
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            while block := stream.read(2**20):
                digest.update(block)
    return digest.hexdigest()
