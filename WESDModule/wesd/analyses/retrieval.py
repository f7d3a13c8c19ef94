"""How well distances find shapes of the same class.

The scores are those of the Princeton Shape Benchmark (Shilane, Min, Kazhdan and Funkhouser 2004).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Integers
from ..base.chart import Chart, Series
from ..base.errors import WESDError
from ..base.note import Note
from ..base.result import Result
from ..base.table import Column, Table
from ..base.wording import counted, percent
from ..cohorts.index import Grouping
from .matrices import checked_matrix, others_by_distance

if TYPE_CHECKING:
    from .population import Population

_E_MEASURE_RESULTS = 32
_RECALL = np.arange(1, 21) / 20
# Random rankings for the curve that chance gives, which has no closed form.
_CHANCE_DRAWS = 200
SCORE_TITLES = {
    "nearest_neighbor": "Nearest neighbour",
    "first_tier": "First tier",
    "second_tier": "Second tier",
    "e_measure": "E-measure",
    "dcg": "DCG",
}


@dataclass(frozen=True, eq=False)
class RetrievalScores:
    """Means over every shape as the query, each from 0 to 1, where 1 is best.

    Attributes
    ----------
    nearest_neighbor : how often the nearest other shape is of the query's class
    first_tier : the share of its R class mates among the nearest R
    second_tier : the same among the nearest 2R
    e_measure : the harmonic mean of precision and recall among the nearest 32
    dcg : discounted cumulative gain, over that of a perfect ranking
    recall, precision : the precision at each of 20 levels of recall
    notes : warnings in words
    chance : the scores that a random ranking gets on average
    volumes_alone : the scores of ranking by volume; None where only a matrix was given
    """

    nearest_neighbor: float
    first_tier: float
    second_tier: float
    e_measure: float
    dcg: float
    recall: Floats = field(repr=False)
    precision: Floats = field(repr=False)
    notes: tuple[str, ...] = ()
    chance: RetrievalScores | None = field(default=None, repr=False)
    volumes_alone: RetrievalScores | None = field(default=None, repr=False)

    @property
    def summary(self) -> str:
        """The nearest-neighbour score in a sentence, beside chance and volume alone."""
        baselines = {"by chance": self.chance, "by volume alone": self.volumes_alone}
        beside = [f"{percent(s.nearest_neighbor)} {how}" for how, s in baselines.items() if s]
        against = f", against {' and '.join(beside)}" if beside else ""
        share = percent(self.nearest_neighbor)
        return f"The nearest neighbour is in the same group {share} of the time{against}."

    def table(self) -> Table:
        """The scores as a table.

        Returns
        -------
        Table : one row. It has the five scores, the same as ``chance_*`` and ``volume_*`` where
            those are known, and the precision at each recall.
        """
        kinds = (
            ("", "", self),
            ("chance_", " by chance", self.chance),
            ("volume_", " by volume alone", self.volumes_alone),
        )
        cells = {
            Column(prefix + name, title + how, float): getattr(scores, name)
            for prefix, how, scores in kinds
            if scores
            for name, title in SCORE_TITLES.items()
        }
        for recall, precision in zip(self.recall, self.precision.tolist(), strict=True):
            column = Column(f"precision_at_{recall:.2f}", f"Precision at {recall:.2f}", float)
            cells[column] = precision
        return Table(tuple(cells), [{c.name: value for c, value in cells.items()}], self.notes)


def retrieval_scores(distances: ArrayLike, classes: Sequence[Hashable]) -> RetrievalScores:
    """Score a distance matrix against the known class of each shape.

    Parameters
    ----------
    distances : a symmetric (n, n) array, as ``distance_matrix`` gives
    classes : one for each shape. A shape that is alone in its class is found, but is no query.

    Returns
    -------
    RetrievalScores : with the level of ``chance``

    Raises
    ------
    WESDError : if the matrix is not one of distances, the lengths differ, there is only one
        class, or no class has two shapes

    Examples
    --------
    >>> scores = retrieval_scores([[0, 1, 5], [1, 0, 4], [5, 4, 0]], ["a", "a", "b"])
    >>> scores.nearest_neighbor, scores.chance.nearest_neighbor
    (1.0, 0.5)
    """
    matrix = checked_matrix(distances, 2)
    if len(classes) != len(matrix):
        raise WESDError(
            f"There are {len(classes)} classes for {len(matrix)} shapes. Give one each."
        )
    codes = {name: code for code, name in enumerate(dict.fromkeys(classes))}
    kinds = np.array([codes[name] for name in classes])
    mates = np.bincount(kinds)[kinds] - 1
    if not mates.any() or len(codes) < 2:
        raise WESDError(
            "Retrieval needs two classes or more, and a class of two shapes. Regroup them."
        )
    discounts = 1 / np.log2(np.arange(1, len(matrix)).clip(2))
    scores, curves = [], []
    for query in np.flatnonzero(mates).tolist():
        hits = kinds[others_by_distance(matrix, query)] == kinds[query]
        scores.append(_scores(hits, mates[query], discounts))
        curves.append(_precision(np.flatnonzero(hits)))
    alone = len(matrix) - len(scores)
    text = f"Not used as queries, for being alone in their class: {counted(alone, 'shape')}."
    notes = (Note(text, "alone_in_class"),) if alone else ()
    return _mean(scores, curves, notes=notes, chance=_chance(mates[mates > 0], discounts))


def population_scores(members: Population, group: Grouping, metric: str) -> RetrievalScores:
    groups, notes, usable = members._groups(group), list(members.notes), members._usable
    kept = [k for k, position in enumerate(usable) if groups[position].strip()]
    if left := len(usable) - len(kept):
        text = f"Left out for having no group: {counted(left, members._noun)}."
        notes.append(Note(text, "no_group"))
    classes, owners = [groups[usable[k]] for k in kept], members._owners()
    matrix = members._space.matrix(kept, metric)
    scores = retrieval_scores(matrix, classes)
    notes += scores.notes
    if share := _share_nearest_to_own(matrix, [owners[usable[k]] for k in kept], classes):
        text = (
            f"For {percent(share)} of the {members._noun}s, the nearest is the same subject's, "
            "which makes the scores too good. Score each subject once, as a whole or by one scan."
        )
        notes.append(Note(text, "same_subject_nearest", share=share))
    del matrix
    # Volumes can tie, and an input sorted by group would win the ties.
    order = np.random.default_rng(0).permutation(len(kept)).tolist()
    volumes = members._space.volume_matrix([kept[k] for k in order])
    baseline = retrieval_scores(volumes, [classes[k] for k in order])
    return replace(scores, notes=tuple(notes), volumes_alone=baseline)


def score_retrieval(members: Population, group: Grouping, metric: str = "wesd") -> Result:
    scores = population_scores(members, group, metric)
    ranked = {"shape": scores, "volume alone": scores.volumes_alone, "chance": scores.chance}
    known = {name: own for name, own in ranked.items() if own}
    columns = [Column(name, title, float) for name, title in SCORE_TITLES.items()]
    rows = [
        {"ranking": ranking} | {name: getattr(own, name) for name in SCORE_TITLES}
        for ranking, own in known.items()
    ]
    curves = [
        Series(n.capitalize(), s.recall.tolist(), s.precision.tolist()) for n, s in known.items()
    ]
    return members._result(
        "Does shape tell the group?",
        scores.summary,
        scores.table(),
        charts=[Chart("Precision and recall", "Recall", "Precision", "curve", curves)],
        shown=("nearest_neighbor", "volume_nearest_neighbor", "chance_nearest_neighbor"),
        summary=Table((Column("ranking", "Ranked by", str), *columns), rows),
    )


def _share_nearest_to_own(matrix: Floats, owners: list[str], classes: list[str]) -> float:
    """A subject's own other scan is an easy find, which says nothing of a new subject."""
    if len(set(zip(owners, classes, strict=True))) == len(set(classes)):
        return 0  # Each group is one subject's, so that is what was asked for.
    np.fill_diagonal(matrix, np.inf)
    nearest = enumerate(matrix.argmin(axis=1).tolist())
    return sum((owners[k], classes[k]) == (owners[j], classes[j]) for k, j in nearest) / len(owners)


def _scores(hits: np.ndarray, mates: int, discounts: Floats) -> list[float]:
    shown = hits[:_E_MEASURE_RESULTS]
    tiers = [hits[: tier * mates].sum() / mates for tier in (1, 2)]
    e_measure = 2 * shown.sum() / (len(shown) + mates)
    return [hits[0], *tiers, e_measure, discounts @ hits / discounts[:mates].sum()]


def _precision(ranks: Integers) -> Floats:
    found = np.arange(1, len(ranks) + 1)
    return np.interp(_RECALL, found / len(ranks), found / (ranks + 1))


def _chance(mates: Integers, discounts: Floats) -> RetrievalScores:
    random, others = np.random.default_rng(0), len(discounts)
    scores, curves = [], []
    for count, queries in Counter(mates.tolist()).items():
        # Each score is linear in the hits, so the chance of a hit gives its exact expectation.
        scores += [_scores(np.full(others, count / others), count, discounts)] * queries
        draws = (np.sort(random.choice(others, count, False)) for _ in range(_CHANCE_DRAWS))
        curves += [np.mean([_precision(ranks) for ranks in draws], axis=0)] * queries
    return _mean(scores, curves)


def _mean(
    scores: Sequence[Sequence[float]],
    curves: Sequence[Floats],
    notes: tuple[str, ...] = (),
    chance: RetrievalScores | None = None,
) -> RetrievalScores:
    nearest, first, second, e_measure, dcg = np.mean(scores, axis=0).tolist()
    return RetrievalScores(
        nearest, first, second, e_measure, dcg, _RECALL.copy(), np.mean(curves, 0), notes, chance
    )
