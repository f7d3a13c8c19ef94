"""Wildcards and ~ in the paths of inputs, which Windows' shells hand over as they are typed."""

from __future__ import annotations

import glob
import os
from argparse import Namespace

from ..base.errors import WESDError

# The arguments that name inputs: lists, and single files in the order that they are given.
_LISTS = ("inputs", "more")
_SINGLES = ("file", "file_b")


def expand_patterns(options: Namespace) -> None:
    """Fill the arguments as they would have been, had the shell expanded them."""
    singles = [name for name in _SINGLES if hasattr(options, name)]
    lists = [name for name in _LISTS if hasattr(options, name)]
    given = [getattr(options, name) for name in singles]
    given += [word for name in lists[:1] for word in getattr(options, name) or ()]
    paths = [path for word in given if word is not None for path in _expanded(word)]
    if not lists and len(paths) > len(singles):
        raise WESDError(
            f"{' '.join(filter(None, given))} fits {len(paths)} files, and this command takes "
            f"{' or '.join(('one', 'two')[: len(singles)])}. Name fewer, or use wesd batch."
        )
    for name, path in zip(singles, paths, strict=False):
        setattr(options, name, path)
    for name in lists[:1]:
        setattr(options, name, paths[len(singles) :])


def _expanded(word: str) -> list[str]:
    """A pattern that fits nothing stays, to be reported as a missing file."""
    if os.path.lexists(word):
        return [word]
    word = os.path.expanduser(word)
    # Brackets are ordinary in the names of folders.
    return sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) or [word]
