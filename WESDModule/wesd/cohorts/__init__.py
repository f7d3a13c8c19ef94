"""Who is who: the subject, visit, rater and structure of each shape."""

# What a file in a folder may be. Here, since the command line's grammar must not load NumPy.
EACH_FILE = ("subject", "structure", "slice", "frame")
