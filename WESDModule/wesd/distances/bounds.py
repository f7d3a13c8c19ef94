"""The paper's upper bounds on WESD, and what follows from them about truncation."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import zeta

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.settings import check_choice, check_count, exponent

_UNIT_BALL = {2: math.pi, 3: 4 * math.pi / 3}


def p_norm(terms: Floats, p: float) -> Floats:
    """Along the last axis, of non-negative terms; scaled so that no p overflows."""
    largest = terms.max(axis=-1, keepdims=True)
    scaled = terms / np.where(largest > 0, largest, 1)
    powers = scaled * np.sqrt(scaled) if p == 1.5 else scaled**p
    return largest[..., 0] * powers.sum(axis=-1) ** (1 / p)


@dataclass(frozen=True)
class Envelope:
    """Bounds on a pair's terms: ``first``, ``second``, then ``rest * n^(-2/d)`` (Corollary 1).

    They hold for continuous shapes. They are NaN where a grid has made one of them negative.
    """

    first: Floats
    second: Floats
    rest: Floats
    p: float
    dim: int

    @classmethod
    def of(cls, volume: ArrayLike, mu: ArrayLike, p: float, dim: int) -> Envelope:
        """From the larger volume and the larger first eigenvalue of each pair."""
        d, lowest = dim, 1 / np.asarray(mu)
        li_yau = (d + 2) / (4 * d * math.pi**2) * (_UNIT_BALL[d] * np.asarray(volume)) ** (2 / d)
        first = li_yau - lowest
        second = li_yau / 2 ** (2 / d) - lowest * d / (d + 4)
        rest = li_yau - lowest * d / (d + 2.64)
        valid = np.where((first > 0) & (second > 0) & (rest > 0), 1, np.nan)
        return cls(first * valid, second * valid, rest * valid, p, dim)

    def beyond(self, modes: int) -> Floats:
        """The p-norm of the bounds of all later modes. Beyond 0 it is nWESD's divisor."""
        tail = self.rest * _tail(max(modes + 1, 3), self.p, self.dim)
        return p_norm(np.stack([*[self.first, self.second][modes:], tail], axis=-1), self.p)

    def truncation_bound(self, distance: float, modes: int) -> float:
        return float(p_norm(np.array([distance, self.beyond(modes)]), self.p)) - distance

    def paper_bound(self, modes: int) -> float:
        """Corollary 4, which true errors can exceed."""
        whole = float(self.beyond(0))
        return whole * _shortfall(float(self.beyond(modes)) / whole, self.p)


def residual_ratio(modes: int, p: float | None = None, dim: int = 3) -> float:
    """The paper's R(N, p): a guide, for any shapes, to the share of nWESD that N modes miss.

    Parameters
    ----------
    modes : N, at least 3
    p : as in ``compare``
    dim : 2 or 3

    Returns
    -------
    float : between 0 and 1

    Raises
    ------
    WESDError : for an argument outside its range

    Examples
    --------
    >>> round(residual_ratio(200), 3)
    0.124
    """
    check_count("modes", modes, 3)
    check_choice("dim", dim, (2, 3))
    p = exponent(p, dim)
    return _shortfall(_tail(modes + 1, p, dim) / _tail(3, p, dim), p)


def suggest_modes(ratio: float, p: float | None = None, dim: int = 3) -> int:
    """Find how many modes it takes to reach a ``residual_ratio``.

    Parameters
    ----------
    ratio : between 0 and 1
    p, dim : as in ``residual_ratio``

    Returns
    -------
    int : the fewest modes whose ratio is at most ``ratio``

    Raises
    ------
    WESDError : when no number of modes reaches it

    Examples
    --------
    >>> suggest_modes(0.01, p=2.5)
    646
    """
    low, high = 2, 10**12
    if not 0 < ratio < 1 or residual_ratio(high, p, dim) > ratio:
        raise WESDError(
            f"No number of modes has a residual ratio of {ratio!r}. "
            "Use a larger ratio, below 1, or a larger p."
        )
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if residual_ratio(middle, p, dim) <= ratio else (middle, high)
    return high


def _tail(start: int, p: float, dim: int) -> float:
    """The p-norm of ``n^(-2/d)`` from ``start`` on."""
    power = 2 * p / dim
    total = float(zeta(power, start))
    if total > 1e-300:
        return total ** (1 / p)
    # The sum underflows; its first term plus the integral of the others is just above it.
    return start ** (-2 / dim) * (1 + start / (power - 1)) ** (1 / p)


def _shortfall(share: float, p: float) -> float:
    """``1 - (1 - share^p)^(1/p)``, without cancellation."""
    return 1.0 if share**p >= 1 else -math.expm1(math.log1p(-(share**p)) / p)
