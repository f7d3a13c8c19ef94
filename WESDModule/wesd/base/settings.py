"""The choices that shape a result, checked once."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from .errors import WESDError
from .limits import MAX_MODES

METHODS = ("voxel", "subvoxel", "robust")
NORMALIZATIONS = ("volume", "first", "none")
SOLVERS = ("auto", "eigsh")
METRICS = ("wesd", "nwesd", "shape_dna")
EMBEDDINGS = ("isomap", "mds")


@dataclass(frozen=True)
class Settings:
    modes: int = 200
    method: str = "voxel"
    dim: int | None = None
    largest_island: bool = False
    solver: str = "auto"
    p: float | None = None
    normalize: str = "volume"

    def __post_init__(self) -> None:
        check_count("modes", self.modes, 1, MAX_MODES)
        check_choice("method", self.method, METHODS)
        check_choice("dim", self.dim, (2, 3, None))
        check_choice("largest_island", self.largest_island, (False, True))
        check_choice("solver", self.solver, SOLVERS)
        check_choice("normalize", self.normalize, NORMALIZATIONS)
        exponent(self.p, self.dim or 2)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Settings:
        known = [field.name for field in fields(cls)]
        if unknown := set(options) - set(known):
            raise WESDError(f"Unknown option {min(unknown)!r}. Use one of {', '.join(known)}.")
        return cls(**options)


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise WESDError(f"{name} cannot be {value!r}. Use one of {', '.join(map(repr, choices))}.")


def check_count(name: str, value: object, low: int, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of {low} or more" if high == math.inf else f"from {low} to {high:,}"
        raise WESDError(f"{name} cannot be {value!r}. Use a whole number {span}.")


def exponent(p: float | None, dim: int) -> float:
    """The given p, or the paper's default, once it is known to make the series converge."""
    default = 1.5 if dim == 2 else 2.0
    if p is None:
        return default
    if not isinstance(p, Real) or not dim / 2 < float(p) < math.inf:
        raise WESDError(
            f"p cannot be {p!r}: in {dim}D the distance exists only for a finite p above "
            f"{dim / 2:g}. Use a larger p; the default is {default:g}."
        )
    return float(p)
