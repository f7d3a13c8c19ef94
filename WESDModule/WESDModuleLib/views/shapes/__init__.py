"""Shows shapes in a 3D view and a slice of our own. A viewing aid: no result depends on it."""
