"""The test of one endpoint, and of what else differs between its groups."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import Cancelled, WESDError
from ...base.note import Note, NoteCell
from ...base.progress import Progress
from ...base.settings import Settings
from ...base.table import Row, finite, readable
from ...base.wording import LEVEL, counted, listed
from ...cohorts.index import CohortIndex
from ..spaces import Space
from . import findings
from .design import LEAST_SUBJECTS, StudyDesign
from .endpoints import ASYMMETRY, STRUCTURE, Endpoint
from .explanation import GroupMeasures
from .permutation import (
    Coordinates,
    Design,
    Distances,
    FTest,
    Response,
    distances_to_medians,
    permutation_tests,
)

# Voxels whose sides agree this well are the same grid.
_SAME_GRID = 0.01
# Groups that account for this much of a confounder differ in it, however small they are.
_WHOLLY = 0.99
# In a group or a matched pair of two subjects, each is as far from their centre as the other.
_LEAST_FOR_SPREAD = 3


class EndpointTest:
    """Makes one row of the table. A member is one subject in one group."""

    def __init__(
        self,
        index: CohortIndex,
        settings: Settings,
        study: StudyDesign,
        endpoint: Endpoint,
        permutations: int,
        seed: int,
    ) -> None:
        self._index, self._settings, self._study, self._endpoint = index, settings, study, endpoint
        self._permutations, self._seed = permutations, seed
        self._notes = list(endpoint.notes)
        self._shapes = {
            unit: [k for part in parts for k in part] for unit, parts in endpoint.members.items()
        }
        blocks = {
            unit: [unit[0]] if study.paired else sorted({study.blocks[k] for k in own})
            for unit, own in self._shapes.items()
        }
        # In order of name within each block, so that the order of the input changes no p-value.
        self._units = sorted(self._taking_part(), key=lambda unit: (blocks[unit], unit))
        self._blocks = _codes([tuple(blocks[unit]) for unit in self._units])
        self._sizes = Counter(label for _, label in self._units)
        self._labels = [label for label in study.groups if label in self._sizes]
        number = {label: k for k, label in enumerate(self._labels)}
        self._groups = np.array([number[label] for _, label in self._units], int)

    def row(self, progress: Progress) -> Row:
        """With more keys than the table has columns, for the sentences about it."""
        paired = self._study.paired
        row: Row = {
            "name": self._endpoint.name,
            "kind": self._endpoint.kind,
            "subjects": len(set(self._blocks) if paired else self._units),
            "groups": ", ".join(f"{label} ({self._sizes[label]})" for label in self._labels),
            "design": "within subjects" if paired else "between subjects",
            "permutations": self._permutations,
            "seed": self._seed,
        }
        try:
            row |= self._results(progress) | {"status": "ok"}
        except Cancelled:
            raise
        except WESDError as error:
            row["status"] = "error"
            self._notes.insert(0, Note(str(error), "not_tested", "error"))
        return row | {"notes": NoteCell(*self._notes)}

    def _taking_part(self) -> list[tuple[str, str]]:
        units = list(self._endpoint.members)
        if lacking := sorted(set(self._endpoint.lacking)):
            whose = f"{counted(len(lacking), 'subject')} ({listed(lacking)})"
            text = f"Left out for a missing or failed shape: {whose}."
            self._notes.append(Note(text, "shape_lacking", subjects=lacking))
        sizes = Counter(label for _, label in units)
        if small := sorted(label for label, size in sizes.items() if size < LEAST_SUBJECTS):
            text = f"Left out for having one subject: the group {listed(small)}."
            self._notes.append(Note(text, "group_of_one", groups=small))
            units = [unit for unit in units if unit[1] not in small]
        if self._study.paired:
            visits = Counter(subject for subject, _ in units)
            units = [unit for unit in units if visits[unit[0]] > 1]
        return units

    def _results(self, progress: Progress) -> Row:
        if len(self._labels) < 2:
            raise WESDError(
                f"Fewer than two groups have {LEAST_SUBJECTS} subjects with this structure. "
                "Add subjects, or leave it out."
            )
        study, kind = self._study, self._endpoint.kind
        values = self._endpoint.values([self._endpoint.members[unit] for unit in self._units])
        design = self._design(values.sizes if study.by_volume else values.sizes[:, :0])
        response, off_centre = _response(design, values.tested)
        spacings, cut_off = self._spacings(), self._cut_off()
        grids = np.log(spacings)[:, np.ptp(np.log(spacings), axis=0) > _SAME_GRID]
        shapes = [self._shapes[unit] for unit in self._units]
        measures = GroupMeasures(self._index, shapes if kind == STRUCTURE else [], study.by_volume)
        beside = (values.volumes, grids, cut_off[:, None], *measures.responses)
        main, volume, grid, cut, *of_measures = permutation_tests(
            design,
            [response, *(Coordinates(design, columns) for columns in beside)],
            self._permutations,
            self._seed,
            progress.part(0, 0.7),
        )
        row: Row = {
            "p_value": main.p_value,
            "effect_size": main.share,
            "chance_effect_size": design.df / (design.df + design.residual_df),
            "statistic": finite(main.statistic),
            "df": design.df,
            "residual_df": design.residual_df,
            "grid_p_value": grid.p_value,
            "grids_differ": _confounds(grid),
            "cut_off_differs": _confounds(cut),
            "least_p_value": design.least_p_value(),
            "measures_unknown": measures.unknown,
        } | self._typical(off_centre)
        if row["cut_off_differs"]:
            self._notes.append(findings.cut_off_note(self._by_group(cut_off > 0)))
        if row["grids_differ"]:
            self._notes.append(findings.grid_note(self._by_group(spacings), self._settings.method))
        if not study.paired:
            row |= self._spread(design, response, progress.part(0.7, 1))
        if not study.by_volume:
            row |= {"volume_p_value": volume.p_value, "volume_effect_size": volume.share}
            if max(volume.p_value, main.p_value) < LEVEL:
                self._notes.append(findings.volume_note(self._settings))
        if kind == ASYMMETRY:
            row["medians"] = ", ".join(
                f"{label} {readable(float(np.median(own)))}"
                for label, own in self._by_group(np.asarray(values.tested)).items()
            )
        if design.df < len(self._labels) - 1:
            text = "The covariates or blocks alone tell some groups apart; those are not compared."
            self._notes.append(Note(text, "partly_confounded"))
        else:
            row["measures"] = measures.in_words(design, self._labels, of_measures)
        progress.report(1)
        return row

    def _design(self, sizes: Floats) -> Design:
        terms = {column: self._means(column.values) for column in self._study.covariates}
        cells = [own.round(9) for column, own in terms.items() if column.stratifies]
        strata = _codes(list(map(tuple, np.column_stack([self._blocks, *cells]).tolist())))
        covariates = np.hstack([*terms.values(), sizes])
        return Design(self._groups, covariates, self._blocks, strata, self._study.paired)

    def _spread(self, design: Design, response: Response, progress: Progress) -> Row:
        """Whether the members of some group lie further from its centre."""
        sizes = [np.bincount(codes)[codes] for codes in (design.groups, design.strata)]
        kept = np.flatnonzero(np.minimum(*sizes) >= _LEAST_FOR_SPREAD)
        if not kept.size:
            return {}
        distances = distances_to_medians(design, response)
        if self._endpoint.kind == ASYMMETRY:
            # Among single numbers the middle two are equally far from the median, so a small group
            # shows too little variation. It is given back one degree of freedom's worth.
            means = np.bincount(design.groups, distances)[design.groups] / sizes[0]
            distances = means + (distances - means) * np.sqrt(1 + 1 / (sizes[0] - 2).clip(1))
        distances = distances[kept, None]
        try:
            design = design.among(kept)
        except WESDError:  # The groups that are left cannot be compared.
            return {}
        (test,) = permutation_tests(
            design, [Coordinates(design, distances)], self._permutations, self._seed, progress
        )
        if test.p_value < LEVEL:
            widest = np.unique(design.groups)[design.group_means(distances).argmax()]
            self._notes.append(findings.spread_note(self._labels[widest]))
        return {"spread_p_value": test.p_value, "spreads_differ": test.p_value < LEVEL}

    def _typical(self, off_centre: Floats) -> Row:
        """The subject nearest to each group's mean. A paired test has one for all its groups."""
        if self._study.paired:
            visits = np.bincount(self._blocks)[self._blocks]
            order = np.lexsort((np.bincount(self._blocks, off_centre)[self._blocks], -visits))
        else:
            order = np.argsort(off_centre, kind="stable")
        first = {self._units[k][1]: self._units[k] for k in order[::-1].tolist()}
        return {
            "typical": "; ".join(f"{label}: {first[label][0]}" for label in self._labels),
            "typical_shapes": {label: self._shapes[first[label]][0] for label in self._labels},
        }

    def _means(self, values: Floats) -> Floats:
        """From a row for each shape to a row for each member."""
        return np.array([values[self._shapes[unit]].mean(axis=0) for unit in self._units])

    def _by_group(self, values: Any) -> dict[str, Any]:
        return {label: values[self._groups == k] for k, label in enumerate(self._labels)}

    def _spacings(self) -> Floats:
        """Each member's voxel size; no columns if some spectra do not record theirs."""
        spectra = (self._index.entries[self._shapes[unit][0]].spectrum for unit in self._units)
        spacings = [sorted(s.spacing) for s in spectra if s]
        known = len({len(spacing) for spacing in spacings}) == 1
        return np.array(spacings) if known else np.empty((len(self._units), 0))

    def _cut_off(self) -> Floats:
        """For each member, the share of its shapes that the image's edge cuts off."""
        spectra = ([self._index.entries[k].spectrum for k in self._shapes[u]] for u in self._units)
        return np.array([sum(bool(s and s.cut_off) for s in own) / len(own) for own in spectra])


def _codes(keys: Sequence[Any]) -> Integers:
    """A number for each key, from 0 in order of first appearance."""
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)


def _confounds(test: FTest) -> bool:
    return test.p_value < LEVEL or test.share > _WHOLLY


def _response(design: Design, tested: Space | Floats) -> tuple[Response, Floats]:
    """With each member's mean squared distance to its group, which is least near the mean."""
    points = tested.coordinates() if isinstance(tested, Space) else tested
    shares = design.membership / design.membership.sum(axis=0)
    if isinstance(tested, Space) and (points is None or points.shape[1] > len(points)):
        matrix = tested.matrix()
        squares = np.einsum("ij,ij,jk->ik", matrix, matrix, shares)[design.membership > 0]
        response: Response = Distances(design, matrix)
    else:
        assert points is not None
        squares = ((points - (shares.T @ points)[design.groups]) ** 2).sum(axis=1)
        response = Coordinates(design, points)
    # Rounded, so that a tie falls to the first by name.
    return response, (squares / (squares.max() or 1)).round(9)
