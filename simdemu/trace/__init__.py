"""Record a run, store it, and seek in it."""
