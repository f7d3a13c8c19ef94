# cython: language_level=3, boundscheck=False, wraparound=False
"""The compiled stencil assembler and inner loop. Private to wesd, which checks the arguments."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

cdef extern from "dispatch.inc" nogil:
    ctypedef struct Sweep:
        double *vectors[2]
        const int32_t *runs[2]
        const double *inverse_mass[2]
        const double *weights
        const int64_t *ranges
        const uint8_t *recorded
        double *grams
        int64_t range_count
        int dim, width
    int best_instruction_set()
    void run_sweep(const Sweep *sweep, int instruction_set)

INTERFACE = 2
# What this processor can run. The last is used.
INSTRUCTION_SETS = ("baseline", "avx2", "avx512")[: best_instruction_set() + 1]


def assemble_runs(const uint8_t[::1] mask, const int64_t[::1] offsets):
    """For the even and the odd places of a flat, padded mask: their runs, and their slot count.

    See runs.py. The offsets lead to the neighbours, and are all odd.
    """
    cdef int32_t[::1] slot = np.zeros(mask.shape[0], np.int32)
    cdef int32_t[:, ::1] runs
    cdef int32_t slots[2]
    cdef Py_ssize_t counts[2]
    cdef Py_ssize_t voxel, side, row, parity, size = mask.shape[0], sides = offsets.shape[0]
    slots[0] = slots[1] = counts[0] = counts[1] = 0
    with nogil:
        for voxel in range(size):
            if mask[voxel]:
                counts[voxel & 1] += not mask[voxel - 2]
                slot[voxel] = 1
                for side in range(sides):
                    slot[voxel + offsets[side]] = 1
        for voxel in range(size):
            if slot[voxel]:
                slot[voxel] = slots[voxel & 1]
                slots[voxel & 1] += 1
    result = []
    for parity in range(2):
        table = np.zeros((counts[parity], sides + 1), np.int32)
        runs, row = table, -1
        with nogil:
            for voxel in range(parity, size, 2):
                if mask[voxel]:
                    if not mask[voxel - 2]:
                        row += 1
                        runs[row, 0] = slot[voxel]
                        for side in range(sides - 1):
                            runs[row, side + 2] = slot[voxel + offsets[side]]
                    runs[row, 1] += 1
        result.append((table, slots[parity]))
    return result


def sweep(vectors, runs, inverse_masses, const double[:, ::1] weights,
          const uint8_t[::1] recorded, const int64_t[:, ::1] ranges):
    """Do the (level, begin, end) ranges of runs in order, and return each level's Gram matrix."""
    cdef Sweep job
    cdef double[:, ::1] block
    cdef const int32_t[:, ::1] table
    cdef const double[::1] inverse_mass
    cdef int colour, instruction_set = len(INSTRUCTION_SETS) - 1
    for colour in range(2):
        block, table = vectors[colour], runs[colour]
        job.vectors[colour], job.runs[colour] = &block[0, 0], &table[0, 0]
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
