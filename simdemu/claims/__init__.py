"""Check a formula, derive a formula."""
