"""Real Qt objects behind PythonQt's rules.

A property is an attribute and hides its getter; unknown attributes cannot be set; methods take
no keywords; signals are connected by exact signature; surplus signal arguments are dropped for
plain functions; enums are ints; a destroyed object raises ValueError.
"""

import enum
import inspect
import types

import shiboken6
from PySide6 import QtCore, QtGui, QtWidgets


class EnumValue(int):
    def __new__(cls, member):
        value = super().__new__(cls, member.value)
        value.member = member
        return value

    def __or__(self, other):
        return EnumValue(self.member | other.member)


def wrap(value):
    if isinstance(value, enum.Enum):
        return EnumValue(value)
    if isinstance(value, list):
        return [wrap(item) for item in value]
    if isinstance(
        value, QtCore.QObject | QtCore.QEvent | QtCore.QModelIndex | QtWidgets.QTreeWidgetItem
    ):
        return Wrapper(value)
    return value


def real(value):
    """The PySide object, for tests to act on as a user would."""
    if isinstance(value, Wrapper):
        return vars(value)["_target"]
    return value.member if isinstance(value, EnumValue) else value


def _callable(function):
    return lambda *arguments: wrap(function(*map(real, arguments)))


class Wrapper:
    def __init__(self, target):
        vars(self)["_target"] = target

    def _property(self, name):
        target = real(self)
        if not shiboken6.isValid(target):
            raise ValueError("the wrapped object has been destroyed")
        if not isinstance(target, QtCore.QObject):
            return None
        meta = target.metaObject()
        index = meta.indexOfProperty("objectName" if name == "name" else name)
        return meta.property(index) if index >= 0 else None

    def __getattr__(self, name):
        target = real(self)
        if (found := self._property(name)) is not None:
            return wrap(target.property(found.name()))
        # A stand-in shows what it lists and what its Qt base has, and nothing else.
        listed = getattr(target, "METHODS", None)
        if listed is not None and name not in listed and not hasattr(target.BASE, name):
            raise AttributeError(f"{type(target).__name__} has no attribute {name}")
        return _callable(getattr(target, name))

    def __setattr__(self, name, value):
        found = self._property(name)
        if found is None or not found.isWritable():
            raise AttributeError(f"{type(real(self)).__name__} has no writable property {name}")
        real(self).setProperty(name, real(value))

    def connect(self, signature, handler):
        target = real(self)
        self._property("objectName")
        known = getattr(target, "SIGNALS", {})
        if signature not in known and target.metaObject().indexOfSignal(signature) < 0:
            raise AssertionError(f"{type(target).__name__} has no signal {signature}")
        count = 0 if signature.endswith("()") else signature.count(",") + 1
        if isinstance(handler, types.FunctionType | types.MethodType):
            kinds = [p.kind for p in inspect.signature(handler).parameters.values()]
            if inspect.Parameter.VAR_POSITIONAL not in kinds:
                count = min(count, len(kinds))

        def slot(*arguments):
            handler(*map(wrap, arguments[:count]))

        getattr(target, signature.partition("(")[0]).connect(slot)
        vars(target).setdefault("_slots", []).append((signature, handler, slot))
        return True

    def disconnect(self, signature, handler):
        self._property("objectName")
        slots = vars(real(self))["_slots"]
        entry = next(entry for entry in slots if entry[:2] == (signature, handler))
        slots.remove(entry)
        getattr(real(self), signature.partition("(")[0]).disconnect(entry[2])
        return True


class Namespace:
    """A class: calling it makes an object, and its enums and static functions are attributes."""

    def __init__(self, target):
        self._target = target

    def __call__(self, *arguments):
        return _callable(self._target)(*arguments)

    def __getattr__(self, name):
        member = getattr(self._target, name)
        return wrap(member) if isinstance(member, enum.Enum) else _callable(member)


def base_class(kind, *virtuals):
    """Qt calls these methods of a subclass, and the subclass may have attributes."""

    class Base(Wrapper):
        def __init__(self):
            def forward(name):
                return lambda _, *arguments: real(getattr(self, name)(*map(wrap, arguments)))

            super().__init__(type("Derived", (kind,), {name: forward(name) for name in virtuals})())

        __setattr__ = object.__setattr__

    return Base


class FileDialog:
    """Answers with ``path``. PythonQt returns the name alone, and Qt adds no suffix to it."""

    path = ""

    @classmethod
    def getOpenFileName(cls, parent, caption, folder, filters, /):
        return cls.path

    getSaveFileName = getOpenFileName


def qt_module():
    module = types.ModuleType("qt")
    module.QFileDialog = FileDialog
    module.QColor, module.QObject = QtGui.QColor, base_class(QtCore.QObject, "eventFilter")
    module.QAbstractTableModel = base_class(
        QtCore.QAbstractTableModel, "rowCount", "columnCount", "data", "headerData"
    )
    module.__getattr__ = lambda name: (
        Namespace(getattr(QtWidgets, name, None) or getattr(QtCore, name))
        if name[0] == "Q"
        else object.__getattribute__(module, name)
    )
    return module
