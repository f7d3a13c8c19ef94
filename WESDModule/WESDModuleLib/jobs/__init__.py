"""Tasks in small steps, and the worker processes that solve for them."""
