"""How one shape differs from another, in words."""

from __future__ import annotations

import math
from collections.abc import Container

from ..base.wording import listed, percent
from .registry import BY_NAME, MEASURES, Measure, Values

# A measure's noise grows by this much of the coarseness; docs/evidence/measures.md has the trial.
_NOISE_PER_COARSENESS = 0.3
_MOST_WORDS = 2


def difference(before: Values, after: Values, only: Container[str] = BY_NAME) -> str:
    """What ``after`` is beside ``before``, as in "15% larger, and flatter".

    It says only what exceeds the measures' noise on these grids, so it may be empty.
    ``only`` names the measures that it may speak of.
    """
    size = size_difference(before, after) if "volume" in only else ""
    parts = size, form_difference(before, after, only)
    return (", " if " and " in parts[1] else ", and ").join(filter(None, parts))


def size_difference(before: Values, after: Values) -> str:
    """As in "15% larger", "40% smaller" or "2.3 times as large"; empty within the noise."""
    if abs(_change_in_noises(BY_NAME["volume"], before, after)) <= 1:
        return ""
    ratio = after["volume"] / before["volume"]
    if ratio >= 1.995:
        return f"{ratio:,.{1 if ratio < 9.95 else 0}f} times as large"
    return f"{percent(abs(ratio - 1))} {'larger' if ratio > 1 else 'smaller'}"


def form_difference(before: Values, after: Values, only: Container[str] = BY_NAME) -> str:
    """The clearest differences apart from size, as in "flatter and less convex"; or empty."""
    changes = {
        own.words[change > 0]: abs(change)
        for own in MEASURES
        if own.words and own.name != "volume" and own.name in only
        if abs(change := _change_in_noises(own, before, after)) > 1
    }
    return listed(sorted(changes, key=lambda words: -changes[words])[:_MOST_WORDS])


def _change_in_noises(own: Measure, before: Values, after: Values) -> float:
    """The change of the logarithm, in units of its noise. It is 0 where a value is unknown."""
    if before["dim"] != after["dim"] or not (before.get(own.name) and after.get(own.name)):
        return 0.0
    change = math.log(after[own.name] / before[own.name])
    if own.apart_from:
        rest = change - math.log(after[own.apart_from] / before[own.apart_from])
        change = min(change, rest, key=abs) if change * rest > 0 else 0.0
    # An older release did not store the coarseness, so a poor one is assumed.
    coarseness = max(values.get("coarseness") or 0.5 for values in (before, after))
    return change / float(own.noise + _NOISE_PER_COARSENESS * coarseness)
