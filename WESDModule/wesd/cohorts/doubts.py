"""What a statistician would question about who is who, before believing any answer."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from ..base.note import Note
from ..base.wording import counted, listed
from ..comparisons.rows import Entry
from .column_doubts import examples
from .columns import cell, visit_column
from .dates import date_layouts
from .observation import Observation, positions_by
from .paths import split
from .repeats import possible_repeats, possible_visits
from .visit_order import order_visits

# Smaller masks can be equal by chance.
LEAST_COPIED_VOXELS = 50
_EXAMPLES = 3
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")
_STATE_IT = (
    "Keep one of each, or state the subjects with --pattern or in a manifest, which wesd manifest "
    "writes."
)


class Sheet:
    """The entries of a study beside their observations."""

    def __init__(self, entries: Sequence[Entry], observations: Sequence[Observation]) -> None:
        self._entries, self._observations = entries, observations

    def doubts(self) -> tuple[Note, ...]:
        """Those of severity "doubt" could change any answer."""
        checks = (
            *(self._copies, self._subjects, self._shared_subjects, self._owners, self._repeats),
            *(self._white_masks, self._orders, self._unnamed_visits, self._baselines),
        )
        return tuple(note for check in checks for note in check())

    def where(self, positions: Iterable[int]) -> str:
        """The subjects of these entries, with their lines in the manifest."""
        places = ((self._observations[k].subject, self._entries[k].line) for k in positions)
        return listed((f"{s} (line {n})" if n else s for s, n in places), _EXAMPLES)

    def _sets(
        self, key: Callable[[int], Hashable], apart: Callable[[int], Hashable]
    ) -> list[list[int]]:
        """The sets of entries that share a key other than None, and differ in ``apart``."""
        found = positions_by([key(k) for k in range(len(self._entries))])
        found.pop(None, None)
        distinct = ({apart(k): k for k in reversed(own)} for own in found.values())
        return [sorted(own.values()) for own in distinct if len(own) > 1]

    def _copies(self) -> Iterator[Note]:
        def mask(k: int) -> Hashable:
            spectrum, digest = self._entries[k].spectrum, self._entries[k].mask_hash
            if spectrum is None:
                return digest or None
            is_large = (spectrum.voxels or 0) >= LEAST_COPIED_VOXELS
            return (digest, spectrum.spacing) if digest and is_large else None

        seen = self._observations
        if copies := self._sets(mask, lambda k: seen[k].subject):
            count = len({seen[k].subject for own in copies for k in own})
            yield Note(
                f"{counted(count, 'subject')} have a mask that is identical to another subject's: "
                f"{examples(map(self.where, copies))}. A copy counts as a second person, which "
                "makes differences look surer than they are. Remove the copies.",
                "copied_mask",
                "doubt",
            )
        if copies := self._sets(
            lambda k: mask(k) and (mask(k), seen[k].subject), lambda k: seen[k].visit
        ):
            where = (
                f"{seen[own[0]].subject} at {listed(seen[k].visit for k in own)}" for own in copies
            )
            yield Note(
                f"A mask is identical at different visits: {examples(where)}. "
                "Check that it was not copied from one to the other.",
                "copied_visit",
            )

    def _subjects(self) -> Iterator[Note]:
        seen = self._observations
        typed = [cell(o.columns, "subject").strip() for o in seen]

        def spellings(own: Sequence[int]) -> str:
            lines = ((typed[k], self._entries[k].line) for k in own)
            return listed(f"{text!r} (line {n})" if n else repr(text) for text, n in lines)

        def identifier(k: int) -> Hashable:
            return _identifier(typed[k]) if seen[k].origins["subject"] != "default" else None

        if merged := self._sets(lambda k: seen[k].subject if typed[k] else None, typed.__getitem__):
            yield Note(
                f"Subjects spelt two ways count as one: {examples(map(spellings, merged))}.",
                "subject_spelling",
            )
        if alike := self._sets(identifier, lambda k: seen[k].subject):
            yield Note(
                f"These count as different subjects, but may be one person spelt two ways: "
                f"{examples(map(spellings, alike))}. If so, give them one spelling.",
                "similar_subjects",
                "doubt",
            )

    def _shared_subjects(self) -> Iterator[Note]:
        """Signs that several people stand under one subject."""
        seen = self._observations
        sex = [cell(o.columns, "sex", "gender")[:1].casefold() for o in seen]
        signs = {
            "their sex differs between rows": self._sets(
                lambda k: seen[k].subject if sex[k] else None, sex.__getitem__
            ),
            "a spreadsheet seems to have rounded their number": self._sets(
                lambda k: seen[k].subject if _ROUNDED.fullmatch(seen[k].subject) else None,
                lambda k: self._entries[k].source,
            ),
        }
        for sign, sets in signs.items():
            if sets:
                yield Note(
                    f"These rows count as one subject's, but {sign}: "
                    f"{examples(map(self.where, sets))}. Correct those cells.",
                    "shared_subject",
                    "doubt",
                )

    def _owners(self) -> Iterator[Note]:
        """Files that count as subjects of their own, although their names look like repeats."""
        pairs = list(zip(self._observations, self._entries, strict=True))
        alone = {o.subject: split(e.source) for o, e in pairs if o.origins["subject"] == "default"}
        guessed = [(o, e) for o, e in pairs if o.origins["subject"] == "guess"]
        # As the folders p1_1 and p1_2, each with a file for each structure.
        folders = {o.subject: tuple(o.subject.split("/")) for o, _ in guessed if not o.visit}
        sets = [*possible_repeats(alone), *possible_repeats(folders)]
        sets = sets or possible_visits({split(e.source): o.subject for o, e in guessed})
        if sets:
            alike = examples((listed(own, 3) for own in sets), 2)
            yield Note(
                "Each of these counts as a subject of its own, but they may be repeated scans or "
                f"drawings of one subject: {alike}. {_STATE_IT}",
                "unclear_owner",
                "doubt",
            )

    def _orders(self) -> Iterator[Note]:
        """A visit's name may have been corrected, and its number forgotten."""
        stated = {
            o.subject: o.timeline for o in self._observations if o.timeline.origin == "stated"
        }
        by_name = {
            own: order_visits(own) for own in {t.visits for t in stated.values() if not t.doubt}
        }
        against = {own for own, order in by_name.items() if order.visits != own and not order.doubt}
        if subjects := [subject for subject, own in stated.items() if own.visits in against]:
            yield Note(
                f"The stated order of visits is used, although their names suggest another, for "
                f"{listed(subjects, _EXAMPLES)}: {', '.join(stated[subjects[0]].visits)}.",
                "visit_order_stated",
            )

    def _unnamed_visits(self) -> Iterator[Note]:
        seen = self._observations
        if unnamed := [k for k, o in enumerate(seen) if o.lacks_visit]:
            yield Note(
                f"A scan has no visit, although its subject's others have: {self.where(unnamed)}. "
                "It counts as their last visit. Name its visit in a manifest.",
                "visit_missing",
                "doubt",
            )

    def _repeats(self) -> Iterator[Note]:
        seen = self._observations
        # BIDS would have named a visit. Elsewhere the design says that repeats count as visits.
        repeated = [
            k
            for k, o in enumerate(seen)
            if o.origins["variant"] == "default"
            or (o.origins["visit"], o.origins["subject"]) == ("default", "convention")
        ]
        if repeated:
            yield Note(
                f"One visit has the same label or name in several files: {self.where(repeated)}. "
                "They count as repeated drawings of one structure. If they are not, correct the "
                "subject, the visit or the structure in a manifest.",
                "repeated_structure",
                "doubt",
            )

    def _white_masks(self) -> Iterator[Note]:
        entries = self._entries
        sources = positions_by([entry.source for entry in entries]).values()
        single = [own[0] for own in sources if len({entries[k].name for k in own}) == 1]
        by_name = positions_by([entry.name for entry in entries], single)
        if "255" in by_name and "1" in by_name:
            rare, usual = sorted(("255", "1"), key=lambda name: len(by_name[name]))
            yield Note(
                f"The masks of {self.where(by_name[rare])} have the label {rare} where others "
                f"have {usual}, so they count as another structure. If they are the same, name it "
                "in a manifest's column structure.",
                "mask_values",
                "doubt",
            )

    def _baselines(self) -> Iterator[Note]:
        if lacking := missed_baselines(self._observations):
            first = {o.subject: k for k, o in reversed(list(enumerate(self._observations)))}
            yield Note(
                f"The visit {next(iter(lacking.values()))!r}, which is the others' baseline, is "
                f"missing for {self.where(map(first.__getitem__, lacking))}.",
                "baseline_missing",
            )


def missed_baselines(observations: Iterable[Observation]) -> dict[str, str]:
    """The subjects that begin later than the usual baseline, each with that visit's name."""
    seen = [o for o in observations if o.visit]
    timelines = {o.subject: o.timeline for o in seen}
    starts = Counter(own.baseline for own in timelines.values() if len(own.visits) > 1)
    unstated = (own.visits for own in timelines.values() if own.origin != "stated")
    if not starts or any(map(date_layouts, unstated)):
        return {}
    later = {visit for own in timelines.values() for visit in own.visits if visit != own.baseline}
    usual = max(sorted(starts), key=lambda visit: (visit not in later, starts[visit]))

    def comes_after(visit: str) -> bool:
        order = order_visits([usual, visit])
        return visit in later if not order.baseline_known else order.baseline == usual

    # Visits that are numbered in each subject's own way, such as frames, have no common baseline.
    is_shared = starts[usual] >= starts.total() / 2 or bool(later & starts.keys())
    if not any(visit_column(o.columns) for o in seen):
        # Nor have ages or files' names that stand in for visits, unless most subjects begin alike.
        is_shared = starts[usual] > starts.total() / 2
    lacking = (s for s, own in timelines.items() if is_shared and usual not in own.visits)
    return {subject: usual for subject in lacking if comes_after(timelines[subject].baseline)}


def _identifier(subject: str) -> tuple[str, ...]:
    """Equal for sub-007, Sub 7 and 7."""
    parts = [p.lstrip("0") for p in re.findall(r"\d+|[^\W\d_]+", subject.casefold())]
    return tuple(
        parts[1:] if parts[1:] and parts[0] in ("sub", "subj", "subject", "patient") else parts
    ) or (subject,)
