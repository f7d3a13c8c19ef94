"""Work in small steps, and the worker processes that do the heavy part. It knows no task."""
