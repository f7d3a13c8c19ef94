"""How well distances find shapes of the same class: the Princeton Shape Benchmark's scores."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.table import Column, Table
from .matrices import checked_matrix, others_by_distance

_E_MEASURE_RESULTS = 32
SCORE_TITLES = {
    "nearest_neighbor": "Nearest neighbour",
    "first_tier": "First tier",
    "second_tier": "Second tier",
    "e_measure": "E-measure",
    "dcg": "DCG",
}


@dataclass(frozen=True, eq=False)
class RetrievalScores:
    """Means over every shape as the query, each from 0 to 1, and precision at each recall."""

    nearest_neighbor: float
    first_tier: float
    second_tier: float
    e_measure: float
    dcg: float
    recall: Floats = field(repr=False)
    precision: Floats = field(repr=False)
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        """One row: the five scores, then the precision at each recall."""
        row = {name: getattr(self, name) for name in SCORE_TITLES}
        columns = [Column(name, title, float) for name, title in SCORE_TITLES.items()]
        for recall, precision in zip(self.recall, self.precision.tolist(), strict=True):
            columns.append(
                Column(f"precision_at_{recall:.2f}", f"Precision at {recall:.2f}", float)
            )
            row[columns[-1].name] = precision
        return Table(tuple(columns), [row], self.notes)


def retrieval_scores(distances: ArrayLike, classes: Sequence[Hashable]) -> RetrievalScores:
    """Score a distance matrix against the known class of each shape."""
    matrix = checked_matrix(distances, 2)
    if len(classes) != len(matrix):
        raise WESDError(
            f"There are {len(classes)} classes for {len(matrix)} shapes. Give one each."
        )
    codes = {name: code for code, name in enumerate(dict.fromkeys(classes))}
    kinds = np.array([codes[name] for name in classes])
    recall = np.arange(1, 21) / 20
    discounts = 1 / np.log2(np.arange(1, len(matrix)).clip(2))
    scores, curves = [], []
    for query in range(len(matrix)):
        hits = kinds[others_by_distance(matrix, query)] == kinds[query]
        relevant = int(hits.sum())
        if not relevant:
            continue
        shown = hits[:_E_MEASURE_RESULTS]
        tiers = [hits[: tier * relevant].sum() / relevant for tier in (1, 2)]
        e_measure = 2 * shown.sum() / (len(shown) + relevant)
        scores.append(
            [hits[0], *tiers, e_measure, discounts[hits].sum() / discounts[:relevant].sum()]
        )
        found = np.arange(1, relevant + 1)
        curves.append(np.interp(recall, found / relevant, found / (np.flatnonzero(hits) + 1)))
    if not scores or len(codes) < 2:
        raise WESDError(
            "Retrieval needs two classes or more, and a class of two shapes. Regroup them."
        )
    alone = len(matrix) - len(scores)
    notes = (
        (f"{alone} shapes are alone in their class, and are not used as queries.",) if alone else ()
    )
    nearest, first, second, e_measure, dcg = np.mean(scores, axis=0).tolist()
    return RetrievalScores(
        nearest, first, second, e_measure, dcg, recall, np.mean(curves, axis=0), notes
    )
