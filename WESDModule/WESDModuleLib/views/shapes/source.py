"""A shape of the scene that is read only when its turn to be drawn comes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from wesd.base.errors import WESDError
from wesd.shapes.checks import checked
from wesd.shapes.shape import Shape, cropped

from ...scene.geometry import grid_of
from ...scene.segments import Segment
from ...type_aliases import ShapeNode
from .surfaces import Steps


@dataclass(frozen=True)
class ShapeSource:
    """``title`` is what the captions call it."""

    segment: Segment
    title: str
    largest_island: bool = False

    @property
    def owner(self) -> ShapeNode:
        return self.segment.owner

    def read(self) -> Steps[Shape | None]:
        """As it was measured, or None if it is empty. A failure is raised with its title."""
        shape = self.segment.shape()
        yield
        if not shape.error and not shape.mask.any():
            return None
        try:
            shape = checked(shape)
        except WESDError as error:
            raise WESDError(f"{self.title} cannot be shown. {error}") from None
        yield
        if self.largest_island:
            islands, _ = ndimage.label(shape.mask)
            largest = np.bincount(islands[shape.mask]).argmax()
            shape = cropped(replace(shape, mask=islands == largest))
            yield
        return shape

    def shares_grid(self, other: ShapeSource) -> bool | None:
        """Whether both were drawn on the same voxels, or None if the scene does not tell."""
        if self.segment.node is other.segment.node:
            return True
        a, b = (source.owner and grid_of(source.owner) for source in (self, other))
        return None if a is None or b is None else bool(np.allclose(a, b, 0, 1e-3))
