"""Whether a difference is coarse or fine: a distance, mode by mode."""

from __future__ import annotations

import math

import numpy as np

from ..base.limits import MAX_MODES
from ..base.note import Note
from ..base.table import Column, Table, finite
from ..spectra.spectrum import Spectrum
from .bounds import Envelope, residual_ratio, suggest_modes
from .distance import compare, normalized

_COLUMNS = (
    Column("mode", "Mode", int, "Low modes describe the overall form, high modes the detail."),
    Column("share", "Share", float, "This mode's part of WESD to the power p; all add up to 1."),
    Column("wesd", "WESD so far", float, "WESD over the modes up to this one."),
    Column("upper_bound", "Upper bound", float, "The most that WESD over all modes can then be."),
    Column("residual_ratio", "Residual ratio", float, "The paper's R(N, p) for this many modes."),
)


def mode_contributions(
    a: Spectrum,
    b: Spectrum,
    p: float | None = None,
    normalize: str = "volume",
    *,
    ratio: float | None = None,
) -> Table:
    """Split the distance between two spectra by mode.

    Parameters
    ----------
    a, b, p, normalize : as in ``compare``
    ratio : if given, the table's first note says how many modes this residual ratio takes

    Returns
    -------
    Table : a row for each mode that both have. The last row's ``wesd`` is ``compare``'s.

    Raises
    ------
    WESDError : as ``compare`` and ``suggest_modes`` do

    Examples
    --------
    >>> mode_contributions(Spectrum([1, 2], 1, 3), Spectrum([2, 2], 1, 3)).column("share")
    [1.0, 0.0]
    """
    result = compare(a, b, p, normalize)
    (first, volume_a), (second, volume_b) = normalized(a, normalize), normalized(b, normalize)
    terms = abs(1 / first[: result.modes] - 1 / second[: result.modes])
    shares = (terms / (result.wesd or 1)) ** result.p
    so_far = result.wesd * np.cumsum(shares) ** (1 / result.p)
    envelope = Envelope.of(max(volume_a, volume_b), max(first[0], second[0]), result.p, a.dim)
    rows = []
    for mode, (share, wesd) in enumerate(zip(shares.tolist(), so_far.tolist(), strict=True), 1):
        upper = (
            None
            if math.isnan(result.nwesd)
            else finite(wesd + envelope.truncation_bound(wesd, mode))
        )
        residual = residual_ratio(mode, result.p, a.dim) if mode >= 3 else None
        rows.append(
            dict(zip((c.name for c in _COLUMNS), (mode, share, wesd, upper, residual), strict=True))
        )
    if ratio is None:
        return Table(_COLUMNS, rows, result.notes)
    needed = suggest_modes(ratio, result.p, a.dim)
    advice = f"A residual ratio of {ratio:g} takes {needed:,} modes at p = {result.p:g}."
    if needed > MAX_MODES:
        advice += f" That is over the limit of {MAX_MODES:,}; a larger p takes fewer."
    return Table(_COLUMNS, rows, (Note(advice, "modes_needed", "info"), *result.notes))
