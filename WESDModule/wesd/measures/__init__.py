"""One registry of the measures of a single shape."""
