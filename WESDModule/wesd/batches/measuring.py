"""The public calls that measure and check a study, whether it is solved already or not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..analyses.check import check_cohort
from ..analyses.cohort import Cohort
from ..analyses.features import measure_cohort
from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.keywords import checks_keywords
from ..base.progress import CancelCallback, ProgressCallback
from ..base.result import Result
from .studies import open_study

# The spectral measures need two modes, and these settings are those of Segment Statistics.
FOR_FEATURES = {"method": "subvoxel", "modes": 2}
FOR_CHECK = {"method": "robust"}


@checks_keywords
def features(
    inputs: PathLike | Sequence[PathLike] | Cohort,
    *,
    segments: Sequence[str | int] = (),
    pattern: str | None = None,
    visit: str | None = None,
    each_file: str | None = None,
    encoding: str | None = None,
    spacing: Sequence[float] | None = None,
    threshold: float | None = None,
    names: PathLike | Mapping[int, str] | None = None,
    background: float | str | None = None,
    stack: str | None = None,
    method: str | None = None,
    dim: int | None = None,
    largest_island: bool | None = None,
    store: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> Result:
    """Measure the size and form of every shape: volume, surface, sphericity, diameters and more.

    Parameters
    ----------
    inputs : label maps, folders and manifests; or a batch's folder, saved spectra or a Cohort
    segments, pattern, visit, each_file, encoding : as in ``batch``
    spacing, threshold, names, background, stack : as in ``read``
    method : for the three spectral measures; by default "subvoxel". Saved spectra have their own.
    dim, largest_island : as in ``spectrum``
    store, workers, scheduler, progress, cancel : as in ``batch``. By default nothing is stored.

    Returns
    -------
    Result : a row for each shape, with ``subject``, ``name``, ``volume``, ``surface_area``,
        ``sphericity``, ``elongation``, ``flatness``, ``diameter``, ``axial_diameter``,
        ``solidity`` and the spectral measures. Its summary has the median of each structure.

    Raises
    ------
    WESDError : for a bad option, or if no shape could be measured. A bad shape only fails its row.
    Cancelled : when ``cancel`` says so
    """
    return measure_cohort(_cohort(inputs, locals(), FOR_FEATURES))


@checks_keywords
def check(
    inputs: PathLike | Sequence[PathLike] | Cohort,
    *,
    by: str | None = None,
    segments: Sequence[str | int] = (),
    pattern: str | None = None,
    visit: str | None = None,
    each_file: str | None = None,
    encoding: str | None = None,
    spacing: Sequence[float] | None = None,
    threshold: float | None = None,
    names: PathLike | Mapping[int, str] | None = None,
    background: float | str | None = None,
    stack: str | None = None,
    modes: int | None = None,
    method: str | None = None,
    dim: int | None = None,
    largest_island: bool | None = None,
    store: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> Result:
    """Find the segmentations that need a look, with no ground truth.

    Parameters
    ----------
    inputs : label maps, folders and manifests; or a batch's folder, saved spectra or a Cohort
    by : a column whose values are judged apart, as visits, phases and raters always are
    segments, pattern, visit, each_file, encoding : as in ``batch``
    spacing, threshold, names, background, stack : as in ``read``
    modes, method : by default 200 and "robust". Saved spectra have their own.
    dim, largest_island : as in ``spectrum``
    store, workers, scheduler, progress, cancel : as in ``batch``. By default nothing is stored.

    Returns
    -------
    Result : a row for each shape and each missing one, worst first, with ``subject``, ``name``,
        ``score``, ``flagged`` and a ``reason`` in words. A note says if the cohort is too small.

    Raises
    ------
    WESDError : for a bad option, or if no shape could be solved. A bad shape only fails its row.
    Cancelled : when ``cancel`` says so
    """
    return check_cohort(_cohort(inputs, locals(), FOR_CHECK), by)


def _cohort(
    inputs: PathLike | Sequence[PathLike] | Cohort,
    options: Mapping[str, Any],
    defaults: Mapping[str, Any],
) -> Cohort:
    if not isinstance(inputs, Cohort):
        return open_study(inputs, options, defaults)
    free = ("inputs", "by", "store", "workers", "scheduler", "progress", "cancel")
    if fixed := [
        name for name, value in options.items() if name not in free and value not in (None, ())
    ]:
        raise WESDError(
            f"A Cohort is solved already, so {fixed[0]} cannot be given. Leave it out, and choose "
            "shapes with the cohort's where()."
        )
    return inputs
