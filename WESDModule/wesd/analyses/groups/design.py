"""Who takes part in a test of groups, who may change places with whom, and who is left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import WESDError
from ...base.names import is_missing, name_key, one_spelling
from ...base.note import Note
from ...base.wording import counted, listed
from ...cohorts.index import CohortIndex, Grouping
from ...cohorts.observation import positions_by
from .covariates import VOLUME, Covariate, changing, covariate, stratified

# What is shuffled: a subject and its group.
Unit = tuple[str, str]
LEAST_SUBJECTS = 2
_MOST_GROUPS_NAMED = 12


@dataclass(frozen=True, eq=False)
class StudyDesign:
    """What a test takes a study to be.

    Attributes
    ----------
    units, blocks : each shape's subject and group, and its values in the columns of blocks
    positions : the shapes that take part
    groups : their names; visits stand in their order
    by_volume : whether each structure's own volume is a further covariate
    paired : whether each subject is compared with itself, as before and after a treatment
    pooled : whether each name is in one group only, so that shapes of different names are compared
    description : the subjects, visits, groups and the kind of test, in words
    """

    units: list[Unit]
    blocks: list[tuple[str, ...]]
    positions: list[int]
    groups: list[str]
    covariates: list[Covariate]
    by_volume: bool
    paired: bool
    pooled: bool
    description: str
    notes: list[Note]


def study_design(
    index: CohortIndex,
    group: Grouping,
    covariates: Sequence[str],
    by: str | None,
    paired: bool | None,
    blocks: Sequence[str],
) -> StudyDesign:
    labels, subjects = one_spelling(index.column(group)), index.subjects
    # Segments of one file or node that all have different names are cases, and not structures.
    if one_source := len(set(subjects)) == 1 and not index.names_recur:
        subjects = index.names
    named = [name for name in dict.fromkeys(covariates) if name.casefold() != VOLUME]
    notes = [note for column in (group, *named, *blocks) for note in index.column_notes(column)]
    positions = list(range(len(labels)))

    def leave_out(reason: str, lacking: Sequence[bool]) -> None:
        if gone := [k for k in positions if lacking[k]]:
            positions[:] = [k for k in positions if not lacking[k]]
            whose = sorted({subjects[k] for k in gone})
            text = f"Left out for {reason}: {counted(len(gone), 'shape')} of {listed(whose)}."
            notes.append(Note(text, "left_out", subjects=whose))

    leave_out("having no group", list(map(is_missing, labels)))
    columns = [covariate(name, index.column(name)) for name in named]
    for column in columns:
        leave_out(f"having no {column.name}", np.isnan(column.values[:, 0]).tolist())
    block_cells = {name: one_spelling(index.column(name)) for name in blocks}
    for name, cells in block_cells.items():
        leave_out(f"having no {name}", list(map(is_missing, cells)))
    if paired is None and list(subjects) in block_cells.values():
        paired = True

    own_shapes, apart = positions_by(subjects, positions), index.apart(by)
    # Only shapes that meet in one row of the table can put a subject in several groups.
    groups_of = {
        subject: max(
            ({labels[k] for k in row} for row in positions_by(apart, own).values()), key=len
        )
        for subject, own in own_shapes.items()
    }
    stated, visits = paired is not None, _visits(index, labels, positions)
    if paired is None:
        paired, doubts = _pairing(groups_of, are_visits=bool(visits))
        notes += doubts
    several = sorted(subject for subject, own in groups_of.items() if len(own) > 1)
    in_several = [len(groups_of.get(subject, ())) > 1 for subject in subjects]
    if paired:
        _check_paired(several, block_cells, own_shapes.values())
        leave_out("being in one group only, in a paired test", [not k for k in in_several])
    elif not stated:
        leave_out("being in several groups, in a test that is not paired", in_several)
    elif several:
        text = (
            f"Since the test is not paired, {listed(several)} count as a different subject in "
            "each of their groups. If they are the same people, a paired test is the right one."
        )
        notes.append(Note(text, "subjects_counted_twice", subjects=several))

    units = list(zip(subjects, labels, strict=True))
    sizes = Counter(label for _, label in {units[k] for k in positions})
    groups = [label for label in visits or sorted(sizes) if label in sizes]
    sized = listed((f"{label} ({sizes[label]:,})" for label in groups), _MOST_GROUPS_NAMED)
    if sum(size >= LEAST_SUBJECTS for size in sizes.values()) < 2:
        text = (
            f"A test needs two groups of {LEAST_SUBJECTS} subjects or more. The groups are: "
            f"{sized or 'none'}. Group by another column, or add subjects."
        )
        raise WESDError(" ".join([text, *notes]))
    if len(groups) > 2 and all(label.replace(".", "", 1).isdecimal() for label in groups):
        text = f"The {len(groups)} numbers are taken as names of groups. No trend is tested."
        notes.append(Note(text, "numbers_as_groups", "info"))
    structures = positions_by(index.structures, positions).values()
    if pooled := all(len({labels[k] for k in own}) == 1 for own in structures):
        text = "No name occurs in two groups, so shapes of different names are compared."
        notes.append(Note(text, "names_pooled"))

    if paired:
        columns, fixed = changing(columns, positions_by(subjects, positions).values())
        notes += fixed
    else:
        columns = stratified(columns, positions, sizes.total())
    by_volume = len(named) < len(set(covariates))
    adjusted = [column.description for column in columns] + ([VOLUME] if by_volume else [])
    within = [] if paired else [*blocks, *(column.name for column in columns if column.stratifies)]
    who = "Each shape is taken for a subject of its own, since all come from one segmentation."
    description = [
        who if one_source else index.design(positions),
        f"The {len(groups)} groups are {sized}.",
        _method(paired, stated, adjusted, within),
    ]
    return StudyDesign(
        units,
        [tuple(cells[k] for cells in block_cells.values()) for k in range(len(units))],
        positions,
        groups,
        columns,
        by_volume,
        paired,
        pooled,
        " ".join(description),
        notes,
    )


def _pairing(groups_of: Mapping[str, set[str]], are_visits: bool) -> tuple[bool, list[Note]]:
    """Whether to pair, where the user has not said; and the doubt, if either test could be made.

    It chooses the test that has more subjects to compare.
    """
    several = sorted(subject for subject, own in groups_of.items() if len(own) > 1)
    sizes = Counter(min(own) for own in groups_of.values() if len(own) == 1).values()
    second_largest = sorted([0, 0, *sizes])[-2]
    paired = len(several) >= max(second_largest, LEAST_SUBJECTS)
    if min(len(several), second_largest) < LEAST_SUBJECTS or (paired and are_visits):
        return paired, []
    text = (
        f"{len(several):,} subjects are in several groups ({listed(several, 3)}) and "
        f"{sum(sizes):,} are in one, so the test could be paired or not. Correct any wrong group, "
        "keep one visit or rater of each subject, or state the design in the settings "
        "(--paired or --no-paired in a shell, paired=True or False in Python)."
    )
    return paired, [Note(text, "pairing_unclear", "doubt", subjects=several)]


def _check_paired(
    several: Sequence[str],
    block_cells: Mapping[str, Sequence[str]],
    own_shapes: Collection[Sequence[int]],
) -> None:
    if len(several) < LEAST_SUBJECTS:
        raise WESDError(
            f"A paired test needs {LEAST_SUBJECTS} subjects or more that are each in several "
            f"groups, and this study has {len(several)}. Give a person's scans the same subject. "
            "For matched pairs of different people, give the column of pairs as blocks."
        )
    for name, cells in block_cells.items():
        if any(len({cells[k] for k in own}) > 1 for own in own_shapes):
            raise WESDError(
                f"In a paired test each subject is a block, and {name} changes within a subject. "
                "Give it as a covariate, or test its values apart."
            )


def _visits(index: CohortIndex, labels: Sequence[str], positions: Sequence[int]) -> list[str]:
    """The groups in the order of time, if each is a visit; or else nothing."""
    seen = [index.observations[k] for k in positions]
    if any(
        name_key(labels[k]) != name_key(own.visit) for k, own in zip(positions, seen, strict=True)
    ):
        return []
    # A subject that missed a visit gives each later one too low a position.
    latest = {labels[positions[k]]: seen[k].order for k in np.argsort([own.order for own in seen])}
    return sorted(latest, key=lambda label: (latest[label], label))


def _method(paired: bool, stated: bool, adjusted: Sequence[str], within: Sequence[str]) -> str:
    text = "The test is paired" if paired else "The test is not paired"
    if stated:
        text += ", as stated"
    elif paired:
        text += ", which was inferred from the same subjects being in several groups"
    if adjusted:
        text += f". It is adjusted for {listed(adjusted, len(adjusted))}"
    if within:
        text += f". Subjects are shuffled only within the same {listed(within, len(within))}"
    return f"{text}."
