"""How thick a structure's slices are, and which of its planes are neighbours.

An RTSTRUCT seldom states either. Each structure is judged by its own contours, so that it comes
out the same in any file. Only one that has no two neighbouring planes must ask the others.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Mask
from ...base.errors import WESDError
from ...base.note import Note
from ...base.wording import counted
from .contours import SAME_PLANE, Structure
from .planes import EVEN_RUN, NEIGHBOURS, THICKNESS_GUESSED, Layers, layers_of, run_lengths

# Scans are not cut into slices thicker than 10 mm.
_THICKEST_MM = 10.5
# Gaps of up to three missing slices may lie within one organ.
_WIDEST_GAP = 4.5


def own_layers(own: Structure, numbers: Mapping[str, int], step: float | None) -> Layers | None:
    """None if neither the structure's tags nor its contours tell how thick its slices are.

    ``numbers`` gives the position of images in their series.
    """
    gaps = np.diff(own.heights)
    if own.source_spacing > 0:
        # Here the standard says that the structure is absent from a plane without contours.
        return _layers(own, own.source_spacing, gaps < 1.5 * own.source_spacing, step)
    stacked = _stacked(own)
    if not np.isnan(own.slabs).all():
        slabs = np.nan_to_num(own.slabs, nan=float(np.nanmedian(own.slabs)))
        return _with_gap_note(layers_of(own.heights, slabs, slabs.min(), step), gaps, stacked)
    if not len(gaps):
        return None

    # How many slices of the scan each gap spans, or 0 if that is unknown.
    spanned = np.nan_to_num(abs(np.diff([numbers.get(uid, np.nan) for uid in own.images])))
    slices = gaps / np.maximum(spanned, 1)
    runs, is_thin = run_lengths(gaps, gaps.min()), slices <= _THICKEST_MM
    is_even = (runs >= EVEN_RUN) & (stacked | (gaps <= _THICKEST_MM))
    credible = slices[is_even | (is_thin & (stacked | (spanned > 0)))]
    if not len(credible):
        return None
    thickness = float(credible[credible < 1.3 * credible.min()].mean())
    joined = (gaps < NEIGHBOURS * thickness) | is_even
    # The scan itself lacks a slice there, or its slices become thicker.
    joined |= stacked & (spanned == 1) & (gaps < _WIDEST_GAP * thickness)
    joined |= stacked & (spanned <= 1) & is_thin & (runs > 1)
    return _with_gap_note(_layers(own, thickness, joined, step), gaps, stacked)


def borrowed_layers(
    own: Structure, others: Sequence[tuple[Structure, Layers]], step: float | None
) -> Layers:
    """As thick as the other structures' slices, if those agree; or else as ``step``."""
    parallel = [pair for pair in others if _is_parallel(own, pair[0])]
    # A structure of a few planes may itself be separate spots.
    parallel = [pair for pair in parallel if len(pair[0].heights) > EVEN_RUN] or parallel
    heights = np.concatenate([[], *(other.heights for other, _ in parallel)])
    widths = np.concatenate([[], *(layers.widths for _, layers in parallel)])
    is_shared = _distances(heights, own.heights) < 2 * SAME_PLANE
    widths = widths[is_shared] if is_shared.any() else widths
    if len(widths) and widths.max() < 1.15 * widths.min():
        thickness, origin = float(np.median(widths)), "the other structures in the file"
    elif step:
        thickness, origin = step, "--spacing"
    else:
        where = "lies on one plane" if len(own.heights) == 1 else "has no two neighbouring planes"
        raise WESDError(f"it {where}, so its thickness is unknown. Give that with --spacing.")
    layers = _layers(own, thickness, np.diff(own.heights) < NEIGHBOURS * thickness, step)
    text = f"Its contours do not show its slice thickness; {thickness:.3g} mm is from {origin}."
    return replace(layers, notes=(*layers.notes, Note(text, THICKNESS_GUESSED)))


def thickness_doubts(
    own: Structure, layers: Layers, others: Sequence[tuple[Structure, Layers]]
) -> list[str]:
    """A few planes that look like neighbours may be separate spots on a finer scan."""
    is_stated = own.source_spacing > 0 or not np.isnan(own.slabs).all()
    if is_stated or (len(own.heights) > EVEN_RUN and _stacked(own).any()):
        return []
    heights = np.concatenate([other.heights for other, _ in others if _is_parallel(own, other)])
    between = heights[(own.heights[0] < heights) & (heights < own.heights[-1])]
    apart = _distances(between, own.heights)
    if not ((apart > 2 * SAME_PLANE) & (apart < 0.6 * layers.step)).any():
        return []
    text = (
        f"Its {len(own.heights)} planes are taken as neighbouring slices of {layers.step:.3g} mm, "
        "but other structures have planes between them. If it is separate spots, its volume is too "
        "large; export it as a label map instead."
    )
    return [Note(text, "maybe_separate_spots", "doubt")]


def _layers(own: Structure, thickness: float, joined: Mask, step: float | None) -> Layers:
    return layers_of(own.heights, [thickness] * len(own.heights), thickness, step, joined)


def _stacked(own: Structure) -> Mask:
    """For each gap, whether the outlines on its two sides lie above one another."""
    points = [np.concatenate(outlines) for outlines in own.outlines]
    low, high = (np.array([pick(p, axis=0) for p in points]) for pick in (np.min, np.max))
    apart = np.maximum(low[1:] - high[:-1], low[:-1] - high[1:]).max(axis=1)
    # A thin structure that runs obliquely moves sideways by about a slice.
    return apart < np.minimum(np.diff(own.heights), _THICKEST_MM / 2)


def _with_gap_note(layers: Layers, gaps: Floats, stacked: Mask) -> Layers:
    widths = layers.widths
    is_open = stacked & (layers.spans[1:, 0] > layers.spans[:-1, 1])
    is_open &= gaps < _WIDEST_GAP * np.maximum(widths[1:], widths[:-1])
    if not is_open.any():
        return layers
    text = (
        f"Its contours skip slices in {counted(int(is_open.sum()), 'place')}, with a gap of up to "
        f"{gaps[is_open].max():.3g} mm between planes, so it is read as separate pieces. If it is "
        "one piece, interpolate the missing contours and export it again."
    )
    return replace(layers, notes=(*layers.notes, Note(text, "missing_slices")))


def _is_parallel(a: Structure, b: Structure) -> bool:
    return bool(a.axes[0] @ b.axes[0] > 0.9999)


def _distances(heights: Floats, planes: Floats) -> Floats:
    """From each height to the nearest of the rising ``planes``."""
    above = np.searchsorted(planes, heights).clip(0, len(planes) - 1)
    return np.minimum(abs(planes[above] - heights), abs(planes[(above - 1).clip(0)] - heights))
