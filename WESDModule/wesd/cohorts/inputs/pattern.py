"""A pattern such as {subject}/{visit}/{structure}.nii.gz, which states what the paths mean."""

from __future__ import annotations

import os
import re
import unicodedata
from itertools import product
from pathlib import Path

from ...base.errors import WESDError
from ..columns import plain
from ..paths import stem

_PIECE = re.compile(r"\{([^{}:/]+)(?::((?:[^{}]|\{[\d,]+\})+))?\}|\*\*[/\\]|.", re.S)
_ALIASES = {"subject": "subject", "subjectid": "subject", "segment": "structure"}
_EXAMPLE = "Write it like {subject}/{visit}/{structure}.nii.gz."


class Pattern:
    """It is matched against the end of a path, so it may begin at any folder.

    ``{name}`` fills the column of that name, and ``{name:regex}`` also says what it may hold.
    ``*`` stands for any text within a name, and ``**/`` for any number of folders.
    """

    def __init__(self, text: str) -> None:
        self._columns: list[str] = []
        pieces = list(
            _PIECE.finditer(re.sub(r"\*\*(?![/\\])", "**/*", str(text).removeprefix("./")))
        )
        for piece in pieces:
            if piece[0] in "{}":
                raise WESDError(f"The pattern {text!r} has a stray {piece[0]!r}. {_EXAMPLE}")
            if piece[1] and _column(piece[1]) not in self._columns:
                self._columns.append(_column(piece[1]))
        if not self._columns:
            raise WESDError(f"The pattern {text!r} names no column. {_EXAMPLE}")
        try:
            self._shortest, self._longest = (self._compiled(pieces, lazy) for lazy in ("?", ""))
        except re.error as error:
            raise WESDError(
                f"The pattern {text!r} has a bad regex ({error}). Correct it."
            ) from error

    def readings(self, path: Path, above: int) -> list[dict[str, str]]:
        """The path's columns: none if it does not fit, and two if it can be split in two ways.

        Its first ``above`` parts lead to the study. As few of them are used as can be, or
        ``{subject}/**/`` would take the top folder of the disk for the subject.
        """
        *folders, name = Path(unicodedata.normalize("NFC", os.path.abspath(path))).parts
        # A pattern may leave out the ending, which must then not become part of its last column.
        for start, end in product(range(above, -1, -1), (stem(name), name)):
            text = Path(*folders[start:], end).as_posix()
            found = [
                {column: match[f"c{k}"] for k, column in enumerate(self._columns)}
                for regex in (self._shortest, self._longest)
                if (match := regex.search(text))
            ]
            if found:
                return found[:1] if found[0] == found[-1] else found
        return []

    def _compiled(self, pieces: list[re.Match[str]], lazy: str) -> re.Pattern[str]:
        regex, seen = "", set()
        for piece in pieces:
            if piece[1]:
                group = f"c{self._columns.index(_column(piece[1]))}"
                content = piece[2] or f"[^/]+{lazy}"
                regex += f"(?P={group})" if group in seen else f"(?P<{group}>{content})"
                seen.add(group)
            elif piece[0].startswith("*"):
                regex += "[^/]*" if piece[0] == "*" else "(?:[^/]+/)*?"
            else:
                regex += re.escape(piece[0].replace("\\", "/"))
        return re.compile(f"(?<![^/]){unicodedata.normalize('NFC', regex)}$")


def _column(name: str) -> str:
    return _ALIASES.get(plain(name), name.strip())
