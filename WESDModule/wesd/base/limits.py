"""Sizes beyond which work is refused before it starts. The manual states them for users."""

MAX_MODES = 2_000
MAX_SHAPE_VOXELS = 50_000_000
# One frame of an image, and the bounding box of one shape: voxels are numbered in 32 bits.
MAX_GRID_VOXELS = 2_000_000_000
MAX_FILE_BYTES = 16 * 2**30
MAX_LABELS = 5_000
# A sparse factorisation of a solid this large takes tens of gigabytes.
MAX_FACTORISED_VOXELS = 1_000_000
SPACING_RANGE_MM = (1e-9, 1e9)
# The fewest shapes among which one can be called an outlier.
LEAST_GROUP = 6
