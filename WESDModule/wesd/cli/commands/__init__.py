"""A file for each command. Its ``add`` declares the flags, and its ``run`` does the work.

Each imports the library inside ``run``, so that ``wesd --help`` does not wait for NumPy.
"""
