"""From tables, charts and images to nodes of our own."""
