"""A row of widgets for each kind of field."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import qt
from slicer.i18n import tr as _

from ..tasks.common import fields
from ..tasks.common.choices import Choices
from ..type_aliases import Widget
from .picker import Picker
from .widgets import plain_label, say

# Is given a field and the changes to store. It is told False if more changes follow at once.
OnChange = Callable[[fields.Field, Mapping[str, Any], bool], None]


class Row:
    """``left`` and ``right`` stand in the two columns, and ``named`` has the widgets by name."""

    def __init__(self, field: Any, on_change: OnChange) -> None:
        self.field, self._on_change = field, on_change
        self.named: dict[str, Widget] = {}
        self.left, self.right = qt.QWidget(), qt.QWidget()
        self._left, self._right = qt.QVBoxLayout(self.left), qt.QHBoxLayout(self.right)
        for layout in (self._left, self._right):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(2)
        self.right.toolTip = field.tip
        self.build()

    def build(self) -> None:
        raise NotImplementedError

    def fill(self, value: Any, choices: Choices) -> None:
        raise NotImplementedError

    def add_button(self, name: str, text: str, action: Callable[[], None], left: bool) -> Widget:
        button = self.named[name] = qt.QPushButton(text)
        button.connect("clicked()", action)
        (self._left if left else self._right).addWidget(button)
        return button

    def _add(self, widget: Widget, kind: str, signal: str = "", labelled: bool = True) -> Widget:
        """The widget of the field "subject_group" is called subjectGroupCombo, for instance."""
        first, *rest = self.field.name.split("_")
        self.named["".join([first, *map(str.title, rest), kind])] = widget
        self._right.addWidget(widget, 1)
        if labelled:
            self._left.addWidget(qt.QLabel(self.field.label))
        if signal:
            widget.connect(signal, self._choose)
        return widget

    def _choose(self, value: Any) -> None:
        self._on_change(self.field, {self.field.name: value}, True)


class MenuRow(Row):
    def build(self) -> None:
        self._combo = self._add(qt.QComboBox(), "Combo", "currentIndexChanged(int)")
        self._combo.sizeAdjustPolicy = qt.QComboBox.AdjustToMinimumContentsLengthWithIcon
        self._options: dict[Any, str] = {}

    def fill(self, value: Any, choices: Choices) -> None:
        options = dict(fields.evaluated(self.field.options, choices))
        if list(options.items()) != list(self._options.items()):
            self._options = options
            self._combo.clear()
            self._combo.addItems(list(options.values()))
        self._combo.currentIndex = list(options).index(value) if value in options else -1

    def _choose(self, index: int) -> None:
        if 0 <= index < len(self._options):
            super()._choose(list(self._options)[index])


class CheckRow(Row):
    def build(self) -> None:
        self._box = self._add(qt.QCheckBox(self.field.label), "Check", "toggled(bool)", False)

    def fill(self, value: Any, choices: Choices) -> None:
        self._box.checked = value


class NumberRow(Row):
    def build(self) -> None:
        field = self.field
        spin = qt.QDoubleSpinBox() if field.decimals else qt.QSpinBox()
        if field.decimals:
            spin.decimals = field.decimals
        spin.minimum, spin.maximum, spin.singleStep = field.low, field.high, field.step
        spin.keyboardTracking, spin.specialValueText = False, field.lowest_text
        signal = "valueChanged(double)" if field.decimals else "valueChanged(int)"
        self._spin = self._add(spin, "Spin", signal)

    def fill(self, value: Any, choices: Choices) -> None:
        # Setting an equal value would undo what the user is typing.
        if self._spin.value != value:
            self._spin.value = value


class TextRow(Row):
    def build(self) -> None:
        self._edit = self._add(qt.QLineEdit(), "Edit", "textChanged(QString)")

    def fill(self, value: Any, choices: Choices) -> None:
        # Setting equal text would move the cursor.
        if self._edit.text != value:
            self._edit.text = value


class RemarkRow(Row):
    def build(self) -> None:
        self._label = self._add(plain_label(), "Label", labelled=False)

    def fill(self, value: Any, choices: Choices) -> None:
        say(self._label, value)


class ConfirmationRow(Row):
    def build(self) -> None:
        self._right.setDirection(qt.QBoxLayout.TopToBottom)
        self._doubt = self._add(plain_label("font-weight: bold"), "Label", labelled=False)
        self._box = self._add(qt.QCheckBox(self.field.label), "Check", "toggled(bool)", False)
        self._about: Sequence[Any] = ()

    def fill(self, value: Any, choices: Choices) -> None:
        say(self._doubt, self.field.doubt(choices))
        self._box.checked = value
        self._about = getattr(choices, self.field.about)

    def _choose(self, value: Any) -> None:
        super()._choose(self._about if value else None)


class TicksRow(Row):
    def build(self) -> None:
        tree = self._add(qt.QTreeWidget(), "Tree")
        tree.headerHidden = tree.uniformRowHeights = True
        tree.setFixedHeight((tree.fontMetrics().height() + 3) * max(self.field.rows, 4) + 4)
        # Ticking a branch ticks its leaves one by one.
        self._picker = picker = Picker(
            tree, lambda ticked: self._on_change(self.field, {self.field.name: ticked}, False)
        )
        if self.field.order:
            self.add_button("earlierButton", _("Earlier"), lambda: self._move(-1), True)
            self.add_button("laterButton", _("Later"), lambda: self._move(1), True)
        else:
            self.add_button("allButton", _("All"), lambda: self._choose(picker.values()), True)
            self.add_button("noneButton", _("None"), lambda: self._choose([]), True)
        self._left.addStretch()

    def fill(self, value: Any, choices: Choices) -> None:
        listing = self.field.listing(choices)
        if self.field.order:
            ((title, names),) = listing
            listing = [(title, {ticked: names[ticked] for ticked in value} | names)]
        self._picker.fill(listing, value)

    def _move(self, step: int) -> None:
        """With nothing selected, two things are exchanged."""
        ticked, current = self._picker.ticked(), self._picker.current
        if current is None and len(ticked) == 2:
            current = ticked[step < 0]
        if current in ticked and 0 <= (place := ticked.index(current) + step) < len(ticked):
            ticked.remove(current)
            ticked.insert(place, current)
            self._on_change(self.field, {self.field.name: ticked, self.field.order: ticked}, True)
            self._picker.current = current


_ROWS: dict[type, type[Row]] = {
    fields.Menu: MenuRow,
    fields.Check: CheckRow,
    fields.Number: NumberRow,
    fields.Text: TextRow,
    fields.Remark: RemarkRow,
    fields.Confirmation: ConfirmationRow,
    fields.Ticks: TicksRow,
}


class Page:
    """The rows of some fields, one below the other."""

    def __init__(
        self,
        own: Sequence[fields.Field],
        on_change: OnChange,
        on_button: Callable[[fields.FileButton], None],
    ) -> None:
        self.widget = qt.QWidget()
        grid = qt.QGridLayout(self.widget)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        self.rows = []
        for number, field in enumerate(own):
            row = next(make for kind, make in _ROWS.items() if isinstance(field, kind))(
                field, on_change
            )
            for button in field.buttons:
                action = functools.partial(on_button, button)
                row.add_button(button.name, button.text, action, False).toolTip = button.tip
            grid.addWidget(row.left, number, 0)
            grid.addWidget(row.right, number, 1)
            self.rows.append(row)

    def fill(self, choices: Choices) -> dict[str, Widget]:
        """Gives the widgets that are on show, by name."""
        named: dict[str, Widget] = {}
        for row in self.rows:
            applies = any(row.field is field for field in choices.fields)
            row.left.visible = row.right.visible = applies
            if applies:
                row.fill(getattr(choices, row.field.name), choices)
                named |= row.named
        return named
