"""Shannon entropy. docs/statistics.md derives the bounds."""
