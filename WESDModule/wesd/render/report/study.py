"""What the sections of a report share."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...analyses.cohort import Cohort
from ...analyses.subjects import Subjects
from ...base.errors import WESDError
from ...base.names import one_spelling
from ...cohorts.index import Grouping
from ...cohorts.observation import positions_by
from ...shapes.shape import Shape

# More than a map or a matrix can show apart, and it keeps a report of any study quick.
MOST_DRAWN = 1_000
_GIVEN = "given group"


class Study:
    """``group`` is the column that divides subjects, or None if only structures are told apart."""

    def __init__(
        self,
        cohort: Cohort,
        group: Grouping,
        by: str | None,
        shapes: Sequence[Shape],
        **test_options: Any,
    ) -> None:
        covariates = (name for name in test_options["covariates"] if name.casefold() != "volume")
        # An unknown column is refused before any section is made.
        for column in (*covariates, *test_options["blocks"], by):
            cohort._groups(column)
        labels = cohort._groups(group)
        if group is not None and not isinstance(group, str):
            pairs = zip(cohort._entries, labels, strict=True)
            entries = [replace(e, extra=e.extra | {_GIVEN: label}) for e, label in pairs]
            cohort, group = Cohort(entries, cohort.settings, cohort._run), _GIVEN
        self.cohort, self.index, self.grouping = cohort, cohort._index, group
        self.labels = one_spelling(labels)
        self.test_options, self.by, self.shapes = test_options, by, shapes
        named = self.labels in (self.index.structures, self.index.subjects)
        self.group = None if named or group in (None, "source", "frame") else group
        self.colours = self.labels if self.group else ["all"] * len(labels)
        self.structures = positions_by(self.index.structures, self.index.usable)
        # The names of outliers, which later sections mark.
        self.flagged: set[str] = set()
        # The positions of the flagged shapes that have a picture already.
        self.pictured: set[int] = set()

    @cached_property
    def subjects(self) -> Subjects | None:
        """Whole subjects, where there are enough and they have several parts."""
        return self.whole(self.cohort)

    def whole(self, cohort: Cohort) -> Subjects | None:
        own = positions_by(self.index.subjects, self.index.usable).values()
        varies = (
            self.group and sum(len({self.labels[k] for k in s}) > 1 for s in own) > len(own) / 2
        )
        with contextlib.suppress(WESDError):
            subjects = cohort.subjects(self.group if varies else self.by)
            if min(len(subjects.parts), len(self.structures)) > 1 and len(subjects._usable) > 2:
                return subjects
        return None

    def drawn(self, positions: Sequence[int], whole: bool = False) -> Cohort:
        """These shapes, or a seeded sample if they, or else their subjects, are too many."""
        keys = self.index.subjects if whole else list(map(str, range(len(self.cohort))))
        sets = list(positions_by(keys, positions).values())
        kept = np.random.default_rng(0).permutation(len(sets))[:MOST_DRAWN]
        chosen = sorted(k for number in kept.tolist() for k in sets[number])
        part = Cohort([self.index.entries[k] for k in chosen], self.cohort.settings)
        # The whole study's names and warnings hold for a part of it.
        part._index.names, part._notes = [self.index.names[k] for k in chosen], self.cohort.notes
        return part
