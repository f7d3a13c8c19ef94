# cython: language_level=3, boundscheck=False, wraparound=False
"""The compiled stencil assembler and inner loop. Private to wesd, which checks the arguments."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

cdef extern from "dispatch.inc" nogil:
    ctypedef struct Sweep:
        double *vectors[2]
        const int32_t *tables[2]
        const double *inverse_mass[2]
        const double *weights
        const int64_t *ranges
        const uint8_t *recorded
        double *grams
        int64_t range_count
        int dim, width
    int best_instruction_set()
    void run_sweep(const Sweep *sweep, int instruction_set)

INTERFACE = 1
# What this processor can run. The last is used.
INSTRUCTION_SETS = ("baseline", "avx2", "avx512")[: best_instruction_set() + 1]


def neighbour_table(const uint8_t[::1] own, const uint8_t[::1] other, const int64_t[::1] offsets):
    """See Lattice.neighbours. The masks are flat and padded with background."""
    cdef int32_t background = np.count_nonzero(other), count = 0
    cdef int32_t[::1] number = np.empty(other.shape[0], np.int32)
    result = np.empty((np.count_nonzero(own), offsets.shape[0]), np.int32)
    cdef int32_t[:, ::1] table = result
    cdef Py_ssize_t voxel, slot, row = 0
    with nogil:
        for voxel in range(other.shape[0]):
            number[voxel] = count if other[voxel] else background
            count += other[voxel] != 0
        for voxel in range(own.shape[0]):
            if own[voxel]:
                for slot in range(offsets.shape[0]):
                    table[row, slot] = number[voxel + offsets[slot]]
                row += 1
    return result


def sweep(vectors, tables, inverse_masses, const double[:, ::1] weights,
          const uint8_t[::1] recorded, const int64_t[:, ::1] ranges):
    """Run the (level, begin, end) ranges in order, and return each level's Gram matrix."""
    cdef Sweep job
    cdef double[:, ::1] block
    cdef const int32_t[:, ::1] table
    cdef const double[::1] inverse_mass
    cdef int colour, instruction_set = len(INSTRUCTION_SETS) - 1
    for colour in range(2):
        block, table = vectors[colour], tables[colour]
        job.vectors[colour], job.tables[colour] = &block[0, 0], &table[0, 0]
        job.inverse_mass[colour] = NULL
        if inverse_masses is not None:
            inverse_mass = inverse_masses[colour]
            job.inverse_mass[colour] = &inverse_mass[0]
    job.dim, job.width = weights.shape[1], block.shape[1]
    result = np.zeros((weights.shape[0], job.width, job.width))
    cdef double[:, :, ::1] grams = result
    job.weights, job.recorded, job.grams = &weights[0, 0], &recorded[0], &grams[0, 0, 0]
    job.ranges, job.range_count = &ranges[0, 0], ranges.shape[0]
    with nogil:
        run_sweep(&job, instruction_set)
    return result
