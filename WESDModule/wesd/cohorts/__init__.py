"""Who is who: the subject, visit, rater and structure of each shape."""
