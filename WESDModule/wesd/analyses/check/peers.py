"""Which shapes of a cohort are judged against one another."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...base.limits import LEAST_GROUP
from ...base.wording import spoken
from ...cohorts.index import CohortIndex
from ...cohorts.observation import Observation, positions_by
from ...measures.registry import measures_of
from ...spectra.spectrum import Spectrum


@dataclass(frozen=True)
class Peers:
    """The shapes of one structure that should look alike, by their positions in the cohort."""

    name: str
    positions: list[int]
    spectra: list[Spectrum]

    @cached_property
    def measures(self) -> list[dict[str, Any]]:
        return [measures_of(spectrum) for spectrum in self.spectra]

    @cached_property
    def usual(self) -> dict[str, Any]:
        """The median of each measure that all of them have."""
        columns = {name: [own[name] for own in self.measures] for name in self.measures[0]}
        return {name: None if None in own else np.median(own) for name, own in columns.items()}


def scan_keys(index: CohortIndex) -> list[Hashable]:
    """Equal for the shapes that were drawn together: one subject, visit, rater and frame."""
    return [(own.scan, own.frame) for own in index.observations]


def occasions(index: CohortIndex, by: str | None) -> list[str]:
    """For each shape, words for its visit, rater and frame, and for its value of ``by``.

    Occasions that few subjects share are pooled, as end-systole is where each patient has it at
    another frame. If even together they are too few, they join the commonest occasion. A column
    that the user named is always kept apart.
    """
    names = list(map(_occasion, index.observations))
    subjects = {
        name: len({index.subjects[k] for k in own}) for name, own in positions_by(names).items()
    }
    commonest = max(sorted(subjects), key=subjects.__getitem__)
    rare = {name for name, count in subjects.items() if count < LEAST_GROUP}
    pool = ", other scans"
    if commonest in rare:
        pool = ""
    elif 0 < len({index.subjects[k] for k, name in enumerate(names) if name in rare}) < LEAST_GROUP:
        rare, pool = {*rare, commonest}, f"{commonest} and other scans" if commonest else ""
    return [
        (pool if name in rare else name) + apart
        for name, apart in zip(names, index.apart(by), strict=True)
    ]


def _occasion(seen: Observation) -> str:
    parts = [
        seen.visit,
        f"rater {seen.rater}" if seen.variant == seen.rater != "" else seen.variant,
    ]
    if seen.frame is not None:
        parts.append(f"frame {seen.frame}")
    return "".join(f", {part}" for part in parts if part)


def peers_in(index: CohortIndex, by: str | None) -> list[Peers]:
    """Where no name recurs and each scan has one shape, the names are those of the cases."""
    scans = scan_keys(index)
    of_cases = not index.names_recur and len({scans[k] for k in index.usable}) == len(index.usable)
    spectra = {k: entry.spectrum for k, entry in enumerate(index.entries) if entry.spectrum}
    names = [
        ("shape" if of_cases else spoken(structure) or "shape") + occasion
        for structure, occasion in zip(index.structures, occasions(index, by), strict=True)
    ]
    keys = [
        (name, entry.spectrum and (entry.spectrum.dim, entry.spectrum.method))
        for name, entry in zip(names, index.entries, strict=True)
    ]
    return [
        Peers(name, own, [spectra[k] for k in own])
        for (name, _), own in positions_by(keys, index.usable).items()
    ]
