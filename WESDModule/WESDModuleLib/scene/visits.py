"""Separate nodes, one for each visit of a patient."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from slicer.i18n import tr as _

from wesd.base.errors import WESDError
from wesd.base.wording import counted, listed
from wesd.cohorts.observation import Observation
from wesd.comparisons.wording import Timeline

from ..type_aliases import ShapeNode
from .labels import short_names
from .observations import observations
from .segments import Key, Segment, key_for, segment_names, spelt_alike, structure_key


class Visits:
    """The nodes in the order given. It has the interface of ``Frames``, with names for keys.

    IDs say only in which order segments were drawn, so they are never matched across visits.
    """

    title, index = "the visits", ("Visit", "")

    def __init__(self, nodes: Sequence[ShapeNode]) -> None:
        self.nodes = list(nodes)
        self._names = [segment_names(node) for node in self.nodes]
        if len(set(self.nodes)) < 2:
            raise WESDError("Following a change takes two visits or more. Choose another one.")
        self.values = [node.GetName() or "" for node in self.nodes]

    @cached_property
    def names(self) -> dict[str, str]:
        """Each structure once, as the first visit that has it spells it."""
        spelt = spelt_alike([name for names in self._names for name in names.values()])
        return {name: name for name in spelt}

    @cached_property
    def timeline(self) -> Timeline:
        """The visits are spaced by their dates, if they all have one."""
        names = [own.visit for own in self._observed]
        if not all(names) or len(set(names)) < len(names):
            names = short_names(self.values)
        if self.days:
            return Timeline(names, self.days, "Days since the first visit", "visit")
        return Timeline(names, [float(k + 1) for k in range(len(names))], "", "visit")

    @property
    def days(self) -> list[float]:
        """Since the first visit. It is empty unless all have dates, and these are in order."""
        dates = [own.date for own in self._observed if own.date]
        is_dated = len(dates) == len(self.nodes) and dates == sorted(set(dates))
        return [float((date - dates[0]).days) for date in dates] if is_dated else []

    @property
    def subject(self) -> str:
        return self._observed[0].subject

    @property
    def design(self) -> str:
        names = ", then ".join(self.timeline.names)
        # The library calls a patient "subject" if the names hold nothing but visits.
        is_named = {own.subject for own in self._observed} == {self.subject} - {"subject"}
        whose = f" ({self.subject})" if is_named else ""
        return f"{counted(len(self.nodes), 'visit')} of one patient{whose}: {names}."

    def conflict(self) -> str:
        """What in the scene speaks against these being one patient's visits in this order."""
        subjects = list(dict.fromkeys(own.subject for own in self._observed))
        if subjects[1:] and any(own.origins["subject"] != "default" for own in self._observed):
            return _("These seem to be different patients: {names}.").format(names=listed(subjects))
        if self.is_order_known and self.in_order() != self.nodes:
            names = dict(zip(self.nodes, self.timeline.names, strict=True))
            order = ", then ".join(names[node] for node in self.in_order())
            return _("Their dates or names give another order: {order}.").format(order=order)
        return ""

    @property
    def is_order_known(self) -> bool:
        found = self._observed
        has_own_visits = len({own.visit for own in found} - {""}) == len(found)
        is_one_patient = len({own.subject for own in found}) == 1
        return is_one_patient and has_own_visits and not found[0].timeline.doubt

    def in_order(self) -> list[ShapeNode]:
        """As their dates or names tell, and otherwise as they were given."""
        order = {node: own.order for node, own in zip(self.nodes, self._observed, strict=True)}
        return sorted(self.nodes, key=order.__getitem__)

    def key_for(self, wanted: object) -> str:
        """An ID or a label value stands for its name in the first visit that has it."""
        if not isinstance(wanted, Key):
            for names in (self.names, *self._names):
                with suppress(WESDError):
                    return spelt_alike([names[key_for(wanted, names, "")]], list(self.names))[0]
        return key_for(wanted, self.names, "Each visit")

    def segment(self, key: str, frame: int) -> Segment:
        names, wanted = self._names[frame], structure_key(key)
        found = [own for own, name in names.items() if structure_key(name) == wanted]
        if found[1:]:
            raise WESDError(
                f"{self.values[frame]} has {len(found)} segments named {key!r}, and visits are "
                "matched by name. Rename all but one, or leave that segment out."
            )
        return Segment(self.nodes[frame], "".join(found), key, frame)

    @cached_property
    def _observed(self) -> list[Observation]:
        return observations(self.nodes, wants_visits=True)
