"""Scores predicted segmentations against the truth, or one reader's against another's."""

from .cases import GUESSED, pair_cases
from .pairs import IGNORE, StructurePair, pair_structures, plan_of
from .result import evaluation_result
from .scores import TOLERANCE, check_tolerance, score_pair, with_distances

__all__ = [
    "GUESSED",
    "IGNORE",
    "TOLERANCE",
    "StructurePair",
    "check_tolerance",
    "evaluation_result",
    "pair_cases",
    "pair_structures",
    "plan_of",
    "score_pair",
    "with_distances",
]
