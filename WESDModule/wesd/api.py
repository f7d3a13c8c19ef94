"""The public interface, which ``wesd`` hands out. Whatever is released here keeps working."""

from .analysis.contributions import mode_contributions
from .analysis.eigenmodes import Eigenfunction, eigenfunctions
from .analysis.embedding import Embedding, embed
from .analysis.retrieval import RetrievalScores, retrieval_scores
from .bounds import residual_ratio, suggest_modes
from .cohort.population import Cohort
from .cohort.runner import BatchSummary, batch
from .comparisons import compare_all, compare_frames, compare_pair, compare_to_reference
from .distances import Comparison, compare, distance_matrix
from .errors import Cancelled, WESDError
from .pictures.report import write_report
from .reading import read
from .shape import Shape, select
from .solver.native import backend
from .spectra import Spectrum, spectrum
from .table import Table

__all__ = [
    "BatchSummary",
    "Cancelled",
    "Cohort",
    "Comparison",
    "Eigenfunction",
    "Embedding",
    "RetrievalScores",
    "Shape",
    "Spectrum",
    "Table",
    "WESDError",
    "backend",
    "batch",
    "compare",
    "compare_all",
    "compare_frames",
    "compare_pair",
    "compare_to_reference",
    "distance_matrix",
    "eigenfunctions",
    "embed",
    "mode_contributions",
    "read",
    "residual_ratio",
    "retrieval_scores",
    "select",
    "spectrum",
    "suggest_modes",
    "write_report",
]
