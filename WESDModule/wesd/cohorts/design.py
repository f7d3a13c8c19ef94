"""The sentences in which a study says what it took for its subjects, scans and visits."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ..base.wording import counted, listed
from .columns import PHASE_COLUMNS, visit_column
from .observation import Observation
from .visit_order import VisitOrder, order_visits

_MOST_LISTED = 8


def design_of(observations: Sequence[Observation]) -> str:
    """Such as "6 subjects and 12 scans. Visits in order: pre, post. Each file is ..."."""
    subjects, drawings = {o.subject for o in observations}, {o.scan for o in observations}
    scans = {(scan.subject, scan.visit) for scan in drawings}
    counts = f"{counted(len(subjects), 'subject')} and {counted(len(scans), 'scan')}"
    if len(drawings) > len(scans):
        counts += f", in {counted(len(drawings), 'segmentation')}"
        if len({o.rater for o in observations}) > 1:
            counts += " by different raters"
    sentences = [f"{counts}.", _visits(observations)]
    if unnamed := {o.subject for o in observations if o.lacks_visit}:
        sentences.append(f"The visit is missing for {counted(len(unnamed), 'scan')}.")
    return " ".join(filter(None, [*sentences, *_guesses(observations)]))


def _visits(observations: Sequence[Observation]) -> str:
    present = {(o.subject, o.visit) for o in observations if o.visit}
    timelines = {o.subject: o.timeline for o in observations if o.visit}
    orders = {s: [v for v in own.visits if (s, v) in present] for s, own in timelines.items()}
    if not orders:
        return ""
    noun = "Phases" if visit_column(observations[0].columns) in PHASE_COLUMNS else "Visits"
    names = list(dict.fromkeys(visit for order in orders.values() for visit in order))
    if len(names) == 1:
        return f"{noun[:-1]}: {names[0]}."
    subject = max(orders, key=lambda s: len(orders[s]))
    longest = orders[subject]
    doubted = [s for s, own in timelines.items() if own.origin == "default"]
    title = f"{noun} as listed" if len(doubted) == len(timelines) else f"{noun} in order"
    common = longest if len(longest) == len(names) else _common_order(names)
    # Where no two subjects share a visit, one list would read as a schedule that nobody had.
    if 1 < len(longest) < len(names) == len(present):
        common = ()
    if common and all(_keeps(order, common) for order in orders.values()):
        text = f"{title}: {_series(common)}."
    elif len(longest) == 1:
        return ""
    else:
        text = f"{title}, for subject {subject} as an example: {_series(longest)}."
    return text + _order_doubt(doubted, list(timelines.values()))


def _common_order(names: Sequence[str]) -> Sequence[str]:
    order = order_visits(names) if len(names) <= _MOST_LISTED else None
    return order.visits if order and not order.doubt else ()


def _keeps(order: Sequence[str], common: Sequence[str]) -> bool:
    return all(common.index(a) < common.index(b) for a, b in pairwise(order))


def _series(visits: Sequence[str]) -> str:
    shown = visits if len(visits) <= _MOST_LISTED else [*visits[:3], "...", visits[-1]]
    return ("; " if any("," in visit for visit in shown) else ", ").join(shown)


def _order_doubt(doubted: Sequence[str], timelines: Sequence[VisitOrder]) -> str:
    if not doubted:
        return ""
    whose = "" if len(doubted) == len(timelines) else f" for {listed(doubted, 3)}"
    return f" Their order is not known{whose}."


def _guesses(observations: Sequence[Observation]) -> list[str]:
    def parts(origin: str) -> list[str]:
        named = {"subject": "subjects", "visit": "visits", "structure": "structures"}
        return [
            p for key, p in named.items() if any(o.origins[key] == origin for o in observations)
        ]

    sentences = []
    if "subjects" in parts("convention"):
        sentences.append("The subjects come from BIDS names.")
    if guessed := parts("guess"):
        sentences.append(f"The {listed(guessed)} are guessed from the names.")
    if "subjects" in parts("default"):
        every = all(o.origins["subject"] == "default" for o in observations)
        which = "Each segmentation" if every else "A segmentation that names no subject"
        sentences.append(f"{which} is taken for a subject of its own.")
    if "visits" in parts("default"):
        sentences.append("A subject's repeated segmentations are taken for visits.")
    return sentences
