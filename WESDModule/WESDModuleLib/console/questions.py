"""The calls that put a question to a population."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING

from wesd.base.settings import Settings

from ..type_aliases import SegmentChoices, ShapeNode
from .calling import console_call, start

if TYPE_CHECKING:
    from ..jobs.job import Job
    from ..results.nodes import TaskResult


class Questions:
    @console_call
    def compareGroups(
        self,
        groups: Mapping[str, SegmentChoices],
        *,
        covariates: Mapping[str, Mapping[ShapeNode, object]] | None = None,
        allowForVolume: bool = False,
        permutations: int = 9999,
        seed: int = 0,
        modes: int = 200,
        method: str = "voxel",
        dim: int | None = None,
        largestIsland: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "volume",
        name: str = "WESD",
        wait: bool = True,
    ) -> TaskResult | Job:
        """Test whether groups of subjects differ in shape. Each node is one subject.

        Parameters
        ----------
        groups : each group's nodes or segments, by its name
        covariates : for each covariate, such as "age", its value for each node
        allowForVolume : take each structure's volume as a covariate too
        permutations, seed : as in ``wesd.Cohort.compare_groups``
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each structure, with ``p_adjusted``; ``answer`` has the finding

        Raises
        ------
        WESDError : for a bad option, or without two groups of two subjects

        Examples
        --------
        >>> logic.compareGroups({"patients": patients, "controls": controls}).answer
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        arguments = groups, covariates or {}, allowForVolume, permutations, seed
        return start("studies.compare_groups", arguments, settings, name, wait)

    @console_call
    def placeInCohort(
        self,
        segments: SegmentChoices,
        cohort: str | PathLike[str] | SegmentChoices,
        structure: str | None = None,
        *,
        modes: int = 200,
        method: str = "voxel",
        dim: int | None = None,
        largestIsland: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "volume",
        name: str = "WESD",
        wait: bool = True,
    ) -> TaskResult | Job:
        """Say whether segments are unusual among those of a reference cohort.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes
        cohort : saved spectra or a batch's folder, whose settings then replace the options; or
            nodes of the scene, less those that ``segments`` are in
        structure : the cohort's structure to compare with; by default the one of the same name
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each segment, with its ``percentile``; ``answer`` has the finding

        Raises
        ------
        WESDError : for a bad option, a file that is no cohort, or when nothing can be placed

        Examples
        --------
        >>> logic.placeInCohort((patient, "left putamen"), "controls.jsonl").answer
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start("studies.place", (segments, cohort, structure), settings, name, wait)

    @console_call
    def saveCohort(
        self,
        segments: SegmentChoices,
        path: str | PathLike[str],
        *,
        modes: int = 200,
        method: str = "voxel",
        dim: int | None = None,
        largestIsland: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "volume",
        name: str = "WESD",
        wait: bool = True,
    ) -> TaskResult | Job:
        """Save segments' spectra as a reference cohort, for ``placeInCohort`` and the library.

        Parameters
        ----------
        segments : (node, name) pairs, or nodes. Each node is one subject.
        path : a .jsonl file, which is written whole or not at all. It holds the nodes' names.
        other options : see ``help(WESDModuleLogic)``

        Returns
        -------
        TaskResult : a row for each segment

        Raises
        ------
        WESDError : for a bad option, or when the file cannot be written

        Examples
        --------
        >>> logic.saveCohort(controls, "controls.jsonl", method="robust")
        """
        settings = Settings(modes, method, dim, largestIsland, solver, p, normalize)
        return start("studies.save_cohort", (segments, path), settings, name, wait)
