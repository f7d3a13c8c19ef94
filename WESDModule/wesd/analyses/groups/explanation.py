"""Which of the classic measures go with a difference of groups."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.wording import LEVEL, listed, percent
from ...cohorts.index import CohortIndex
from ...measures.registry import MEASURES, measures_of
from .permutation import Design, FTest, holm


class GroupMeasures:
    """The logarithms of the measures that have words, averaged over each member's shapes.

    ``responses`` has a column to test for each measure that all the shapes have. ``unknown`` says
    that some spectra were stored without their measures.
    """

    def __init__(
        self, index: CohortIndex, members: Sequence[Sequence[int]], by_volume: bool
    ) -> None:
        spectra = [index.entries[k].spectrum for own in members for k in own]
        self.unknown = any(spectrum and not spectrum.measures for spectrum in spectra)
        values = list(map(measures_of, spectra))
        owners = np.repeat(np.arange(len(members)), [len(own) for own in members])
        self._logs: dict[str, Floats] = {}
        for own in MEASURES:
            if values and all(shape[own.name] for shape in values):
                sums = np.bincount(owners, np.log([shape[own.name] for shape in values]))
                self._logs[own.name] = (sums / np.bincount(owners))[:, None]
        if by_volume:
            self._logs.pop("volume", None)
        self._measures = [own for own in MEASURES if own.words and own.name in self._logs]
        self.responses = [
            self._logs[own.name] - self._logs.get(own.apart_from, 0) for own in self._measures
        ]

    def in_words(self, design: Design, labels: Sequence[str], tests: Sequence[FTest]) -> str:
        """The measures that differ after Holm's adjustment among them, in words; or "".

        Among more than two groups, each measure names the two that lie furthest apart in it.
        """
        words: dict[tuple[int, int], list[str]] = {}
        adjusted = holm([test.p_value for test in tests])
        for k in sorted(range(len(tests)), key=lambda k: -tests[k].share):
            own = self._measures[k]
            both = np.hstack([self.responses[k], self._logs[own.name]])
            tested, plain = design.group_means(both).T
            first, second = sorted([int(tested.argmin()), int(tested.argmax())])
            change = plain[second] - plain[first]
            if own.words and adjusted[k] < LEVEL and change * (tested[second] - tested[first]) > 0:
                word = own.words[int(change > 0)]
                if own.name == "volume":
                    word = f"{percent(abs(np.expm1(change)))} {word}"
                words.setdefault((first, second), []).append(word)
        clauses = [
            f"{labels[second]} is {listed(own)} than {labels[first]}"
            for (first, second), own in words.items()
        ]
        return "; ".join(clauses)
