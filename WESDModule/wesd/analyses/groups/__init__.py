"""Do the groups differ? docs/evidence/statistics.md describes the test."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.errors import Cancelled, WESDError
from ...base.progress import Progress
from ...base.settings import Settings, check_count
from ...base.table import Row, Table, finite, readable
from ...base.wording import LEVEL, counted, listed
from ...cohorts.index import CohortIndex, Grouping
from ..spaces import Space
from . import findings
from .design import LEAST_SUBJECTS, StudyDesign, Unit, study_design
from .endpoints import ASYMMETRY, Endpoint, Members, endpoints
from .permutation import (
    Coordinates,
    Design,
    Distances,
    Response,
    distances_to_centres,
    holm,
    permutation_tests,
)

# Voxels whose sides agree this well are the same grid.
_SAME_GRID = 0.01
# Groups that account for this much of the grid differ in it, however few they are.
_OWN_GRIDS = 0.99


def group_table(
    index: CohortIndex,
    settings: Settings,
    group: Grouping,
    covariates: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    by: str | None,
    permutations: int,
    seed: int,
    progress: Progress,
) -> Table:
    check_count("permutations", permutations, 19)
    check_count("seed", seed, 0)
    study = study_design(index, group, covariates)
    test = _Test(index, settings, study, permutations, seed)
    asked = list(endpoints(index, settings, study, pairs, by))
    rows = [
        test.row(endpoint, progress.part(number / len(asked), (number + 1) / len(asked)))
        for number, endpoint in enumerate(asked)
    ]
    done = [row for row in rows if row["status"] == "ok"]
    for row, adjusted in zip(done, holm([row["p_value"] for row in done]), strict=True):
        row["p_adjusted"] = adjusted
    return findings.table(rows, study.notes, permutations)


class _Test:
    def __init__(
        self,
        index: CohortIndex,
        settings: Settings,
        study: StudyDesign,
        permutations: int,
        seed: int,
    ) -> None:
        self._index, self._settings, self._study = index, settings, study
        self._permutations, self._seed = permutations, seed

    def row(self, endpoint: Endpoint, progress: Progress) -> Row:
        notes = list(endpoint.notes)
        units = self._units(endpoint, notes)
        row: Row = {
            "name": endpoint.name,
            "kind": endpoint.kind,
            "subjects": len({subject for subject, _ in units}),
            "groups": ", ".join(
                f"{label} ({size})" for label, size in sorted(Counter(g for _, g in units).items())
            ),
            "design": "within subjects" if self._study.paired else "between subjects",
            "permutations": self._permutations,
            "seed": self._seed,
        }
        try:
            row |= self._results(endpoint, units, notes, progress) | {"status": "ok"}
        except Cancelled:
            raise
        except WESDError as error:
            row["status"], notes = "error", [str(error), *notes]
        return row | {"notes": "\n".join(notes)}

    def _units(self, endpoint: Endpoint, notes: list[str]) -> list[Unit]:
        """In order of name, so that the order of the input does not change a p-value."""
        units = sorted(endpoint.members)
        if endpoint.lacking:
            lacking = dict.fromkeys(endpoint.lacking)
            notes.append(
                f"Left out for a missing or failed shape: {counted(len(lacking), 'subject')} "
                f"({listed(lacking)})."
            )
        sizes = Counter(label for _, label in units)
        if small := [label for label, size in sizes.items() if size < LEAST_SUBJECTS]:
            notes.append(f"Left out for having one subject: the group {listed(small)}.")
            units = [unit for unit in units if sizes[unit[1]] >= LEAST_SUBJECTS]
        if self._study.paired:
            visits = Counter(subject for subject, _ in units)
            units = [unit for unit in units if visits[unit[0]] > 1]
        return units

    def _results(
        self, endpoint: Endpoint, units: Sequence[Unit], notes: list[str], progress: Progress
    ) -> Row:
        study = self._study
        labels, groups = np.unique([label for _, label in units], return_inverse=True)
        if len(labels) < 2:
            raise WESDError(f"Under two groups have {LEAST_SUBJECTS} subjects with this. Add some.")
        members = [endpoint.members[unit] for unit in units]
        measures = endpoint.measure(members)
        terms = [_means(column.values, members) for column in study.covariates]
        terms.append(measures.sizes if study.by_volume else np.empty((len(units), 0)))
        blocks = np.unique([s * study.paired for s, _ in units], return_inverse=True)[1]
        design = Design(groups, np.hstack(terms), blocks)

        response, spacings = _response(design, measures.tested), self._spacings(members)
        grids = np.log(spacings)[:, np.ptp(np.log(spacings), axis=0) > _SAME_GRID]
        radii = distances_to_centres(design, response)
        others = [Coordinates(design, x) for x in (measures.baseline, grids, radii[:, None])]
        main, volume, grid, spread = permutation_tests(
            design, [response, *others], self._permutations, self._seed, progress
        )

        def by_group(values: Floats) -> dict[str, Floats]:
            return {
                str(label): np.median(values[groups == k], axis=0) for k, label in enumerate(labels)
            }

        row: Row = {
            "p_value": main.p_value,
            "effect_size": main.share,
            "chance_effect_size": design.df / (design.df + design.residual_df),
            "statistic": finite(main.statistic),
            "df": design.df,
            "residual_df": design.residual_df,
            "grid_p_value": grid.p_value,
            "grids_differ": grid.p_value < LEVEL or grid.share > _OWN_GRIDS,
            "least_p_value": 0 if design.nuisance.size else design.least_p_value(),
        }
        if row["grids_differ"]:
            notes.append(findings.grid_note(by_group(spacings), self._settings.method))
        # Within subjects, each of two groups is as far from their centre as the other.
        if not study.paired:
            row |= {"spread_p_value": spread.p_value, "spreads_differ": spread.p_value < LEVEL}
        if row.get("spreads_differ"):
            notes.append(findings.spread_note(by_group(radii)))
        if not study.by_volume:
            row |= {"volume_p_value": volume.p_value, "volume_effect_size": volume.share}
            if max(volume.p_value, main.p_value) < LEVEL:
                notes.append(findings.volume_note(self._settings))
        if endpoint.kind == ASYMMETRY:
            medians = by_group(np.ravel(measures.tested)).items()  # type: ignore[arg-type]
            row["medians"] = ", ".join(f"{name} {readable(float(wesd))}" for name, wesd in medians)
        if design.df < len(labels) - 1:
            notes.append(
                "A covariate alone tells some groups apart; that difference is not tested."
            )
        return row

    def _spacings(self, members: Members) -> Floats:
        """Each subject's voxel size; no columns if some spectra do not record theirs."""
        spectra = (self._index.entries[parts[0][0]].spectrum for parts in members)
        spacings = [sorted(s.spacing) for s in spectra if s]
        known = len({len(spacing) for spacing in spacings}) == 1
        return np.array(spacings) if known else np.empty((len(members), 0))


def _means(values: Floats, members: Members) -> Floats:
    return np.array([values[[k for own in parts for k in own]].mean(axis=0) for parts in members])


def _response(design: Design, tested: Space | Floats) -> Response:
    if not isinstance(tested, Space):
        return Coordinates(design, tested)
    points = tested.coordinates()
    if points is None or points.shape[1] > len(points):
        return Distances(design, tested.matrix())
    return Coordinates(design, points)
