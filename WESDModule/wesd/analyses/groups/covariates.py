"""A manifest's text as the numbers that a test adjusts for."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...base.errors import WESDError
from ...base.names import is_missing, one_spelling
from ...base.note import Note
from ...base.wording import listed

VOLUME = "volume"
# More than any list of sites or scanners: a column of identifiers or dates, given by mistake.
_MOST_CATEGORIES = 200
# Many texts that begin with a digit are numbers with a unit, such as DICOM's 063Y, or dates.
_MOST_NUMBERED = 10
# A number that takes no more values than this may be a code, such as a site's.
_MOST_CODES = 10
# Each stratum beyond the covariates' own terms costs a subject's worth of power.
_STRATA_PER_SUBJECT = 0.2
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")


@dataclass(frozen=True, eq=False)
class Covariate:
    """``values`` has a row for each shape, NaN where there is none, and a column for each term."""

    name: str
    description: str
    values: Floats
    stratifies: bool = False


def covariate(name: str, cells: Sequence[str]) -> Covariate:
    """Numbers are taken as a straight line, and anything else as categories."""
    filled = {cell for cell in cells if not is_missing(cell)}
    commas = [cell for cell in sorted(filled) if "," in cell]
    thousands = bool(commas) and all(_THOUSANDS.fullmatch(cell.strip()) for cell in commas)
    # If every cell has a comma, the two readings differ by a factor, which changes no test.
    if thousands and len(commas) < len(filled):
        raise WESDError(
            f"In the column {name!r}, the comma of {commas[0]!r} may mark thousands or decimals. "
            "Write the numbers without commas."
        )
    given = {cell: _number(cell.replace(",", "" if thousands else ".")) for cell in sorted(filled)}
    if not given:
        raise WESDError(f"The column {name!r} is empty. Fill it in, or leave it out.")
    words = [cell for cell, number in given.items() if number is None]
    if not words:
        values = np.array([[given.get(cell, math.nan)] for cell in cells], float)
        return Covariate(name, f"{name} (as a number)", values)
    if len(words) <= len(given) / 2:
        raise WESDError(
            f"The column {name!r} holds numbers, but also {listed(map(repr, words))}. "
            "Correct those cells, or leave them empty."
        )
    spelt = one_spelling(cells)
    levels = sorted({cell for cell in spelt if not is_missing(cell)})
    if len(levels) > _MOST_CATEGORIES or sum(text[0].isdigit() for text in levels) > _MOST_NUMBERED:
        raise WESDError(
            f"The column {name!r} has {len(levels):,} different texts, such as {levels[0]!r}. "
            "Give plain numbers, or a few categories."
        )
    values = (np.array(spelt)[:, None] == np.array(levels)).astype(float)
    values[~values.any(axis=1)] = math.nan
    return Covariate(name, f"{name} (as the categories {listed(levels)})", values)


def stratified(
    covariates: Sequence[Covariate], positions: Sequence[int], subjects: int
) -> list[Covariate]:
    """The covariates, with those marked within whose values subjects are shuffled.

    That keeps the test exact even if the spread differs between those values. Categories come
    first, and one is passed over if it would leave too few subjects in each stratum. A number that
    is marked is fitted value by value, which is right for a quantity and for a code alike.
    """

    def combinations(columns: Sequence[Covariate]) -> int:
        return len(np.unique(np.hstack([own.values[positions] for own in columns]), axis=0))

    most = 1 + sum(own.values.shape[1] for own in covariates) + _STRATA_PER_SUBJECT * subjects
    chosen: dict[Covariate, Covariate] = {}
    for own in sorted(covariates, key=lambda own: (-own.values.shape[1], own.name.casefold())):
        few_values = 1 < combinations([own]) <= max(own.values.shape[1], _MOST_CODES)
        if few_values and combinations([*chosen, own]) <= most:
            chosen[own] = replace(own, stratifies=True)
            if own.values.shape[1] == 1:
                levels = np.unique(own.values[positions])
                words = f"{own.name} (as the categories {listed(f'{x:g}' for x in levels)})"
                chosen[own] = Covariate(own.name, words, 1.0 * (own.values == levels), True)
    return [chosen.get(own, own) for own in covariates]


def changing(
    covariates: Sequence[Covariate], own_shapes: Collection[list[int]]
) -> tuple[list[Covariate], list[Note]]:
    """The covariates that change within some subject, and a note on the others."""
    kept = [
        column
        for column in covariates
        if any(np.ptp(column.values[own], axis=0).any() for own in own_shapes)
    ]
    if not (fixed := listed(column.name for column in covariates if column not in kept)):
        return kept, []
    text = (
        f"Within a subject there is no change in {fixed}, so the pairing allows for it. "
        "Whether the change of shape depends on it is not tested."
    )
    return kept, [Note(text, "covariate_fixed", "info")]


def _number(cell: str) -> float | None:
    try:
        number = float(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
