# cython: language_level=3
"""loop.c as a Python extension, for pip. Private to wesd, which prepares the arguments."""

cdef extern from "loop.c" nogil:
    ctypedef struct Sweep:
        pass
    int interface "wesd_interface"()
    int instruction_sets "wesd_instruction_sets"()
    void sweep "wesd_sweep"(const Sweep *job)

# Release 0.1.0 reads this, to see that the module is not its own.
INTERFACE = interface()


def wesd_interface():
    return interface()


def wesd_instruction_sets():
    return instruction_sets()


def wesd_sweep(size_t address):
    with nogil:
        sweep(<const Sweep *>address)
