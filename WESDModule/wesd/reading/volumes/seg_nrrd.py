"""Slicer's .seg.nrrd, whose fourth axis holds layers and never time.

Since Slicer 4.11 each segment names its layer and label value. Before that, segment ``n`` was
whatever is not zero in layer ``n``.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from ...base.errors import WESDError
from ...shapes.shape import Shape
from ..common import Geometry
from ..labels import empty, split
from ..options import Options
from ..text import whole_numbers_in

_SEGMENT = re.compile(r"Segment(\d{1,9})_(ID|Name)")


def is_segmentation(keys: Mapping[str, str]) -> bool:
    return any(_SEGMENT.fullmatch(key) for key in keys)


def segments_of(
    layers: np.ndarray, keys: Mapping[str, str], geometry: Geometry, options: Options
) -> list[Shape]:
    fractional = any(
        "Fractional" in keys.get(f"Segmentation_{role}Representation", "")
        for role in ("Master", "Source")
    )
    if fractional and options.threshold is None:
        raise WESDError("its segments are fractional. Save them as binary, or give a threshold.")

    unused = options.unused("names", "background", "stack", *([] if fractional else ["threshold"]))
    geometry = replace(geometry, notes=(*geometry.notes, *unused))

    @cache
    def labels_in(layer: int, shared: bool) -> dict[int, Shape]:
        if fractional:
            return split(layers[layer], geometry, options)
        return split(layers[layer] if shared else layers[layer] != 0, geometry, is_declared=True)

    shapes = []
    for number in sorted({int(found[1]) for key in keys if (found := _SEGMENT.fullmatch(key))}):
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


def _number(keys: Mapping[str, str], key: str, default: int) -> int:
    return whole_numbers_in(keys.get(key, str(default)), key, 1)[0]
