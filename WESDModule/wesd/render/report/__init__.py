"""One self-contained HTML page about a study."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...analyses.cohort import Cohort, Grouping
from ...base.atomic import PathLike
from ...base.errors import WESDError
from ...base.extras import require
from ...base.keywords import checks_keywords
from ...base.result import Result
from ...base.wording import counted, listed, spoken
from ...distances.distance import size_caveat
from ...shapes.shape import Shape
from ..page import Page
from . import outliers, pairs, similarity
from .study import Study

_SECTIONS = (
    outliers.failures,
    similarity.groups,
    outliers.check,
    outliers.outliers,
    outliers.whole_outliers,
    pairs.asymmetry,
    pairs.reference,
    pairs.change,
    pairs.curves,
    outliers.features,
    similarity.retrieval,
    similarity.maps,
    similarity.matrices,
    outliers.inventory,
)
_SCALE_STRUCTURES, _SCALE_SHAPES = 20, 200


@checks_keywords
def write_report(
    cohort: Cohort,
    path: PathLike,
    group: Grouping = "name",
    *,
    covariates: Sequence[str] = (),
    by: str | None = None,
    paired: bool | None = None,
    blocks: Sequence[str] = (),
    shapes: Iterable[Shape] = (),
    results: Iterable[Result] = (),
) -> None:
    """Write what a study found as one HTML file, which has no scripts and loads nothing.

    It has the test of groups, the shapes that need a look, the classic measures, maps and matrices,
    and a batch's asymmetry, reference, change and curves. A section that cannot be made says why.

    Parameters
    ----------
    cohort : from ``Cohort.load`` or ``Cohort.from_shapes``
    path : of the page, which is written whole or not at all
    group : a column, or a value for each shape. One that divides the subjects is tested.
    covariates, by, paired, blocks : as in ``Cohort.compare_groups``
    shapes : those to draw from, if they came from no file. Others are read from their source.
    results : further results, such as those of ``lesions`` and ``evaluate``, to give a section each

    Raises
    ------
    WESDError : for an unknown column, a path that cannot be written, or without Matplotlib

    Examples
    --------
    >>> write_report(Cohort.load("study"), "report.html", "diagnosis")  # doctest: +SKIP
    """
    require("matplotlib")
    covariates, blocks = ([own] if isinstance(own, str) else own for own in (covariates, blocks))
    options = {"covariates": covariates, "paired": paired, "blocks": blocks}
    study, page = Study(cohort, group, by, list(shapes), **options), Page("WESD study report")
    if (covariates or blocks or paired is not None) and study.group is None:
        raise WESDError(
            "Covariates, blocks and pairing are for the test of groups. Name a column to group by."
        )
    page.overview(_about(study), study.index.design(), [*cohort.notes, *similarity.hint(study)])
    page.guide(_guide(study))
    for result in results:
        page.result(result)
    for section in _SECTIONS:
        try:
            section(page, study)
        except WESDError as error:
            page.failure(error)
    page.methods(cohort.settings)
    page.write(path)


def _about(study: Study) -> str:
    structures = listed(map(spoken, study.structures), 12) or "none"
    return f"The study has {counted(len(study.cohort), 'shape')}. Structures: {structures}."


def _guide(study: Study) -> list[str]:
    cohort = study.cohort
    guide = [
        "WESD measures how different two shapes are, by the tones that they would have as drums. "
        "Position, rotation and mirroring play no part.",
        size_caveat([s for s in cohort.spectra if s], cohort.settings.normalize)
        + " That holds for the distances between subjects and between sides. Change over time "
        "gives size and form apart.",
        "nWESD is WESD on a scale from 0, for alike, to under 1. It says how much two shapes "
        "differ, not where or why, and a fault in a segmentation counts like anatomy.",
    ]
    if scale := _scale(study):
        guide.append(scale)
    if study.subjects:
        guide.append(
            "A whole subject combines all of its structures with equal weight, on a scale where a "
            "typical pair is 1 apart. Volumes alone stand beside it, to show what shape adds."
        )
    return guide


def _scale(study: Study) -> str:
    """How much different subjects differ in this very study."""
    medians = []
    for own in list(study.structures.values())[:_SCALE_STRUCTURES]:
        sample = np.random.default_rng(0).permutation(own)[:_SCALE_SHAPES]
        owners = np.array([study.index.subjects[k] for k in sorted(sample)])
        between = study.drawn(sample.tolist()).matrix("nwesd")[owners[:, None] != owners]
        if np.isfinite(between).any():
            medians.append(np.nanmedian(between))
    if not medians:
        return ""
    span = " to ".join(dict.fromkeys(f"{end(medians):.3f}" for end in (min, max)))
    what = "in size and form" if study.cohort.settings.normalize == "none" else "in form"
    return (
        f"For scale: in this study, one structure of two subjects differs {what} by about {span}."
    )
