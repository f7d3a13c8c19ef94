"""Slicer's .seg.nrrd, whose fourth axis holds layers and never time.

Since Slicer 4.11 each segment names its layer and label value. Before that, segment ``n`` was
whatever is not zero in layer ``n``.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...base.arrays import Floats
from ...base.errors import WESDError
from ...base.limits import NO_EDGE
from ...shapes.shape import Margins, Shape
from ..common import Geometry
from ..labels import empty, split
from ..options import Options
from ..size_limits import ShapeBudget
from ..text import whole_numbers_in

_SEGMENT = re.compile(r"Segment(\d{1,9})_(ID|Name)")
_REFERENCE = re.compile(r"Reference image geometry\|([^|]*)")


def is_segmentation(keys: Mapping[str, str]) -> bool:
    return any(_SEGMENT.fullmatch(key) for key in keys)


def segments_of(
    layers: Sequence[np.ndarray], keys: Mapping[str, str], geometry: Geometry, options: Options
) -> list[Shape]:
    fractional = any(
        "Fractional" in keys.get(f"Segmentation_{role}Representation", "")
        for role in ("Master", "Source")
    )
    if fractional and options.threshold is None:
        raise WESDError("its segments are fractional. Save them as binary, or give a threshold.")

    unused = options.unused("names", "background", "stack", *([] if fractional else ["threshold"]))
    geometry = replace(geometry, notes=(*geometry.notes, *unused))

    numbers = sorted({int(found[1]) for key in keys if (found := _SEGMENT.fullmatch(key))})
    budget = ShapeBudget.for_image(layers[0].shape)
    budget.spend(len(numbers))

    @cache
    def labels_in(layer: int, shared: bool) -> dict[int, Shape]:
        if fractional:
            return split(layers[layer], geometry, options, budget)
        array = layers[layer] if shared else layers[layer] != 0
        return split(array, geometry, Options(), budget, is_declared=True)

    shapes = []
    for number in numbers:
        prefix = f"Segment{number}_"
        shared = prefix + "LabelValue" in keys and not fractional
        layer = _number(keys, prefix + "Layer", 0 if shared and len(layers) == 1 else number)
        value = _number(keys, prefix + "LabelValue", 1) if shared else 1
        shape = empty(geometry, value)
        if 0 <= layer < len(layers):
            shape = labels_in(layer, shared).get(value, shape)
        else:
            shape = replace(shape, error=f"Its layer {layer} is not in the file. Save it again.")
        name = keys.get(prefix + "Name") or keys.get(prefix + "ID") or str(number + 1)
        shapes.append(replace(shape, name=name, label=value if shared else number + 1))
    # A value that several layers use names no one segment, so twins must differ by name.
    twins = Counter((shape.name, shape.label) for shape in shapes)
    return [
        replace(shape, name=f"{shape.name} ({position})")
        if twins[shape.name, shape.label] > 1
        else shape
        for position, shape in enumerate(shapes, 1)
    ]


def reference_margins(
    keys: Mapping[str, str], to_ras: Floats, size: Sequence[int]
) -> Margins | None:
    """How far the scan reaches beyond the array, if the file records the scan's geometry."""
    found = _REFERENCE.search(keys.get("Segmentation_ConversionParameters", ""))
    if not found or len(size) != 3:
        return None
    try:
        numbers = np.array(found[1].strip("; ").split(";"), float)
        scan_to_ras, extent = numbers[:16].reshape(4, 4), numbers[16:].reshape(3, 2)
    except ValueError:
        return None
    if not (abs(numbers) < 1e9).all():
        return None
    relative = (np.linalg.pinv(to_ras) @ scan_to_ras)[:3]
    # The segmentation may be finer than its scan, but a scan that lies askew has no such edges.
    if ((abs(relative[:, :3]) > 1e-3).sum(axis=1) != 1).any():
        return None
    ends = np.sort(relative[:, :3] @ (extent + np.array([-0.5, 0.5])) + relative[:, 3:] + 0.5)[::-1]
    margins = np.column_stack([-ends[:, 0], ends[:, 1] - size]).round().clip(0, NO_EDGE[0])
    return tuple(map(tuple, margins.astype(int).tolist()))


def _number(keys: Mapping[str, str], key: str, default: int) -> int:
    return whole_numbers_in(keys.get(key, str(default)), key, 1)[0]
