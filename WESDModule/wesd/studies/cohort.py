"""The spectra of many shapes, and the questions that can be put to them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.keywords import checks_keywords
from ..base.progress import CancelCallback, Progress, ProgressCallback
from ..base.settings import Settings, check_count
from ..base.table import Column, Row, Table
from ..comparisons.plan import Plan
from ..comparisons.rows import Entry, entry_table, pair_row, pair_table, titles
from ..distances.distance import grids_differ, pairwise
from ..shapes.shape import Shape
from ..spectra.spectrum import Spectrum
from .embedding import embed
from .outliers import LEAST_GROUP, LIMIT, outlier_scores
from .retrieval import RetrievalScores, retrieval_scores
from .saved import load_spectra, spectra_writer

# A column's name, a group for each shape, or nothing.
Grouping = str | Sequence[object] | None

_ITEM = Column("item", "Shape", str, "The shape's full name.")
_GROUP = Column("group", "Group", str, "The group that it belongs to.")


class Cohort:
    """Get one from ``Cohort.from_shapes`` or ``Cohort.load``.

    Shapes that failed stay in it, as rows with their reason, and take no part in distances.
    """

    def __init__(self, entries: Sequence[Entry], settings: Settings) -> None:
        self._entries, self._settings = list(entries), settings
        self._usable = [k for k, entry in enumerate(entries) if entry.spectrum is not None]

    @classmethod
    @checks_keywords
    def from_shapes(
        cls,
        shapes: Iterable[Shape],
        *,
        modes: int = 200,
        method: str = "voxel",
        dim: int | None = None,
        largest_island: bool = False,
        solver: str = "auto",
        p: float | None = None,
        normalize: str = "volume",
        threads: int | None = None,
        progress: ProgressCallback | None = None,
        cancel: CancelCallback | None = None,
    ) -> Cohort:
        """Solve the shapes. The options are those of ``spectrum`` and ``compare``."""
        settings = Settings(modes, method, dim, largest_island, solver, p, normalize)
        plan = Plan(list(shapes), (), settings)
        return cls(plan.solved(threads, Progress(progress, cancel)), plan.settings)

    @classmethod
    def load(
        cls, path: PathLike, *, p: float | None = None, normalize: str | None = None
    ) -> Cohort:
        """Open saved spectra or a batch's folder, optionally with another p or normalisation."""
        entries, saved = load_spectra(path)
        return cls(
            entries,
            replace(saved, p=saved.p if p is None else p, normalize=normalize or saved.normalize),
        )

    def save(self, path: PathLike) -> None:
        with spectra_writer(path, self._settings) as write:
            for entry in self._entries:
                write(entry)

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def names(self) -> list[str]:
        return titles(self._entries)

    @property
    def spectra(self) -> list[Spectrum | None]:
        return [entry.spectrum for entry in self._entries]

    def every_spectrum(self) -> list[Spectrum]:
        """Like ``spectra``, but raises the reason of the first shape that failed."""
        for name, entry in zip(self.names, self._entries, strict=True):
            if entry.spectrum is None:
                raise WESDError(f"{name}: {entry.error}")
        return [spectrum for spectrum in self.spectra if spectrum is not None]

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings about distances within the cohort as a whole."""
        spectra, notes = [s for s in self.spectra if s is not None], []
        if len(spectra) < len(self):
            notes.append(
                f"{len(self) - len(spectra)} of {len(self)} shapes failed and are left out."
            )
        if len({len(s.eigenvalues) for s in spectra}) > 1:
            notes.append("Some shapes have fewer modes; each pair uses those it has in common.")
        if any(s.method == "voxel" and grids_differ(s, spectra[0]) for s in spectra):
            notes.append(
                "The grids differ, which can outweigh the anatomy. "
                "The subvoxel method is made for this."
            )
        return tuple(notes)

    def table(self) -> Table:
        """A row for each shape: its size, settings, status and notes."""
        return self._table(None)

    def matrix(self, metric: str = "wesd") -> Floats:
        """The (n, n) distances. NaN marks a failed shape, or an nWESD that is not defined."""
        usable = self._distances(metric)
        if len(usable) == len(self):
            return usable
        matrix = np.full((len(self), len(self)), np.nan)
        matrix[np.ix_(self._usable, self._usable)] = usable
        return matrix

    def most_similar(self, query: int | str, count: int | None = None) -> Table:
        """The other shapes in order of nWESD from the query: a position, or one of ``names``."""
        position, names = self._position(query), self.names
        if count is not None:
            check_count("count", count, 1)
        others = [k for k in range(len(self)) if k != position]
        reference, settings = self._entries[position], self._settings
        table = pair_table(
            [pair_row(reference, self._entries[k], settings) for k in others], settings
        )
        rows: list[Row] = [
            {"item": names[k], "rank": None} | row for k, row in zip(others, table, strict=True)
        ]
        ranked = sorted(
            (row for row in rows if row["nwesd"] is not None), key=lambda row: row["nwesd"]
        )
        for rank, row in enumerate(ranked, 1):
            row["rank"] = rank
        columns = (_ITEM, Column("rank", "Rank", int, "1 is the most similar."), *table.columns)
        return Table(columns, ranked[:count] + [row for row in rows if row["rank"] is None])

    def embed(self, group: Grouping = "name", method: str = "isomap", neighbors: int = 10) -> Table:
        """A row for each shape, with its place ``x``, ``y`` on a map of the WESD between them."""
        axes = [Column(name, name, float, "Place on the map; near means alike.") for name in "xy"]
        table = self._table(group, _GROUP, *axes)
        embedding = embed(self._distances("wesd"), method, neighbors)
        for position, (x, y) in zip(self._usable, embedding.points.tolist(), strict=True):
            table.rows[position].update(x=x, y=y)
        return replace(table, notes=(*table.notes, *embedding.notes))

    def outliers(self, group: Grouping = "name") -> Table:
        """A row for each shape, saying whether it is unusually far from the rest of its group."""
        table = self._table(
            group,
            _GROUP,
            Column("outlier", "Outlier", bool, f"Whether the score is above {LIMIT}."),
            Column("score", "Score", float, "Robust z-score of the typical WESD's logarithm."),
            Column("typical_wesd", "Typical WESD", float, "Median WESD to the rest of its group."),
        )
        groups: dict[str, list[int]] = {}
        for position in self._usable:
            groups.setdefault(table.rows[position]["group"], []).append(position)
        large = [members for members in groups.values() if len(members) >= LEAST_GROUP]
        if not large:
            raise WESDError(
                f"Finding outliers needs a group of {LEAST_GROUP} shapes or more. "
                "Add shapes, or treat them as one group."
            )
        for members in large:
            typical, scores = outlier_scores(self._distances("wesd", members))
            for position, distance, score in zip(
                members, typical.tolist(), scores.tolist(), strict=True
            ):
                table.rows[position].update(
                    outlier=score > LIMIT, score=score, typical_wesd=distance
                )
        if len(large) == len(groups):
            return table
        note = f"{len(groups) - len(large)} groups of under {LEAST_GROUP} shapes are not judged."
        return replace(table, notes=(*table.notes, note))

    def retrieval(self, group: Grouping = "name", metric: str = "wesd") -> RetrievalScores:
        """How well the distances find shapes of the same group."""
        groups = self._groups(group)
        scores = retrieval_scores(self._distances(metric), [groups[k] for k in self._usable])
        return replace(scores, notes=(*self.notes, *scores.notes))

    def _distances(self, metric: str, members: Sequence[int] | None = None) -> Floats:
        spectra = (self._entries[k].spectrum for k in members or self._usable)
        return pairwise(
            [s for s in spectra if s], metric, self._settings.p, self._settings.normalize
        )

    def _table(self, group: Grouping, *added: Column) -> Table:
        table = entry_table(self._entries, self._settings, _ITEM, *added)
        for row, name, member_of in zip(table, self.names, self._groups(group), strict=True):
            row["item"] = name
            if _GROUP in added:
                row["group"] = member_of
        return replace(table, notes=self.notes)

    def _groups(self, group: Grouping) -> list[str]:
        if group is None:
            return ["all"] * len(self)
        if not isinstance(group, str):
            if len(group) != len(self):
                raise WESDError(
                    f"There are {len(group)} groups for {len(self)} shapes. Give one each."
                )
            return [str(name) for name in group]
        cells = [
            {"name": e.name, "source": e.source, "frame": str(e.frame)}
            | {key.casefold(): value for key, value in e.extra.items()}
            for e in self._entries
        ]
        known = dict.fromkeys(key for row in cells for key in row)
        if group.casefold() not in known:
            raise WESDError(f"There is no column {group!r} to group by. Use {', '.join(known)}.")
        return [row.get(group.casefold(), "") for row in cells]

    def _position(self, query: int | str) -> int:
        if not isinstance(query, str):
            check_count("The query's position", query, 0, len(self) - 1)
            return query
        names = self.names
        found = [k for k, name in enumerate(names) if name == query]
        found = found or [k for k, name in enumerate(names) if query.casefold() in name.casefold()]
        if len(found) != 1:
            choices = [names[k] for k in found] or names
            raise WESDError(
                f"{query!r} fits {len(found)} shapes, not one. Choose from: "
                f"{'; '.join(choices[:20])}{'; ...' if len(choices) > 20 else '.'}"
            )
        return found[0]
