"""Permutation tests of whether groups differ, given only the distances between their members.

The statistic is PERMANOVA's pseudo-F (Anderson 2001, Austral Ecology 26:32), for a linear model
(McArdle and Anderson 2001, Ecology 82:290). With covariates, what is permuted is the residuals of
the model without the groups (Freedman and Lane 1983, J. Bus. Econ. Stat. 1:292). The observed
order counts as one permutation, so no p-value is zero.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import WESDError
from ...base.progress import Progress

# Values in one batch of permuted designs: 32 MB.
_BATCH_VALUES = 4_000_000
_BATCH_ROWS = 256
# Relative to 1, what is smaller than this is rounding.
_ROUNDING = 1e-9


class Design:
    """Who is in which group. Members are exchanged only within a block; ``blocks`` is sorted."""

    def __init__(self, groups: Integers, covariates: Floats, blocks: Integers) -> None:
        self.groups, self._blocks = groups, blocks
        _, self._starts, self._sizes = np.unique(blocks, return_index=True, return_counts=True)
        self.nuisance = _basis(self._centred(_standardised(covariates)))
        membership = (groups[:, None] == np.unique(groups)).astype(float)
        self.effect = _basis(self.residuals(_standardised(membership)))
        self.df = self.effect.shape[1]
        self.residual_df = len(groups) - len(self._sizes) - self.nuisance.shape[1] - self.df
        if self.residual_df < 1:
            raise WESDError("There are too few subjects for so many covariates. Use fewer.")
        if not self.df:
            raise WESDError(
                "The covariates alone tell every subject's group, so their effect and the "
                "groups' cannot be told apart. Leave one out."
            )

    def residuals(self, values: Floats) -> Floats:
        """What the blocks and covariates leave unexplained of each column."""
        centred = self._centred(values)
        return centred - self.nuisance @ (self.nuisance.T @ centred)

    def orders(self, count: int, seed: int) -> Iterator[Integers]:
        """Random orders as rows, a batch at a time."""
        random, size = np.random.default_rng(seed), len(self.groups)
        batch = max(1, _BATCH_VALUES // (size * (self.df + self.nuisance.shape[1])))
        for start in range(0, count, batch):
            rows = min(batch, count - start)
            if len(self._sizes) == 1:
                yield random.permuted(np.broadcast_to(np.arange(size), (rows, size)), axis=1)
            else:
                yield np.argsort(self._blocks + random.random((rows, size)), axis=1)

    def least_p_value(self) -> float:
        """Without covariates, the chance of drawing the very same split: no p-value is lower."""
        if len(self._sizes) > 1:
            splits = _log_factorials(self._sizes.tolist())
            return math.exp(min(0, math.lgamma(self._sizes.max() + 1) - splits))
        sizes = list(Counter(self.groups.tolist()).values())
        alike = _log_factorials([*sizes, *Counter(sizes).values()])
        return math.exp(alike - math.lgamma(len(self.groups) + 1))

    def _centred(self, values: Floats) -> Floats:
        means = np.add.reduceat(values, self._starts) / self._sizes[:, None]
        return values - (means if len(means) == 1 else means.repeat(self._sizes, axis=0))


class Coordinates:
    """Members as points with Euclidean distances. Time and memory are linear in their number."""

    def __init__(self, design: Design, points: Floats) -> None:
        self._points = design.residuals(points)
        self.squares = (self._points**2).sum(axis=1)
        if self.squares.sum() <= _ROUNDING**2 * (points**2).sum():
            self.squares[:] = 0

    def explained(self, directions: Floats) -> Floats:
        """The sum of squares along each row."""
        projected = directions @ self._points
        return np.einsum("ij,ij->i", projected, projected)

    def products(self, columns: Floats) -> Floats:
        return self._points @ (self._points.T @ columns)


class Distances:
    """Like ``Coordinates``, for any distances. The matrix becomes Gower's, in place."""

    def __init__(self, design: Design, matrix: Floats) -> None:
        matrix *= matrix
        before = matrix.sum() / len(matrix)
        matrix *= -0.5
        for view in (matrix, matrix.T):
            for start in range(0, len(view), _BATCH_ROWS):
                rows = view[start : start + _BATCH_ROWS]
                rows[:] = design.residuals(rows.T).T
        self._gram, self.squares = matrix, matrix.diagonal().copy()
        if self.squares.sum() <= _ROUNDING * before:
            self.squares[:] = 0

    def explained(self, directions: Floats) -> Floats:
        return np.einsum("ij,ij->i", directions @ self._gram, directions)

    def products(self, columns: Floats) -> Floats:
        return self._gram @ columns


Response = Coordinates | Distances


@dataclass(frozen=True)
class Result:
    """``share`` is the partial R²; ``statistic`` is infinite when the groups explain everything."""

    statistic: float
    share: float
    p_value: float


def permutation_tests(
    design: Design, responses: Sequence[Response], permutations: int, seed: int, progress: Progress
) -> list[Result]:
    """Test each response, all on the same permutations."""
    basis = np.hstack([design.effect, design.nuisance]).T

    def shares(orders: Integers) -> Floats:
        # Permuting the design is permuting the residuals the other way, and far cheaper.
        directions = basis.take(orders, axis=1).reshape(-1, basis.shape[1])
        found = np.zeros((len(responses), len(orders)))
        for row, response in zip(found, responses, strict=True):
            if (total := response.squares.sum()) > 0:
                parts = response.explained(directions).reshape(len(basis), -1)
                left = (total - parts[design.df :].sum(axis=0)).clip(_ROUNDING * total)
                row[:] = parts[: design.df].sum(axis=0) / left
        return found

    # The share rises with the pseudo-F, so either gives the same p-value.
    observed = shares(np.arange(basis.shape[1])[None])
    reached, done = np.ones(len(responses)), 0
    for orders in design.orders(permutations, seed):
        reached += (shares(orders) >= observed - _ROUNDING).sum(axis=1)
        done += len(orders)
        progress.report(done / permutations)
    return [
        Result(
            share / (1 - share) * design.residual_df / design.df if share < 1 else math.inf,
            share,
            count / (permutations + 1),
        )
        for share, count in zip(observed[:, 0].clip(0, 1).tolist(), reached.tolist(), strict=True)
    ]


def distances_to_centres(design: Design, response: Response) -> Floats:
    """Each member's distance from its group's centre, whose test is PERMDISP.

    Anderson 2006, Biometrics 62:245. A centre lies nearer to the members of a small group, which
    the leverage corrects: without covariates, by sqrt(n / (n - 1)).
    """
    effect = design.effect
    products = response.products(effect)
    fitted = ((effect @ (effect.T @ products) - 2 * products) * effect).sum(axis=1)
    leverage = 1 / len(effect) + (effect**2).sum(axis=1) + (design.nuisance**2).sum(axis=1)
    return np.sqrt((response.squares + fitted).clip(0) / (1 - leverage).clip(_ROUNDING))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that any false alarm among them is rare (Holm 1979, Scand. J. Stat. 6:65)."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return stepped.clip(max=1)[np.argsort(order)].tolist()


def _standardised(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    varies = lengths > _ROUNDING * np.linalg.norm(columns, axis=0)
    return centred[:, varies] / lengths[varies]


def _basis(columns: Floats) -> Floats:
    """Orthonormal columns for what is left of columns that once had length 1."""
    if not columns.size:
        return columns
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > _ROUNDING]


def _log_factorials(numbers: Sequence[int]) -> float:
    return sum(math.lgamma(number + 1) for number in numbers)
