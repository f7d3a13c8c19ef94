"""Files that only stand for content which Git LFS or git-annex keeps elsewhere."""

from __future__ import annotations

import os
from pathlib import Path

from ..base.errors import WESDError

_LFS = "it is only a Git LFS pointer. Get the real file with git lfs pull."
_ANNEX = (
    "it is a git-annex file whose content was not fetched. "
    "Get it with datalad get or git annex get."
)
# Git LFS defines its pointers to be shorter than this, and git-annex's are too.
_MAX_POINTER_BYTES = 1024


def unfetched(path: Path) -> str:
    """Says so, with the remedy, if the file's content has not been fetched. Otherwise empty."""
    try:
        if path.is_file():
            start = path.read_bytes() if path.stat().st_size < _MAX_POINTER_BYTES else b""
        else:
            # A locked annex file is a link into the annex. It may be reached by further links.
            start = os.fsencode(os.path.realpath(path)) if path.is_symlink() else b""
    except OSError:
        return ""
    if start.startswith(b"version https://git-lfs"):
        return _LFS
    # Where Git cannot make links, it writes their target into a small file.
    first_line = start.partition(b"\n")[0].replace(b"\\", b"/")
    return _ANNEX if b"/annex/objects/" in first_line and not path.is_dir() else ""


def check_voxel_file(path: Path) -> Path:
    """The file that holds a detached header's voxels, or a refusal if it is not there."""
    if reason := unfetched(path):
        raise WESDError(f"its voxels are in {path.name}, but {reason}")
    if not path.is_file():
        raise WESDError(
            f"its voxels are in {path.name}, which is missing. Put it beside the header."
        )
    return path
