"""Running a cohort: files in, a folder of results out."""

# What a file in a folder may be. Here, since the command line's grammar must not load NumPy.
EACH_FILE = ("subject", "structure", "slice", "frame")
