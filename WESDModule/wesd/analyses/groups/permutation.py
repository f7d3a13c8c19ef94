"""Permutation tests of whether groups differ, given only the distances between their members.

The statistic is PERMANOVA's pseudo-F (Anderson 2001, Austral Ecology 26:32), for a linear model
(McArdle and Anderson 2001, Ecology 82:290). With covariates, what is permuted is the residuals of
the model without the groups (Freedman and Lane 1983, J. Bus. Econ. Stat. 1:292). The observed
order counts as one permutation, so no p-value is zero.

Permuting assumes that the members are exchangeable, which three things here make up for. Members
change places only within a stratum, such as a site. With covariates the statistic is studentised,
since the spread may change along them. A subject's visits never change places, since some pairs of
visits are more alike than others: the signs of its deviations from its own mean are flipped.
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
# Steps of Weiszfeld's iteration, which need only carry a centre away from the outliers.
_MEDIAN_STEPS = 20


class Design:
    """Each member's group, covariates, block and stratum.

    Each block has a mean of its own, and ``blocks`` is sorted. ``strata`` divides the blocks
    further, into the members that may change places. If ``paired``, each block is one subject.
    """

    def __init__(
        self,
        groups: Integers,
        covariates: Floats,
        blocks: Integers,
        strata: Integers,
        paired: bool = False,
    ) -> None:
        self.groups, self.strata, self._paired = groups, strata, paired
        self._covariates, self._blocks = covariates, blocks
        self.membership = (groups[:, None] == np.unique(groups)).astype(float)
        _, self._starts, self._sizes = np.unique(blocks, return_index=True, return_counts=True)
        self.nuisance = _basis(self._centred(_standardised(covariates)))
        self.effect = _basis(self.residuals(_standardised(self.membership)))
        self.df = self.effect.shape[1]
        self.residual_df = len(groups) - len(self._sizes) - self.nuisance.shape[1] - self.df
        # The weight of each member in its own value, as the blocks and covariates fit it.
        self.leverages = (1 / self._sizes).repeat(self._sizes) + (self.nuisance**2).sum(axis=1)
        self.adjusted = bool(self.nuisance.size) or len(self._sizes) > 1
        if self.residual_df < 1:
            raise WESDError("There are too few subjects for these covariates or blocks. Use fewer.")
        mixed = len(set(zip(strata.tolist(), groups.tolist(), strict=True))) > len(set(strata))
        if not self.df or not mixed:
            raise WESDError(
                "The covariates or blocks alone tell every subject's group, as when each site has "
                "only one group, so their effect and the groups' cannot be told apart. You can "
                "leave them out, but any difference may then be theirs."
            )

    def among(self, members: Integers) -> Design:
        """The same design for some of the members."""
        blocks, strata = self._blocks[members], self.strata[members]
        return Design(self.groups[members], self._covariates[members], blocks, strata, self._paired)

    def residuals(self, values: Floats) -> Floats:
        """What the blocks and covariates leave unexplained of each column."""
        centred = self._centred(values)
        return centred - self.nuisance @ (self.nuisance.T @ centred)

    def group_means(self, values: Floats) -> Floats:
        """Each group's mean of each column, adjusted for the covariates, up to a constant."""
        terms = self.residuals(self.membership)
        return np.linalg.pinv(terms, _ROUNDING) @ self.residuals(values)

    def shuffled(self, rows: Floats, count: int, seed: int) -> Iterator[Floats]:
        """Copies of the rows, in batches whose axes are the row, the shuffle and the member."""
        random = np.random.default_rng(seed)
        batch = max(1, _BATCH_VALUES // rows.size)
        by_stratum = np.argsort(self.strata, kind="stable")
        edges = np.flatnonzero(np.diff(self.strata[by_stratum])) + 1
        for start in range(0, count, batch):
            copies = min(batch, count - start)
            if self._paired:
                signs = random.choice([-1.0, 1.0], (copies, len(self._sizes)))
                yield rows[:, None] * signs.repeat(self._sizes, axis=1)
            else:
                orders = np.tile(by_stratum, (copies, 1))
                for stratum in np.split(orders, edges, axis=1):
                    random.permuted(stratum, axis=1, out=stratum)
                yield rows.take(orders[:, np.argsort(by_stratum)], axis=1)

    def least_p_value(self) -> float:
        """The chance that a shuffle gives the very same split. No p-value is lower."""
        if self._paired:
            return 0.5 ** (len(self._sizes) - 1)
        _, first, strata = np.unique(self.strata, return_index=True, return_inverse=True)
        counts = np.zeros((self.groups.max() + 1, len(first)), int)
        np.add.at(counts, (self.groups, strata), 1)
        splits = _log_factorials(counts.sum(axis=0).tolist())
        # A covariate that varies within a stratum makes every order of its members a new one.
        if np.allclose(self.nuisance, self.nuisance[first[strata]], 0, _ROUNDING):
            equal_groups = Counter(map(tuple, counts.tolist())).values()
            splits -= _log_factorials([*counts.ravel().tolist(), *equal_groups])
        return math.exp(min(0, -splits))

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
class FTest:
    """``share`` is the partial R²; ``statistic`` is infinite when the groups explain everything."""

    statistic: float
    share: float
    p_value: float


def permutation_tests(
    design: Design, responses: Sequence[Response], permutations: int, seed: int, progress: Progress
) -> list[FTest]:
    """Test each response, all on the same permutations."""
    basis = np.hstack([design.effect, design.nuisance]).T

    def scores(shuffled: Floats) -> Floats:
        """For each response and shuffle, the share and what is compared between shuffles."""
        # Permuting the design is permuting the residuals the other way, and far cheaper.
        directions = shuffled.reshape(-1, basis.shape[1])
        found = np.zeros((2, len(responses), shuffled.shape[1]))
        if design.adjusted:
            weights = (shuffled[: design.df] ** 2).mean(axis=0) * basis.shape[1]
        for k, response in enumerate(responses):
            if (total := response.squares.sum()) > 0:
                parts = response.explained(directions).reshape(len(basis), -1)
                left = (total - parts[design.df :].sum(axis=0)).clip(_ROUNDING * total)
                found[:, k] = parts[: design.df].sum(axis=0) / left
                if design.adjusted:
                    # The variance of those who weigh most in the contrast, over that of all.
                    variances = response.squares / (1 - design.leverages).clip(_ROUNDING)
                    found[1, k] /= (weights @ variances / variances.sum()).clip(_ROUNDING)
        return found

    # The share rises with the pseudo-F, so either gives the same p-value.
    shares, observed = scores(basis[:, None])
    reached, done = np.ones(len(responses)), 0
    for shuffled in design.shuffled(basis, permutations, seed):
        reached += (scores(shuffled)[1] >= observed - _ROUNDING).sum(axis=1)
        done += shuffled.shape[1]
        progress.report(done / permutations)
    return [
        FTest(
            share / (1 - share) * design.residual_df / design.df if share < 1 else math.inf,
            share,
            count / (permutations + 1),
        )
        for share, count in zip(shares[:, 0].clip(0, 1).tolist(), reached.tolist(), strict=True)
    ]


def distances_to_medians(design: Design, response: Response) -> Floats:
    """Each member's distance from its group's spatial median, whose test is PERMDISP.

    Anderson 2006, Biometrics 62:245. One outlier would move a mean away from all the rest, and so
    make a whole group look varied. A centre lies nearer to the members of a small group, which the
    leverage corrects: without covariates, by sqrt(n / (n - 1)).
    """
    effect = design.effect
    scale = 1 / np.sqrt((1 - design.leverages - (effect**2).sum(axis=1)).clip(_ROUNDING))[:, None]

    def beyond_groups(columns: Floats) -> Floats:
        return columns - effect @ (effect.T @ columns)

    products = response.products(effect)
    fitted = ((effect @ (effect.T @ products) - 2 * products) * effect).sum(axis=1)
    squares = (response.squares + fitted) * scale[:, 0] ** 2
    if squares.sum() <= _ROUNDING * response.squares.sum() or not response.squares.any():
        return np.zeros(len(squares))
    distances = np.ones(len(squares))
    for _ in range(_MEDIAN_STEPS):
        # A median is the mean of its members, each weighted by the inverse of its distance.
        weights = design.membership / distances.clip(1e-3 * distances.mean())[:, None]
        weights /= weights.sum(axis=0)
        products = scale * beyond_groups(response.products(beyond_groups(scale * weights)))
        centres = (weights * products).sum(axis=0)
        distances = np.sqrt((squares + (centres - 2 * products)[design.membership > 0]).clip(0))
    return distances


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
