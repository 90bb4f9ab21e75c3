"""The comparison that --against adds for each column that no policy compares."""

from audit.checks.closeness import Closeness


class Drift(Closeness):
    """Has the column drifted? A policy cannot name this check."""
