"""What a statistician would question in a study's sheet before believing any answer from it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import combinations
from statistics import median

from ..base.names import is_missing, name_key, one_spelling
from ..base.note import Note
from ..base.wording import counted, listed
from ..comparisons.rows import Entry
from .columns import cell
from .observation import Observation, positions_by
from .paths import Parts, repeated_owners, split
from .visit_order import order_visits

# Smaller masks can be equal by chance.
LEAST_COPIED_VOXELS = 50
# A column with more different texts holds identifiers or remarks, and not groups.
_MOST_GROUPS = 20
_MISSING_CODE = re.compile(r"(-?(9{2,}|8{3,}|7{3,})|-9|-1)([.,]0*)?")
_SYNONYMS = (
    {"control", "ctrl", "ctl", "hc"},
    {"male", "man"},
    {"female", "woman"},
    {"yes", "true"},
    {"no", "false"},
)
# More files than this with one beginning are a site or a group, and not one subject's.
_MOST_REPEATS = 10
_EXAMPLES = 3
_STATE_IT = "State the subjects with --pattern or in a manifest, which wesd manifest writes."


class Sheet:
    """The entries of a study beside their observations."""

    def __init__(self, entries: Sequence[Entry], observations: Sequence[Observation]) -> None:
        self._entries, self._observations = entries, observations

    def doubts(self) -> tuple[Note, ...]:
        """About who is who. Those of severity "doubt" could change any answer."""
        checks = (self._copies, self._subjects, self._owners, self._repeats, self._white_masks)
        return tuple(note for check in (*checks, self._orders, self._baselines) for note in check())

    def column_notes(self, name: str, values: Sequence[str]) -> tuple[Note, ...]:
        """About one column, whose cell for each entry is in ``values``."""
        filled = [k for k, value in enumerate(values) if not is_missing(value)]
        cells = positions_by([value.strip() for value in values], filled)
        return (*self._spellings(name, cells), *self._missing_codes(name, cells))

    def _where(self, positions: Iterable[int]) -> str:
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
                f"{_examples(map(self._where, copies))}. A copy counts as a second person, which "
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
                f"A mask is identical at different visits: {_examples(where)}. "
                "Check that it was not copied from one to the other.",
                "copied_visit",
            )

    def _subjects(self) -> Iterator[Note]:
        seen, typed = self._observations, [cell(e.extra, "subject").strip() for e in self._entries]

        def spellings(own: Sequence[int]) -> str:
            lines = ((typed[k], self._entries[k].line) for k in own)
            return listed(f"{text!r} (line {n})" if n else repr(text) for text, n in lines)

        def stated(k: int) -> Hashable:
            return _identifier(typed[k]) if seen[k].origins["subject"] == "stated" else None

        if merged := self._sets(lambda k: seen[k].subject if typed[k] else None, typed.__getitem__):
            yield Note(
                f"Subjects spelt two ways count as one: {_examples(map(spellings, merged))}.",
                "subject_spelling",
            )
        if alike := self._sets(stated, lambda k: seen[k].subject):
            yield Note(
                f"These count as different subjects, but may be one person spelt two ways: "
                f"{_examples(map(spellings, alike))}. If so, give them one spelling.",
                "similar_subjects",
                "doubt",
            )

    def _owners(self) -> Iterator[Note]:
        """Files that count as subjects of their own, although their names look like repeats."""
        pairs = zip(self._observations, self._entries, strict=True)
        alone = {o.subject: e.source for o, e in pairs if o.origins["subject"] == "default"}
        names, paths = list(alone), list(map(split, alone.values()))
        if sets := _possible_repeats(paths) if len(paths) > 1 else []:
            examples = _examples((listed((names[k] for k in own), 3) for own in sets), 2)
            yield Note(
                "Each of these counts as a subject of its own, but they may be repeated scans or "
                f"drawings of one subject: {examples}. {_STATE_IT}",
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
                f"One visit has the same label or name in several files: {self._where(repeated)}. "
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
                f"The masks of {self._where(by_name[rare])} have the label {rare} where others "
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
                f"missing for {self._where(map(first.__getitem__, lacking))}.",
                "baseline_missing",
            )

    def _spellings(self, column: str, cells: dict[str, list[int]]) -> Iterator[Note]:
        def example(*values: str) -> str:
            rare, usual = sorted(values, key=lambda value: len(cells[value]))
            return f"{usual!r} and {rare!r}, as for {self._where(cells[rare])}"

        if len(cells) > _MOST_GROUPS:
            return
        pairs = list(combinations(cells, 2))
        if merged := [example(a, b) for a, b in pairs if name_key(a) == name_key(b)]:
            yield Note(
                f"In the column {column!r}, values that differ only in case or spacing count as "
                f"one: {_examples(merged)}.",
                "value_spelling",
                "info",
            )
        pairs = list(combinations(dict.fromkeys(one_spelling(list(cells))), 2))
        if alike := [example(a, b) for a, b in pairs if _may_mean_the_same(a, b)]:
            yield Note(
                f"In the column {column!r}, these count as different values, but may be one spelt "
                f"two ways: {_examples(alike)}. If so, give them one spelling.",
                "similar_values",
                "doubt",
            )

    def _missing_codes(self, column: str, cells: dict[str, list[int]]) -> Iterator[Note]:
        for code in filter(_MISSING_CODE.fullmatch, cells):
            others = [_number(text) for text in cells if text != code]
            numbers, value = [n for n in others if n is not None], _number(code) or 0
            if others and (not numbers or _stands_out(value, numbers)):
                yield Note(
                    f"In the column {column!r}, {code} may stand for a missing value, but counts "
                    f"as a real one: {self._where(cells[code])}. If so, empty those cells.",
                    "missing_code",
                    "doubt",
                )


def missed_baselines(observations: Iterable[Observation]) -> dict[str, str]:
    """The subjects that begin later than the usual baseline, each with that visit's name."""
    timelines = {o.subject: o.timeline for o in observations if o.visit}
    starts = Counter(own.baseline for own in timelines.values() if len(own.visits) > 1)
    if not starts or any(own.dates and own.origin != "stated" for own in timelines.values()):
        return {}
    later = {visit for own in timelines.values() for visit in own.visits if visit != own.baseline}
    usual = max(sorted(starts), key=lambda visit: (visit not in later, starts[visit]))

    def comes_after(visit: str) -> bool:
        order = order_visits([usual, visit])
        return visit in later if not order.baseline_known else order.baseline == usual

    # Visits that are numbered in each subject's own way, such as frames, have no common baseline.
    is_shared = starts[usual] >= starts.total() / 2 or bool(later & starts.keys())
    lacking = (s for s, own in timelines.items() if is_shared and usual not in own.visits)
    return {subject: usual for subject in lacking if comes_after(timelines[subject].baseline)}


def _examples(texts: Iterable[str], most: int = _EXAMPLES) -> str:
    shown = list(dict.fromkeys(texts))
    if len(shown) > most:
        shown[most:] = [f"and {len(shown) - most:,} more"]
    return "; ".join(shown)


def _identifier(subject: str) -> tuple[str, ...]:
    """Equal for sub-007, Sub 7 and 7."""
    parts = [p.lstrip("0") for p in re.findall(r"\d+|[^\W\d_]+", subject.casefold())]
    return tuple(
        parts[1:] if parts[1:] and parts[0] in ("sub", "subj", "subject", "patient") else parts
    ) or (subject,)


def _possible_repeats(paths: Sequence[Parts]) -> list[list[int]]:
    """The sets of files whose names share what could identify a subject."""
    # A study of an older release may have kept apart what is now joined.
    if owners := repeated_owners(paths):
        return [own for own in positions_by([o.subject for o in owners]).values() if own[1:]]
    for identifier in (_same_name, _before_last_number, _same_beginning, _same_folder):
        keys = [identifier(path) for path in paths]
        found = (own for key, own in positions_by(keys).items() if any(map(str.isdigit, key[-1])))
        sets = [own for own in found if 1 < len(own) < len(paths)]
        if sets and median(map(len, sets)) <= _MOST_REPEATS:
            return sets
    return []


def _same_name(path: Parts) -> Parts:
    return path[-1:]


def _before_last_number(path: Parts) -> Parts:
    """Such as "OAS2_0001_MR" of "OAS2_0001_MR2"."""
    return (*path[:-1], re.sub(r"\d+\D*$", "", path[-1]))


def _same_beginning(path: Parts) -> Parts:
    """Up to the name's first number, if more follows it: "nodule007" of "nodule007_2"."""
    found = re.match(r"\D*\d+(?=[-_ .]|[a-z]$)", path[-1])
    return (*path[:-1], found[0] if found else "")


def _same_folder(path: Parts) -> Parts:
    return ("", *path[:-1])


def _may_mean_the_same(first: str, second: str) -> bool:
    if _number(first) is not None or _number(second) is not None:
        return _number(first) == _number(second)
    short, long = sorted((re.sub(r"[ .]", "", name_key(text)) for text in (first, second)), key=len)
    if short == long or long == short + "s" or any({short, long} <= own for own in _SYNONYMS):
        return True
    if not long.isalpha() or " " in name_key(first) + name_key(second):
        return False
    if len(short) == 1:
        return (
            len(long) > 1 and long[0] == short and (len(long) > 3 or long in ("yes", "no", "man"))
        )
    # One slip of the hand. A difference at either end is meant, as in "atypical" or "siteB".
    shorter = [
        {word[:k] + word[k + 1 :] for k in range(1, len(word) - 1)} | {word}
        for word in (short, long)
    ]
    return len(long) > 4 and bool(shorter[0] & shorter[1])


def _stands_out(value: float, others: Sequence[float]) -> bool:
    low, high, middle = min(others), max(others), median(others)
    if value == -1:
        # It is also an ordinary level, as in -1, 0 and 1.
        return low >= 0 and high > 1
    return (value < 0 <= low) or abs(value - middle) > 2 * max(high - middle, middle - low)


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(r"[-+]?\d+([.,]\d*)?", text) else None
