"""Tables that give labels their names."""

from __future__ import annotations

import csv
import io
import json
import numbers
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ..base.atomic import PathLike
from ..base.errors import WESDError
from .text import decoded

_LABEL_COLUMNS = ("labelvalue", "index", "labelid", "id", "value", "idx", "number", "label")
_NAME_COLUMNS = ("name", "labelname", "structure", "label")
_LABEL = r"[-+]?\d{1,20}(?:[.,]0{1,2})?"
_COLOUR = r"(?:\s+\d+(?:[.,]\d+)?)"
# ITK-SNAP; then FreeSurfer and Slicer, whose colours follow the name; then a bare name.
_LINES = [
    re.compile(rf"({_LABEL}){_COLOUR}{{6}}\s+[\"\u201c](.*)[\"\u201d]"),
    re.compile(rf"({_LABEL})\s+(\S+){_COLOUR}{{3,5}}(?:\s+#.*)?"),
    re.compile(rf"({_LABEL})\s+(\S.*?){_COLOUR}{{4}}"),
    re.compile(rf"({_LABEL})\s*[\s,;:=|]\s*(\S.*)"),
]
_MAX_BYTES = 2**25
_MAX_LINE = 2_000


def load_names(table: PathLike | Mapping[int, str]) -> dict[int, str]:
    """Names by label, from a mapping or from a file whose content shows its kind."""
    if isinstance(table, Mapping):
        if not all(
            isinstance(k, numbers.Integral) and isinstance(v, str) for k, v in table.items()
        ):
            raise WESDError("names must map whole numbers to text, as in {1: 'liver'}.")
        return {int(label): name for label, name in table.items()}
    try:
        with Path(table).open("rb") as stream:
            raw = stream.read(_MAX_BYTES + 1)
        if len(raw) > _MAX_BYTES or raw.startswith((b"PK\x03\x04", b"\xd0\xcf", b"\x1f\x8b")):
            raise WESDError("it is not a text table. Save it as CSV UTF-8.")
        text = decoded(raw).replace("\u00a0", " ").replace("\u200b", "")
        return _collected(_json(text) if text.lstrip().startswith("{") else _table(text))
    except (OSError, TypeError) as error:
        reason = getattr(error, "strerror", None) or "it is not a path"
        raise WESDError(f"Cannot read the names in {table}: {reason}. Check --names.") from error
    except (ValueError, csv.Error, RecursionError) as error:
        advice = "" if isinstance(error, WESDError) else ". Repair it there."
        raise WESDError(f"Cannot read the names in {table}: {error}{advice}") from error


def _collected(entries: Iterable[tuple[str, str]]) -> dict[int, str]:
    names: dict[int, str] = {}
    for number, text in entries:
        label, name = int(re.split("[.,]", number)[0]), unicodedata.normalize("NFC", text.strip())
        if re.search("[\ud800-\udfff\ufffd\0]", name):
            # Every code page decodes to something, so a guess would corrupt names silently.
            raise WESDError(f"the name of label {label} is not UTF-8 text. Save it as UTF-8.")
        if name and names.setdefault(label, name) != name:
            raise WESDError(f"label {label} is both {names[label]!r} and {name!r}. Keep one.")
    if not names:
        raise WESDError("it names no label. Give lines such as '1 liver'.")
    return names


def _json(text: str) -> Iterator[tuple[str, str]]:
    """nnU-Net 2 has name: label, and its first version label: name."""
    content = json.loads(text)
    table = content.get("labels", content)
    for key, value in table.items() if isinstance(table, dict) else ():
        if isinstance(value, list) and len(value) != 1:
            # A region of several labels is the name of none of them.
            continue
        other = str(value[0] if isinstance(value, list) else value).strip()
        if re.fullmatch(_LABEL, key.strip()) and isinstance(value, str):
            yield key, other
        elif re.fullmatch(_LABEL, other):
            yield other, key
        else:
            raise WESDError(f"its entry {key!r} is not a label and a name. Give a dataset.json.")


def _table(text: str) -> Iterator[tuple[str, str]]:
    lines = io.StringIO(text, newline=None).readlines()
    for start, line in enumerate(lines):
        if re.match(r"\s*[-+]?\d+[\s,;|]", line):
            break
        for delimiter in "\t,;|":
            cells = [re.sub(r"[\W_]", "", cell).lower() for cell in line.split(delimiter)]
            label = next((cells.index(c) for c in _LABEL_COLUMNS if c in cells), None)
            name = next((cells.index(c) for c in _NAME_COLUMNS if c in cells), None)
            if label is None or len(cells) < 2 or line[0] == "#":
                continue
            if name in (None, label):
                raise WESDError("its header has no column called 'name'. Rename the one that is.")
            return _columns(lines, start + 1, delimiter, label, name or 0)
    return _lines(lines)


def _columns(
    lines: list[str], start: int, delimiter: str, label: int, name: int
) -> Iterator[tuple[str, str]]:
    rows = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    width = lines[start - 1].count(delimiter) + 1
    for row in rows:
        cells = [cell.strip() for cell in row]
        if not any(cells) or re.match(r"#(\s|$)", cells[0]):
            continue
        if (
            len(cells) <= max(label, name)
            or any(cells[width:])
            or not re.fullmatch(_LABEL, cells[label])
        ):
            raise _bad_line(start + rows.line_num, delimiter.join(row))
        yield cells[label], "" if cells[name] == "n/a" else cells[name]


def _lines(lines: list[str]) -> Iterator[tuple[str, str]]:
    # Slicer writes the spaces in its names as underscores.
    is_slicers = bool(lines) and lines[0].startswith("# Color table file")
    has_begun = False
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line.strip(",;") or line.startswith("#"):
            continue
        words = re.sub(r"\s+", " ", line)
        found = len(words) < _MAX_LINE and next(
            filter(None, (p.fullmatch(words) for p in _LINES)), None
        )
        if found and not re.fullmatch(r"[\d\s.,]{6,}.*", found[2]):
            has_begun, name = True, found[2].strip("\"'")
            yield found[1], name.replace("_", " ") if is_slicers else name
        elif has_begun or line[0].isdigit():
            raise _bad_line(number, line)


def _bad_line(number: int, line: str) -> WESDError:
    return WESDError(
        f"line {number}, {line[:80]!r}, is not a label and a name. Repair or delete it."
    )
