"""Closed surface meshes, and the other files that VTK reads."""
