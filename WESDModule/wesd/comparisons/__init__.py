"""From shapes to a table of distances."""
