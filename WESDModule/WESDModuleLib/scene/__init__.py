"""From nodes to shapes, and from files to nodes."""
