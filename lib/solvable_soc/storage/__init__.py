"""Results on disk: one file format, and how each kind of result goes into it."""
