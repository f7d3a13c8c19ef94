"""What ``help()`` must say of a public call."""

import inspect
import re


def unexplained(call):
    """The parameters and sections that its docstring lacks."""
    text, signature = inspect.getdoc(call) or "", inspect.signature(call)
    parameters = [p for p in signature.parameters.values() if p.name != "self"]
    lacking = [f"**{p.name}" for p in parameters if p.kind is p.VAR_KEYWORD]
    shared = inspect.getdoc(getattr(call, "__self__", None)) if "other options" in text else ""
    lacking += [p.name for p in parameters if not re.search(rf"\b{p.name}\b", text + shared)]
    sections = ["Parameters"] * bool(parameters)
    sections += ["Returns"] * (signature.return_annotation != "None")
    return lacking + [section for section in sections if f"{section}\n---" not in text]
