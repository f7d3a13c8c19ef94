"""From a shape to its spectrum, by each of the methods."""
