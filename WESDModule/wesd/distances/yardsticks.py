"""How much nWESD differs between two outlines of the same thing, for judging a distance."""

from __future__ import annotations

from typing import Literal

from ..base.chart import Band
from ..base.settings import Settings, exponent

Source = Literal["readers", "grids"]

# What was compared, and for each method the nWESD below which 95% of those pairs lie. These are
# two rows of the table in docs/evidence/noise.md.
_MEASURED = {
    "readers": (
        "Two radiologists' outlines of one lung nodule",
        {"robust": 0.035, "subvoxel": 0.040, "voxel": 0.058},
    ),
    "grids": (
        "1 mm and 3 mm slices of one brain structure",
        {"robust": 0.008, "subvoxel": 0.011, "voxel": 0.071},
    ),
}
# The dimension, modes, normalisation and p with which they were measured.
_MEASURED_WITH = (3, 200, "volume", 2.0)


def yardstick(settings: Settings, between: Source = "readers") -> Band | None:
    """The range of nWESD within which two readers, or two grids, differ on the same shape.

    It is None for settings that it was not measured with. ``settings`` must hold the dimension
    and the number of modes that the distance really used.
    """
    used = settings.dim, settings.modes, settings.normalize, exponent(settings.p, settings.dim or 2)
    if used != _MEASURED_WITH:
        return None
    name, highest = _MEASURED[between]
    return Band(name, 0.0, highest[settings.method])


def yardstick_sentence(nwesd: float, band: Band) -> str:
    """Places a distance against a band. It follows a sentence that gives the distance."""
    # Distances are shown to three decimals, and the sentence must agree with what is shown.
    verdict = "usually differ less" if round(nwesd, 3) > band.high else "can differ as much"
    return f"{band.name} {verdict} (95% of such pairs are below {band.high:.3f})."
