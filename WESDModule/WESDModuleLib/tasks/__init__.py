"""A file for each question. It holds the console call, the analysis, and the panel's descriptor.

Every file here is found by itself, so a new one needs no entry anywhere else.
"""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f".{_module.name}", __name__)
