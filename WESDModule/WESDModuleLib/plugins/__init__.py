"""What the module adds to the rest of Slicer: samples, statistics and its self-test."""
