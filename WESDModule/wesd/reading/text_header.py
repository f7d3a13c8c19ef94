"""What ITK passes over in a NRRD or MetaImage file: its unit, a missing spacing, its checksum."""

from __future__ import annotations

import re
import zlib
from pathlib import Path

from ..base.errors import WESDError

_MM_PER_UNIT = {"": 1, "mm": 1, "cm": 10, "m": 1000, "nm": 1e-6} | dict.fromkeys(
    ("um", "\u00b5m", "\u03bcm", "micron", "microns"), 1e-3
)
_CHUNK_BYTES = 2**14


class TextHeader:
    def __init__(self, path: Path) -> None:
        self._path, lines = path, []
        with path.open("rb") as stream:
            while (line := stream.readline()).strip():
                lines.append(line)
                if line.startswith(b"ElementDataFile"):
                    break
            self._end = stream.tell()
        self._text = b"".join(lines).decode(errors="replace").replace("\r", "\n")

    def unit(self) -> tuple[float, list[str]]:
        """Millimetres per unit of length, and notes."""
        if self._field("space ?directions|spacings|ElementSpacing|ElementSize") is None:
            return 1, ["The header gives no voxel size, so 1 mm is assumed."]
        stated = re.findall(r'"(.*?)"', self._field("space ?units") or "")
        units = {unit.lower() for unit in stated[:3]} or {""}
        factor, *others = {_MM_PER_UNIT.get(unit) for unit in units}
        if others or factor is None:
            raise WESDError(f"its unit of length is {sorted(units)}. Save it in millimetres.")
        return factor, [] if factor == 1 else [f"The header is in {min(units)}; results are in mm."]

    def verify_checksum(self) -> None:
        """ITK stops inflating once it has enough voxels, so it never reaches the checksum."""
        if (self._field("encoding|CompressedData") or "").lower() not in ("gz", "gzip", "true"):
            return
        name = self._field("data ?file|ElementDataFile") or "LOCAL"
        path, start = (
            (self._path, self._end) if name.upper() == "LOCAL" else (self._path.parent / name, 0)
        )
        # Lists of slice files, and data behind a foreign header, are left to ITK.
        if not path.is_file() or self._field("line ?skip|HeaderSize") not in (None, "0"):
            return
        inflater = zlib.decompressobj(32 + zlib.MAX_WBITS)
        with path.open("rb") as stream:
            stream.seek(start)
            while not inflater.eof and (chunk := stream.read(_CHUNK_BYTES)):
                inflater.decompress(chunk)
        if not inflater.eof:
            raise EOFError("the compressed voxels end early")

    def _field(self, names: str) -> str | None:
        found = re.search(rf"^(?:{names}) *(?::(?!=)|=)(.*)", self._text, re.M | re.I)
        return found[1].strip() if found else None
