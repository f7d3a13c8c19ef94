"""Which axes of a NRRD file lie in space, and where."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.note import Note
from ..common import Damaged
from ..options import Options
from ..raster import placed
from ..stacks import SEVERAL_VALUES, UNSAID
from ..text import numbers_in, unit_factors

_MAX_AXES = 16
_MAY_BE_SPACE = ("domain", "space", "???", "none", "")
_TIME_UNITS = re.compile(r"(m|milli)?(s|sec|seconds?)|min(utes?)?", re.I)
# Any other space is taken for LPS, as ITK and Slicer take it.
_TO_LPS = {"ras": (-1, -1, 1), "las": (1, -1, 1)}


class Axes:
    def __init__(self, fields: Mapping[str, str], rank: int) -> None:
        if not 0 < rank <= _MAX_AXES:
            raise Damaged(f"its header gives it {rank} axes")
        self._fields, self._rank = fields, rank
        self._kinds = self._padded(fields.get("kinds", "").lower().split())
        self._units = self._padded(_quoted(fields.get("units", "")))
        self._spacings = self._numbers("spacings")
        self._directions = None
        if "spacedirections" in fields:
            self._directions = _vectors(fields["spacedirections"], "space directions")
            if len(self._directions) != rank:
                raise Damaged(f"it has {len(self._directions)} space directions for {rank} axes")

    def spatial(self) -> list[int]:
        axes = [
            axis
            for axis in range(self._rank)
            if self._kinds[axis] in _MAY_BE_SPACE and not self._is_time(axis)
        ]
        if len(axes) > 3:
            steps = self._spacings[:, None] if self._directions is None else self._directions[:, :3]
            measured = [a for a in axes if np.isfinite(steps[a]).all() and steps[a].any()]
            return (measured if len(measured) >= 3 else axes)[:3]
        return axes

    def meaning(self, stacked: Sequence[int]) -> str:
        """What the header says of the one axis outside space, if there is one."""
        if any(self._is_time(axis) for axis in stacked):
            return "time"
        is_vague = all(self._kinds[axis] in _MAY_BE_SPACE for axis in stacked)
        # Time comes after space; what comes before it are the values of one voxel.
        return UNSAID if is_vague and 0 not in stacked else SEVERAL_VALUES

    @np.errstate(all="ignore")
    def placement(
        self, sizes: Sequence[int], options: Options, notes: list[str]
    ) -> tuple[Floats, tuple[bool, ...]]:
        spatial = self.spatial()
        units = [self._units[axis] for axis in spatial]
        space_units = [*_quoted(self._fields.get("spaceunits", "")), "", "", ""][:3]
        if self._directions is not None:
            space = self._fields.get("space", "").lower()
            initials = "".join(word[:1] for word in space.split("-")) if "-" in space else space
            to_lps = np.array(_TO_LPS.get(initials[:3], (1, 1, 1)))
            steps = self._directions[spatial, :3]
            if any(space_units):
                to_lps = to_lps * unit_factors(space_units, options, notes)
            else:
                steps = steps * unit_factors(units, options, notes)[:, None]
            origin = _vectors(self._fields.get("spaceorigin", "none"), "space origin")[0, :3]
            return placed(steps * to_lps, origin * to_lps)

        centres = self._fields.get("centers", self._fields.get("centerings", ""))
        is_cell = np.array([word != "node" for word in self._padded(centres.lower().split())])
        low, high = self._numbers("axismins"), self._numbers("axismaxs")
        spans = (high - low) / (np.array(sizes) - 1 + is_cell)
        from_span = np.isnan(self._spacings) & np.isfinite(spans)
        if from_span[spatial].any():
            text = "The voxel size is from the axes' mins and maxs; Slicer takes it for 1 mm."
            notes.append(Note(text, "spacing_from_extent"))
        spacings = np.where(from_span, spans, self._spacings)
        factors = unit_factors(units if any(units) else space_units[: len(units)], options, notes)
        origin = (low + is_cell * spacings / 2)[spatial] * factors
        return placed(np.diag(spacings[spatial] * factors), origin)

    def _is_time(self, axis: int) -> bool:
        """By its kind, its direction or its unit. Its label is free text, and says nothing."""
        if self._kinds[axis] in ("time", "space"):
            return self._kinds[axis] == "time"
        step = np.zeros(3) if self._directions is None else np.nan_to_num(self._directions[axis])
        if step.any():
            has_time = self._fields.get("space", "").lower().endswith(("time", "st"))
            return has_time and not step[:3].any()
        return bool(_TIME_UNITS.fullmatch(self._units[axis]))

    def _padded(self, words: list[str]) -> list[str]:
        return (words + [""] * self._rank)[: self._rank]

    def _numbers(self, name: str) -> Floats:
        return numbers_in(self._fields.get(name, "nan " * self._rank), name, self._rank)


def _quoted(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', text)]


def _vectors(text: str, field: str) -> Floats:
    """A row of at least three numbers for each vector, and of NaN for each "none"."""
    words = re.findall(r"\(([^()]*)\)|none", text, re.I)[: _MAX_AXES + 1]
    rows = [numbers_in(word.replace(",", " "), field) for word in words]
    widths = {len(row) for row in rows} - {0}
    if not rows or len(widths) > 1 or max(widths, default=0) > _MAX_AXES:
        raise Damaged(f"its {field} is {text[:80]!r}")
    vectors = np.zeros((len(rows), max(3, *widths, 0)))
    for vector, row in zip(vectors, rows, strict=True):
        vector[: len(row) or None] = row if len(row) else np.nan
    return vectors
