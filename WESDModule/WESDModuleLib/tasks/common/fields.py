"""The kinds of input that a task can ask for. The panel makes a row of widgets from each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from slicer.i18n import tr as _

from wesd.base.errors import WESDError

if TYPE_CHECKING:
    from ...results.request import Request
    from .choices import Choices

# Each title, with the name of each value below it. Without a title, the values stand at the top.
Listing = Sequence[tuple[str | None, Mapping[Any, str]]]


@dataclass(frozen=True)
class FileButton:
    """Asks for a file. ``act`` then gives choices to store, or a request to run.

    With ``suggestion``, which is a file name, the file is one to write.
    """

    name: str
    text: str
    tip: str
    files: str
    act: Callable[[str, Choices], Mapping[str, Any] | Request]
    suggestion: str = ""


@dataclass(frozen=True)
class Field:
    """One choice. Whatever is a function of the choices sees those of the fields before it.

    Attributes
    ----------
    name : under which it is stored. Tasks that use one name share the choice.
    default : its value until the user chooses, or a function that takes one from the scene
    when : whether it applies. If it does not, it is hidden and its value is None.
    expert : it is folded away with the expert settings
    keeps : the choices that it is relative to, which are stored with it
    resets : the choices that start anew when it changes
    """

    name: str
    label: str = ""
    tip: str = ""
    _: KW_ONLY
    default: Any = None
    when: Callable[[Choices], Any] = lambda choices: True
    expert: bool = False
    keeps: Sequence[str] = ()
    resets: Sequence[str] = ()
    buttons: Sequence[FileButton] = ()

    def value(self, stored: Any, choices: Choices) -> Any:
        return evaluated(self.default, choices) if stored is None else stored

    def check(self, value: Any) -> None:
        """Raises WESDError with what the user must do before Apply."""


class Check(Field):
    """A tick box."""


class Text(Field):
    """A line that the user types."""


class Remark(Field):
    """A line that tells how the choices are understood. Its ``default`` gives the text."""


@dataclass(frozen=True, kw_only=True)
class Number(Field):
    """A whole number, unless it has ``decimals``. ``lowest_text`` is shown in place of ``low``."""

    low: float
    high: float
    step: float = 1
    decimals: int = 0
    lowest_text: str = ""


@dataclass(frozen=True, kw_only=True)
class Menu(Field):
    """``options`` has the text for each value. ``missing`` says what to do when there is none."""

    options: Mapping[Any, str] | Callable[[Choices], Mapping[Any, str]]
    missing: str = ""

    def value(self, stored: Any, choices: Choices) -> Any:
        options = evaluated(self.options, choices)
        if stored in options:
            return stored
        default = evaluated(self.default, choices)
        return default if default in options else next(iter(options), None)

    def check(self, value: Any) -> None:
        if value is None:
            raise WESDError(self.missing)


@dataclass(frozen=True, kw_only=True)
class Ticks(Field):
    """A list to tick things in. They can be moved if ``order`` names the choice that keeps that."""

    listing: Callable[[Choices], Listing]
    least: int = 1
    too_few: str = ""
    order: str = ""
    rows: int = 6

    def value(self, stored: Any, choices: Choices) -> list[Any]:
        offered = {value for _title, names in self.listing(choices) for value in names}
        kept = [value for value in stored or () if value in offered]
        # A choice whose segments are all gone starts anew; one that the user emptied stays empty.
        return kept if kept or stored == () else list(self.default(choices))

    def check(self, value: Any) -> None:
        if len(value) < self.least:
            text = _("Tick {count} or more segments.").format(count=self.least)
            raise WESDError(self.too_few or text)


@dataclass(frozen=True, kw_only=True)
class Confirmation(Field):
    """A tick box under a doubt, which holds only while the choice ``about`` stays as it is."""

    about: str
    doubt: Callable[[Choices], str]

    def value(self, stored: Any, choices: Choices) -> bool:
        return bool(stored == tuple(getattr(choices, self.about)))

    def check(self, value: Any) -> None:
        if not value:
            raise WESDError(_("Answer the question above first."))


def evaluated(given: Any, choices: Choices) -> Any:
    return given(choices) if callable(given) else given
