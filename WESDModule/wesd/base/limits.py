"""Sizes beyond which work is refused before it starts. The manual states them for users."""

MAX_MODES = 2_000
MAX_SHAPE_VOXELS = 50_000_000
# The box around one shape, or around all the labels of one frame.
MAX_BOX_VOXELS = 500_000_000
# One frame of an image. Its empty parts cost time but no memory.
MAX_GRID_VOXELS = 1_100_000_000
MAX_FILE_BYTES = 16 * 2**30
MAX_FRAMES = 10_000
MAX_SHAPES = 100_000
MAX_PICTURE_PIXELS = 64_000_000
# Any file may take this much memory to read, and a large one this many times its own size.
FREE_BYTES, MAX_EXPANSION = 350_000_000, 200
MAX_LABELS = 5_000
# A sparse factorisation of a solid this large takes tens of gigabytes.
MAX_FACTORISED_VOXELS = 1_000_000
SPACING_RANGE_MM = (1e-9, 1e9)
# Surfaces and contours get a coarser grid of their own accord if their box would exceed this.
AUTOMATIC_BOX_VOXELS = 32_000_000
# A shape's margin where no image bounds it, as with surfaces and contours, or its end is unknown.
NO_EDGE = (2**30, 2**30)
# The fewest shapes among which one can be called an outlier.
LEAST_GROUP = 6
