"""A descriptor for each task: its inputs, its analysis and its words."""
