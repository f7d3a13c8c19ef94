"""Shapes, exact answers and data paths that tests, benchmarks and validation share."""
