"""The module panel, and the views that it drives."""
