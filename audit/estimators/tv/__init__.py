"""Total variation distance. docs/statistics.md derives the bounds."""
