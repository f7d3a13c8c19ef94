"""The public interface, which ``wesd`` hands out. Whatever is released here keeps working."""

from .analyses.cohort import Cohort
from .analyses.embedding import Embedding, embed
from .analyses.retrieval import RetrievalScores, retrieval_scores
from .analyses.subjects import Subjects
from .base.errors import Cancelled, WESDError
from .base.result import Result
from .base.table import Table
from .batches.evaluate_files import evaluate
from .batches.lesion_files import lesions
from .batches.measuring import check, features
from .batches.record import BatchSummary
from .batches.runner import batch
from .comparisons.calls import compare_all, compare_frames, compare_pair, compare_to_reference
from .distances.bounds import residual_ratio, suggest_modes
from .distances.contributions import mode_contributions
from .distances.distance import Comparison, compare, distance_matrix
from .reading import read
from .render.report import write_report
from .shapes.shape import Shape, select
from .solver.native import backend
from .spectra.eigenmodes import Eigenfunction, eigenfunctions
from .spectra.spectrum import Spectrum, spectrum

__all__ = [
    "BatchSummary",
    "Cancelled",
    "Cohort",
    "Comparison",
    "Eigenfunction",
    "Embedding",
    "Result",
    "RetrievalScores",
    "Shape",
    "Spectrum",
    "Subjects",
    "Table",
    "WESDError",
    "backend",
    "batch",
    "check",
    "compare",
    "compare_all",
    "compare_frames",
    "compare_pair",
    "compare_to_reference",
    "distance_matrix",
    "eigenfunctions",
    "embed",
    "evaluate",
    "features",
    "lesions",
    "mode_contributions",
    "read",
    "residual_ratio",
    "retrieval_scores",
    "select",
    "spectrum",
    "suggest_modes",
    "write_report",
]
