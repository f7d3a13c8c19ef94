"""Shapes as masks with a spacing, wherever they came from."""
