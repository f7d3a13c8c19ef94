"""Which predicted case belongs to which case of the truth."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence

from ...base.names import name_key
from ...cohorts.columns import Scan
from ...cohorts.observation import positions_by
from ...cohorts.vocabulary import GENERIC

# A case's name, and whose scan it is. Without the scan, only the names are used.
Named = tuple[str, Scan | None]
# The loosest rule, which pairs label0007 with img_7_0000.
GUESSED = "the parts of their names that vary"
# nnU-Net ends an image's name with its channel, and some tools keep that in the prediction's.
_FIRST_CHANNEL = "0000"


def pair_cases(truth: Sequence[Named], prediction: Sequence[Named]) -> tuple[list[list[int]], str]:
    """For each case of the truth, the positions of its predictions; and what they were paired by.

    One rule serves all cases: the first of those that leave the fewest without a prediction.
    """
    found = {}
    for (rule, first), second in zip(_keys(truth).items(), _keys(prediction).values(), strict=True):
        offered = positions_by(second)
        found[rule] = [offered.get(key, []) if key else [] for key in first]
    best = max(found, key=lambda rule: sum(map(bool, found[rule])))
    return found[best], best


def _keys(side: Sequence[Named]) -> dict[str, Sequence[Hashable]]:
    scans = [tuple(map(name_key, scan or ())) for _, scan in side]
    return {
        "their names": [name_key(name) for name, _ in side],
        "subject, visit and rater": scans,
        "subject and visit": [scan[:2] for scan in scans],
        'their names without endings such as "_seg" or "_0000"': _bare([name for name, _ in side]),
        GUESSED: _varying_parts([name for name, _ in side]),
    }


def _bare(names: Sequence[str]) -> list[tuple[str, ...]]:
    """The last part of each path that is not generic; nothing where two cases would share it."""
    keys = []
    for name in names:
        words: list[str] = []
        for part in reversed(name.casefold().split("/")):
            words = words or re.findall(r"[^\W_]+", part)
            while words and words[-1] in (*GENERIC, _FIRST_CHANNEL):
                words.pop()
        keys.append(tuple(words))
    counts = Counter(keys)
    return [key if counts[key] == 1 else () for key in keys]


def _varying_parts(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Without the words and numbers that begin or end every name, such as "label" or "_0000"."""
    parts = [re.findall(r"\d+|[^\W\d_]+", name.casefold()) for name in names]
    for end in (0, -1):
        while all(parts) and len({own[end] for own in parts}) == 1:
            parts = [own[1:] if end == 0 else own[:-1] for own in parts]
    return [tuple(part.lstrip("0") for part in own) for own in parts]
