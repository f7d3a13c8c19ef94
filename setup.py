"""The optional compiled part. Everything else is declared in pyproject.toml."""

import sys

from Cython.Build import cythonize
from setuptools import Extension, setup

FOLDER = "WESDModule/wesd/solver/native"

(native,) = cythonize(
    Extension(
        "_wesd_native",
        [f"{FOLDER}/_wesd_native.pyx"],
        include_dirs=[FOLDER],
        depends=[f"{FOLDER}/loop.c", f"{FOLDER}/sweep.inc"],
        extra_compile_args=[] if sys.platform == "win32" else ["-O3"],
    ),
    build_dir="build/cython",
)
# Without a compiler the install goes on, and the SciPy path is used. cythonize drops this flag.
native.optional = True
setup(ext_modules=[native])
