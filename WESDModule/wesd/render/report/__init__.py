"""One self-contained HTML page about a study."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ... import __version__
from ...analyses.cohort import Cohort, Grouping
from ...base.atomic import PathLike
from ...base.errors import WESDError
from ...base.extras import require
from ...base.keywords import checks_keywords
from ...base.settings import exponent
from ...base.wording import counted, listed
from ...distances.distance import size_caveat
from ...shapes.shape import Shape
from ..page import Page
from . import outliers, pairs, similarity
from .study import Study

_SECTIONS = (
    outliers.failures,
    similarity.groups,
    outliers.outliers,
    outliers.whole_outliers,
    pairs.asymmetry,
    pairs.reference,
    pairs.change,
    pairs.curves,
    similarity.retrieval,
    similarity.maps,
    similarity.matrices,
    outliers.inventory,
)


@checks_keywords
def write_report(
    cohort: Cohort,
    path: PathLike,
    group: Grouping = "name",
    *,
    covariates: Sequence[str] = (),
    by: str | None = None,
    shapes: Iterable[Shape] = (),
) -> None:
    """Write what a study found as one HTML file, which has no scripts and loads nothing.

    It has the test of groups, outliers with their pictures, maps and matrices, and a batch's
    asymmetry, reference, change and curves. A section that cannot be made says why.

    Parameters
    ----------
    cohort : from ``Cohort.load`` or ``Cohort.from_shapes``
    path : of the page, which is written whole or not at all
    group : a column, or a value for each shape. One that divides the subjects is tested.
    covariates, by : as in ``Cohort.compare_groups``
    shapes : those to draw from, if they came from no file. Others are read from their source.

    Raises
    ------
    WESDError : for an unknown column, a path that cannot be written, or without Matplotlib

    Examples
    --------
    >>> write_report(Cohort.load("study"), "report.html", "diagnosis")  # doctest: +SKIP
    """
    require("matplotlib")
    covariates = [covariates] if isinstance(covariates, str) else covariates
    study, page = Study(cohort, group, covariates, by, list(shapes)), Page("WESD study report")
    if covariates and study.group is None:
        raise WESDError("Covariates adjust the test of groups. Name a column to group by.")
    cautions = page.cautions([*cohort.notes, *similarity.hint(study)])
    for section in _SECTIONS:
        try:
            section(page, study)
        except WESDError as error:
            page.failure(error)
    page.methods(cohort.settings)
    page.overview(_about(study), cautions, _guide(study))
    page.write(path)


def _about(study: Study) -> str:
    settings = study.cohort.settings
    subjects = counted(len(set(study.index.subjects)), "subject")
    return (
        f"{counted(len(study.cohort), 'shape')} of {subjects}. "
        f"Structures: {listed(study.structures, 12) or 'none'}. "
        f"Made by wesd {__version__} with the {settings.method} method, {settings.modes} modes, "
        f"p = {exponent(settings.p, settings.dim or 3):g} and normalisation {settings.normalize}."
    )


def _guide(study: Study) -> list[str]:
    cohort = study.cohort
    guide = [
        "WESD measures how different two shapes are, by the tones that they would have as drums. "
        "Position, rotation and mirroring play no part. "
        + size_caveat([s for s in cohort.spectra if s], cohort.settings.normalize),
        "nWESD is WESD on a scale from 0, for alike, to under 1. It says how much two shapes "
        "differ, not where or why, and a fault in a segmentation counts like anatomy.",
    ]
    if scale := pairs.yardstick(study):
        guide.append(scale)
    if study.subjects:
        guide.append(
            "A whole subject combines all of its structures with equal weight, on a scale where a "
            "typical pair is 1 apart. Volumes alone stand beside it, to show what shape adds."
        )
    return guide
