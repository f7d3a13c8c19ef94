"""The spectra of many shapes, and the questions that can be put to them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.keywords import checks_keywords
from ..base.names import name_key, one_spelling
from ..base.progress import CancelCallback, Progress, ProgressCallback
from ..base.result import answered
from ..base.settings import Settings
from ..base.table import Column, Table
from ..base.wording import listed
from ..cohorts.index import CohortIndex, Grouping
from ..cohorts.observation import positions_by
from ..cohorts.saved_spectra import Run, spectra_writer
from ..cohorts.study_files import load_study
from ..comparisons.plan import Plan
from ..comparisons.rows import Entry, entry_table
from ..shapes.shape import Shape
from ..spectra.spectrum import Spectrum
from .caveats import cohort_notes
from .groups import compare_groups
from .placement import place_in_cohort
from .population import Population
from .similar import most_similar
from .spaces import Space
from .subjects import Subjects

__all__ = ["Cohort", "Grouping"]


class Cohort(Population):
    """The spectra of many shapes. Get one from ``Cohort.from_shapes`` or ``Cohort.load``.

    Shapes that failed stay in it, as rows with their reason, and take no part in distances.
    A shape's structure is its name. Its subject is the study's column "subject", or else its
    source. Wherever a column is asked for, any of ``columns`` will do.

    Examples
    --------
    >>> boxes = [Shape([[1] * length] * 4, (1, 1), f"4 x {length}") for length in (4, 5, 12)]
    >>> Cohort.from_shapes(boxes, modes=5).most_similar("4 x 4").column("item")
    ['4 x 5', '4 x 12']
    """

    _noun = "shape"

    def __init__(
        self, entries: Sequence[Entry], settings: Settings, run: Run | None = None
    ) -> None:
        self._entries, self._run = list(entries), run or Run()
        self._settings = settings
        self._index = CohortIndex(self._entries)
        self._usable = self._index.usable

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
        """Solve shapes, in this process.

        Parameters
        ----------
        shapes : as ``read`` gives them
        modes, method, dim, largest_island, solver, threads, progress, cancel : as in ``spectrum``
        p, normalize : as in ``compare``

        Returns
        -------
        Cohort : in the order given

        Raises
        ------
        WESDError : for a bad option. A bad shape only fails itself.
        Cancelled : when ``cancel`` says so
        """
        settings = Settings(modes, method, dim, largest_island, solver, p, normalize)
        plan = Plan(list(shapes), (), settings)
        return cls(plan.solved(threads, Progress(progress, cancel)), plan.settings)

    @classmethod
    def load(
        cls, path: PathLike, *, p: float | None = None, normalize: str | None = None
    ) -> Cohort:
        """Open saved spectra.

        Parameters
        ----------
        path : a .jsonl file, or a batch's folder, which also tells its pairs and reference
        p, normalize : as in ``compare``; by default those that were saved

        Returns
        -------
        Cohort : with the study's subjects and columns

        Raises
        ------
        WESDError : if the file is missing, damaged or from a newer release
        """
        entries, saved, run = load_study(path)
        chosen = {"p": saved.p if p is None else p, "normalize": normalize or saved.normalize}
        return cls(entries, replace(saved, **chosen), run)  # type: ignore[arg-type]

    def save(self, path: PathLike) -> None:
        """Write the spectra, whole or not at all, for ``load`` to open without the images.

        Parameters
        ----------
        path : of a .jsonl file

        Raises
        ------
        WESDError : if it cannot be written
        """
        with spectra_writer(path, self._settings) as write:
            for entry in self._entries:
                write(entry)

    @property
    def names(self) -> list[str]:
        """Each shape's name, with as much of its subject or source as tells it apart."""
        return list(self._index.names)

    @property
    def structures(self) -> list[str]:
        """The names of the shapes that have a spectrum, each once."""
        return list(positions_by(self._index.structures, self._usable))

    @property
    def columns(self) -> list[str]:
        """What shapes can be grouped by: name, subject, source, frame and a manifest's columns."""
        return self._index.columns

    @property
    def settings(self) -> Settings:
        """Its modes, method, dim, largest_island, solver, p and normalize."""
        dims = (s.dim for s in self.spectra if s)
        return replace(self._settings, dim=self._settings.dim or next(dims, None))

    @property
    def spectra(self) -> list[Spectrum | None]:
        """Each shape's spectrum, or None if it failed."""
        return [entry.spectrum for entry in self._entries]

    def every_spectrum(self) -> list[Spectrum]:
        """Like ``spectra``, for when no shape may be missing.

        Returns
        -------
        list of Spectrum : in the order of ``names``

        Raises
        ------
        WESDError : with the reason of the first shape that failed
        """
        for name, entry in zip(self.names, self._entries, strict=True):
            if entry.spectrum is None:
                raise WESDError(f"{name}: {entry.error}")
        return [spectrum for spectrum in self.spectra if spectrum is not None]

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings about the cohort as a whole: who is who, changed files, and the distances."""
        return self._notes

    def where(self, column: str, *values: object) -> Cohort:
        """Keep part of the cohort, such as the controls.

        Parameters
        ----------
        column : one of ``columns``
        *values : those to keep, in any letter case

        Returns
        -------
        Cohort : of the shapes that have one of these values

        Raises
        ------
        WESDError : for an unknown column, or a value that no shape has
        """
        cells, wanted = self._index.column(column), {name_key(str(v)): str(v) for v in values}
        known = set(map(name_key, cells))
        if (
            unknown := [text for key, text in wanted.items() if key not in known]
            if values
            else [""]
        ):
            choices = listed(one_spelling(cells), 20)
            raise WESDError(f"No shape has {column} {unknown[0]!r}. Use {choices}.")
        pairs = zip(self._entries, cells, strict=True)
        kept = [entry for entry, cell in pairs if name_key(cell) in wanted]
        return Cohort(kept, self._settings, self._run)

    def subjects(self, by: str | None = None) -> Subjects:
        """Combine each subject's structures, to map, screen and score subjects as wholes.

        Parameters
        ----------
        by : a column, such as the visit, whose values each count as a subject of their own

        Returns
        -------
        Subjects : with ``embed``, ``outliers``, ``retrieval`` and ``matrix`` as here

        Raises
        ------
        WESDError : for an unknown column, or if no two subjects share a structure
        """
        return Subjects(self._index, self._settings, by, self.notes)

    def most_similar(self, query: int | str, count: int | None = None) -> Table:
        """Order the other shapes by nWESD from one of them.

        Parameters
        ----------
        query : a position, or one of ``names``, or a part that only one of them has
        count : how many to keep; by default all

        Returns
        -------
        Table : nearest first, then those without a distance

        Raises
        ------
        WESDError : unless the query fits exactly one shape
        """
        return most_similar(self, query, count).table

    @checks_keywords
    def compare_groups(
        self,
        group: Grouping,
        *,
        covariates: Sequence[str] = (),
        pairs: Sequence[tuple[str | int, str | int]] | None = None,
        by: str | None = None,
        paired: bool | None = None,
        blocks: Sequence[str] = (),
        permutations: int = 9999,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        cancel: CancelCallback | None = None,
    ) -> Table:
        """Test whether groups differ in shape, by permuting subjects (PERMANOVA on WESD).

        Parameters
        ----------
        group : a column, or a value for each shape
        covariates : columns to adjust for, and "volume" for the structure's own volume. Subjects
            are shuffled only among those of the same category, such as the same site.
        pairs : (left, right) structures whose asymmetry is tested; by default the batch's
        by : a column whose values are tested apart. Otherwise a subject's repeats are averaged.
        paired : True compares each subject with itself, as before and after a treatment, and
            False compares different subjects. By default the test is paired if subjects are in
            several groups, and a note says when that is in doubt.
        blocks : columns, such as the site or a matched pair, within whose values subjects are
            compared and shuffled
        permutations : no p-value is under 1 / (permutations + 1)
        seed : of the permutations
        progress, cancel : as in ``spectrum``

        Returns
        -------
        Table : a row for each structure, each pair and the whole subject, with ``p_value``,
            ``p_adjusted``, ``effect_size`` and a ``finding``. Its first note is the answer, and
            its second is the design.

        Raises
        ------
        WESDError : for an unknown column or side, a covariate that mixes numbers and words, a
            design that the subjects do not fit, or fewer than two groups of two subjects. A test
            that cannot be made only fails its row.
        Cancelled : when ``cancel`` says so
        """
        result = compare_groups(
            self,
            group,
            covariates=covariates,
            pairs=pairs,
            by=by,
            paired=paired,
            blocks=blocks,
            permutations=permutations,
            seed=seed,
            progress=Progress(progress, cancel),
        )
        return replace(result.table, notes=(result.answer, result.design, *result.notes))

    @checks_keywords
    def place(
        self,
        new: Shape | Iterable[Shape] | Cohort,
        *,
        structure: str | None = None,
        count: int = 3,
        progress: ProgressCallback | None = None,
        cancel: CancelCallback | None = None,
    ) -> Table:
        """Say how unusual new shapes are, with this cohort as the reference.

        Parameters
        ----------
        new : shapes, which are solved with this cohort's ``settings``, or a cohort that was
        structure : the one of ``structures`` to compare with; by default that of the same name
        count : how many nearest cases to name
        progress, cancel : as in ``spectrum``

        Returns
        -------
        Table : a row for each new shape, with its ``percentile``, whether it is ``unusual``, its
            ``nearest`` cases and a ``finding``. Its first note is the answer in a sentence.

        Raises
        ------
        WESDError : for an unknown ``structure``. A shape without a match only fails its row.
        Cancelled : when ``cancel`` says so
        """
        if not isinstance(new, Cohort):
            plan = Plan([new] if isinstance(new, Shape) else list(new), (), self.settings)
            new = Cohort(plan.solved(None, Progress(progress, cancel)), plan.settings)
        return answered(place_in_cohort(self, new, structure, count))

    @cached_property
    def _notes(self) -> tuple[str, ...]:
        index = self._index
        return (*self._run.notes, *index.doubts, *cohort_notes(index, self._settings))

    @cached_property
    def _space(self) -> Space:
        return Space([[s for s in self.spectra if s]], self._settings)

    def _sides(self) -> list[tuple[str, str]]:
        """The batch's pairs, but for those that a choice of segments has left out."""
        return [pair for pair in self._run.pairs if all(map(self._index.has_segment, pair))]

    def _rows(self, *added: Column) -> Table:
        return entry_table(self._entries, self._settings, *added)

    def _groups(self, group: Grouping) -> list[str]:
        return self._index.column(group)

    def _owners(self) -> list[str]:
        return self._index.subjects

    def _peers(self, group: Grouping, by: str | None) -> tuple[list[str], list[str]]:
        return self._index.peers(group, by)
