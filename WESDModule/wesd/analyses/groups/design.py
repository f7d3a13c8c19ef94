"""Who takes part in a test of groups, and why the others do not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import WESDError
from ...base.wording import counted, listed
from ...cohorts.index import CohortIndex, Grouping, is_missing, one_spelling, positions_by
from .covariates import VOLUME, Covariate, covariate

# What is permuted: a subject and its group.
Unit = tuple[str, str]
LEAST_SUBJECTS = 2


@dataclass(frozen=True, eq=False)
class StudyDesign:
    """``units`` has each shape's unit, and ``positions`` the shapes that take part.

    ``paired`` says that subjects are in several groups, as before and after a treatment.
    ``pooled`` says that each name is in one group, so that shapes of different names are compared.
    """

    units: list[Unit]
    positions: list[int]
    covariates: list[Covariate]
    by_volume: bool
    paired: bool
    pooled: bool
    notes: list[str]


def study_design(index: CohortIndex, group: Grouping, covariates: Sequence[str]) -> StudyDesign:
    typed = index.column(group)
    labels, subjects, notes = one_spelling(typed), index.subjects, []
    if len(set(subjects)) == 1 and not index.names_recur:
        subjects = index.names
        notes.append("All shapes come from one source, so each is taken as a subject of its own.")
    if merged := [f"{a!r} as {b!r}" for a, b in zip(typed, labels, strict=True) if a.strip() != b]:
        notes.append(f"Groups that differ only in case are one: read {listed(merged)}.")

    def without(positions: list[int], gone: set[int], reason: str) -> list[int]:
        kept = [k for k in positions if k not in gone]
        if len(kept) < len(positions):
            lost = dict.fromkeys(subjects[k] for k in positions if k in gone)
            shapes = counted(len(positions) - len(kept), "shape")
            notes.append(f"Left out {reason}: {shapes} of {listed(lost)}.")
        return kept

    positions = list(range(len(labels)))
    positions = without(positions, {k for k in positions if is_missing(labels[k])}, "for no group")
    named = [name for name in dict.fromkeys(covariates) if name.casefold() != VOLUME]
    columns = [covariate(name, index.column(name)) for name in named]
    for column in columns:
        gone = set(np.flatnonzero(np.isnan(column.values[:, 0])).tolist())
        positions = without(positions, gone, f"for no {column.name}")

    own_shapes = positions_by(subjects, positions).values()
    mixed = [own for own in own_shapes if len({labels[k] for k in own}) > 1]
    paired = len(mixed) > len(own_shapes) / 2
    if paired:
        gone = set(positions) - {k for own in mixed for k in own}
        positions = without(positions, gone, "for being in one group, where most are in several")
        notes.append(
            "Subjects are in several groups, so each is compared only with itself. To compare "
            "different subjects, keep one visit or reader of each."
        )
    else:
        gone = {k for own in mixed for k in own}
        positions = without(positions, gone, "for being in several groups, where most are in one")

    sizes = {
        label: len({subjects[k] for k in own})
        for label, own in positions_by(labels, positions).items()
    }
    if sum(size >= LEAST_SUBJECTS for size in sizes.values()) < 2:
        found = listed(f"{label} ({size})" for label, size in sizes.items()) or "none"
        raise WESDError(
            f"A test needs two groups of {LEAST_SUBJECTS} subjects or more. The groups are: "
            f"{found}. Group by another column, or add subjects. {' '.join(notes)}".strip()
        )
    if len(sizes) > 2 and all(label.replace(".", "", 1).isdecimal() for label in sizes):
        notes.append(f"The {len(sizes)} numbers are taken as groups without an order, not a trend.")
    structures = positions_by(index.structures, positions).values()
    pooled = all(len({labels[k] for k in own}) == 1 for own in structures)
    if pooled:
        notes.append("No name occurs in two groups, so shapes of different names are compared.")
    by_volume = len(named) < len(set(covariates))
    if covariates:
        described = [*(column.description for column in columns), *[VOLUME] * by_volume]
        notes.append(f"Adjusted for {listed(described, len(described))}.")
    units = list(zip(subjects, labels, strict=True))
    return StudyDesign(units, positions, columns, by_volume, paired, pooled, notes)
