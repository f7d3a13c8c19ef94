"""Running a cohort: files in, a folder of results out."""
